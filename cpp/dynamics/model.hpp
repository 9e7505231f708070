// The description of a model, in units where mu = 1. Shared by all instruction sets.
//
// A model is the Hamiltonian of hamiltonian.hpp in one chart. It provides
//   size                          the number of states and costates
//   longest_step                  beyond which its error estimate cannot be trusted
//   rates(s, y, mode, out)        dy/ds, on doubles or duals
//   coupling(i)                   optional: its positions, whose rates it leaves out (nystrom.hpp),
//                                 with is_lean(mode) and lean_rates(y, mode, out)
//   takes_packs                   optional: its lean rates also work on eight cases at once
//   switching(s, y, mode)         S = c |primer| / m - lambda_m; the engine runs where S > 0
//   hamiltonian(s, y, mode)
//   approach(s, y), periapsis(y)  how near the centre it is and may come, for the lowest point
// and, if it has events (events.hpp),
//   terms()                       its Hamiltonian
//   sample(s, y)                  the state in inertial axes
//   add_to_costates(s, g, y)      adds g to the costate of the inertial position
#pragma once

#include <cstdint>

#include "environment/surroundings.hpp"

namespace extremal {

enum class Coordinates : std::uint8_t {
  equinoctial,
  averaged,
  cartesian,
  polar_tangential,
  polar_fixed_angle
};

enum class Throttle : std::uint8_t {
  off,
  full,
  smoothed,  // rises from off to full while S is within about `smoothing` of zero
  switched,  // off or full by the sign of S, with the switches located exactly
};

// What the rates are between two events.
struct Mode {
  Throttle throttle = Throttle::off;
  bool shaded = false;
  int power_level = 0;  // the piece of the engine's curves that is in use
  int coast_edges = 0;  // how many have passed; an odd count is a forced coast
};

// The limits on the path that it may touch.
enum class Edge : std::uint8_t { shadow, floor, ceiling };

enum class Propulsion : std::uint8_t {
  constant,
  regulated,  // any thrust at a constant jet power
  sail,
};

// An engine on a solar array. At a distance r from the Sun and a time t, its power is
//   array / r^2 (c0 + c1 / r + c2 / r^2) / (1 + c3 r + c4 r^2) exp(-decay t) - bus.
struct SolarPower {
  double array = 0, bus = 0, decay = 0;
  double c[5] = {1, 0, 0, 0, 0};
  Piecewise thrust, flow;  // against the power, with the same edges
  bool has_steps = true;   // otherwise the pieces join smoothly, and need no events
};

struct Limits {
  // Times at which the engine must stop and may start, in turn.
  const double* coast_edges = nullptr;
  int coast_edge_count = 0;
  // Bounds on the cosine of the angle from the thrust to the Sun.
  double least_sun_cosine = -1, most_sun_cosine = 1;
  // A penalty of this weight rises over a relative `width` beyond either radius, if that is given.
  double floor = 0, ceiling = 0, penalty_weight = 0, penalty_width = 0.01;
};

struct ModelSpec {
  Coordinates coordinates = Coordinates::equinoctial;
  // Or the jet power, or a sail's force facing the Sun at unit distance. With `power`, the thrust
  // and the flow are this multiple of its curves.
  double thrust = 0;
  double exhaust_speed = 1;
  double smoothing = 0;
  int quadrature_points = 48;  // of the averaged model
  Propulsion propulsion = Propulsion::constant;
  // A free extra acceleration of `assist` times the primer, in the Cartesian model. It turns the
  // ideal engine into any other by continuation.
  double assist = 0;
  const SolarPower* power = nullptr;
  Limits limits{};

  // Continuation brings in the forces and the shadow by their shares. Without surroundings the
  // Sun is at the centre. The Cartesian model takes none.
  const Surroundings* surroundings = nullptr;
  double force_share = 1, shadow_share = 1;
  // The costates' jump at the shadow's edge grows without bound as an eclipse shrinks to nothing.
  // It is tapered for eclipses shorter than this share of a central one.
  double grazing = 0;
};

inline constexpr int max_quadrature_points = 512;

struct Approach {
  double radius, climb;  // the latter has the radial speed's sign
  double x = 1, y = 0;   // give the bearing about z, if the model does not count its own turns
};

}  // namespace extremal
