// The data behind the perturbing forces, in a flight's own axes and units (mu = 1).
// It only points to tables that its maker keeps. Shared by all instruction sets.
#pragma once

#include "math/piecewise.hpp"

namespace extremal {

struct Surroundings {
  // Rows at equal steps of time from t = 0. Each has the rotation to the body's equatorial axes
  // (9 numbers), then the position and velocity of the Sun and of each attracting body.
  const double* table = nullptr;
  int rows = 0, bodies = 0;
  double first_time = 0, interval = 1;
  const double* body_mu = nullptr;

  // The body turns about its pole by this angle.
  double first_angle = 0, spin = 0;

  // Fully normalized C and S, by degree and then order up to `order`. Degree 0 means no field.
  const double* coefficients = nullptr;
  int degree = 0, order = 0;
  double field_radius = 1;
  // The potential's derivatives up to the third as series of their own; see geopotential.hpp.
  const double* derivative_series = nullptr;

  // A sphere of `body_radius` hides the Sun, if that is not zero.
  double body_radius = 0, sun_radius = 0;

  // Sunlight pushes with `radiation` / d^2 at a distance d from the Sun.
  double radiation = 0;
  // Against the radius, the logarithm of half the air's density times the area and the drag
  // coefficient. The air turns with the body. There is none if this has no pieces.
  Piecewise air;
};

}  // namespace extremal
