// The description of a model, in units where mu = 1. Shared by all instruction sets.
//
// Every model follows the maximum principle with H = costates . rates, and provides
//   size                          the number of states and costates
//   longest_step                  beyond which its error estimate cannot be trusted
//   rates(s, y, throttle, out)    dy/ds, on doubles or duals
//   coupling(i)                   optional: its positions, whose rates it leaves out (nystrom.hpp),
//                                 with is_lean(throttle) and lean_rates(y, throttle, out)
//   takes_packs                   optional: its rates also work on eight cases at once
//   switching(s, y)               S = c |primer| / m - lambda_m; the engine runs where S > 0
//   hamiltonian(s, y, throttle)
//   approach(s, y), periapsis(y)  how near the centre it is and may come, for the lowest point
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

// Only the Cartesian model has the sail.
enum class Propulsion : std::uint8_t {
  constant,
  regulated,  // any thrust at a constant jet power
  sail,
};

struct ModelSpec {
  Coordinates coordinates = Coordinates::equinoctial;
  double thrust = 0;  // or the jet power, or a sail's force facing the Sun at unit distance
  double exhaust_speed = 1;
  double smoothing = 0;
  int quadrature_points = 48;  // of the averaged model
  Propulsion propulsion = Propulsion::constant;
  // A free extra acceleration of `assist` times the primer, in the Cartesian model. It turns the
  // ideal engine into any other by continuation.
  double assist = 0;

  // For the equinoctial model. Continuation brings in the forces and the shadow by their shares.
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
