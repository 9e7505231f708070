// Flies a tabulated trajectory again, by Newton's law in Cartesian coordinates with mu = 1.
// It includes nothing from dynamics/ or shooting/, so an error there cannot hide itself here.
//
// The table says only when the engine runs. Where it has costates, the steering comes from
// Lawden's primer vector, which is flown too. Elsewhere its directions are interpolated.
#pragma once

#include <cstddef>

#include "ode/control.hpp"
#include "verify/engine.hpp"
#include "verify/forces.hpp"

namespace extremal::replay {

// A row: t, r (3), v (3), m, thrust, direction (3), costates of r, v and m (7; NaN if none).
inline constexpr int row_size = 19;

// What holds from a row to the next: the shadow, and the pieces of a solar engine's curves.
struct Regime {
  int shaded, low_piece, high_piece;
};

struct Table {
  const double* rows;
  const Regime* regimes;
  std::size_t count;
};

// A jet power, a sail's force or a solar engine replaces the table's thrust by its own law.
struct Physics {
  double exhaust_speed = 1;
  double jet_power = 0;
  double sail_force = 0;  // facing the Sun at unit distance
  const Forces* forces = nullptr;
  const SolarEngine* solar = nullptr;
  Pointing pointing{};

  // Without forces the Sun is the centre.
  Place sun(double time) const { return forces != nullptr ? forces->sun(time) : Place{}; }
};

// Flies from row `first` to `time`, which lies before the next row, and writes the row there.
Status fly_from_row(const Table& table, const Physics& physics, const StepControl& control,
                    std::size_t first, double time, double* row);

// Flies from the first row to the last without correcting the state, and writes the last row.
// Where a time is repeated, the table's jumps in velocity and costates are applied.
//
// Over hundreds of burns timed by the clock, a lag in phase moves the burns, which adds to the
// lag. With `by_phase` each row is flown to its angle instead, and the clock is left to differ.
// Each burn then also steers by the table's costates at its start: costates flown on through
// hundreds of given switches grow any rounding error exponentially.
Status fly_through(const Table& table, const Physics& physics, const StepControl& control,
                   bool by_phase, double* row, double& lowest_radius);

}  // namespace extremal::replay
