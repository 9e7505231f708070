// The description of a model, in units where mu = 1. Shared by all instruction sets.
//
// Every model follows the maximum principle with H = costates . rates, and provides
//   size                          the number of states and costates
//   longest_step                  beyond which its error estimate cannot be trusted
//   rates(s, y, throttle, out)    dy/ds, on doubles or duals
//   switching(s, y)               S = c |primer| / m - lambda_m; the engine runs where S > 0
//   hamiltonian(s, y, throttle)
//   approach(s, y)                how near the centre it is, for the lowest point of a flight
#pragma once

#include <cstdint>

namespace extremal {

enum class Coordinates : std::uint8_t { equinoctial, averaged, cartesian, polar_tangential, polar_fixed_angle };

enum class Throttle : std::uint8_t {
  off,
  full,
  smoothed,  // rises from off to full while S is within about `smoothing` of zero
  switched,  // off or full by the sign of S, with the switches located exactly
};

struct ModelSpec {
  Coordinates coordinates = Coordinates::equinoctial;
  double thrust = 0;
  double exhaust_speed = 1;
  double smoothing = 0;
  int quadrature_points = 48;  // of the averaged model
};

inline constexpr int max_quadrature_points = 512;

struct Approach {
  double radius, radial_speed, periapsis;
};

}  // namespace extremal
