// Flies a plan as it is written: by the clock, with the thrust linear in time between two rows.
// The units make mu one.
#pragma once

#include "ode/control.hpp"
#include "verify/forces.hpp"

namespace extremal::plan {

inline constexpr int state_size = 7;  // r, v, m

// From one row of a plan to the next. It is laid out as a row of an array of doubles.
struct Stretch {
  struct Command {
    double thrust, flow, direction[3];
  };
  double start, span, shaded;
  Command first, last;
};
inline constexpr int stretch_size = sizeof(Stretch) / sizeof(double);

// Writes the state at the stretch's end, or NaN if the flight fails. With `as_vector` the thrust's
// vector is interpolated, and otherwise its size and its direction apart.
void fly(const Stretch& stretch, const replay::Forces* forces, bool as_vector,
         const StepControl& control, const double* from, double* to);

}  // namespace extremal::plan
