// Flies a plan as it is written: by the clock, with the thrust interpolated between two rows.
// The units make mu one.
#pragma once

#include <cstdint>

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

// How a format joins two rows. The flow is linear in time, unless it is said otherwise.
enum class Rule : std::uint8_t {
  normalized,  // the thrust's size and its direction are each linear, and that is normalized
  vector,      // the thrust's vector is linear
  turned,      // its size is linear, it turns at a constant rate, and the specific impulse holds
};

// Writes the state at the stretch's end, or NaN if the flight fails.
void fly(const Stretch& stretch, const replay::Forces* forces, Rule rule,
         const StepControl& control, const double* from, double* to);

}  // namespace extremal::plan
