// How far a Cartesian arc ends from where it should, in terms that keep a spiral nearly linear:
// the position in cylindrical coordinates, with the angle counted through whole turns, and the
// velocity turned back by that same angle.
#pragma once

#include "math/circle.hpp"
#include "math/vec3.hpp"

namespace extremal {

// `end` and `goal` are positions followed by velocities. The end is `ahead` of the goal by that
// angle about z. Writes six residuals, with their derivatives by `end` in the first six directions.
inline void cylindrical_miss(const double* end, const double* goal, double ahead, Dual* miss) {
  Dual y[6];
  for (int i = 0; i < 6; ++i) y[i] = Dual::variable(end[i], i);
  const Dual square = y[0] * y[0] + y[1] * y[1];
  const double over_square = 1 / value(square);
  miss[0] = with_slope(0.5 * std::log(value(square) / (goal[0] * goal[0] + goal[1] * goal[1])),
                       0.5 * over_square, square);
  miss[1] = with_slope(ahead, over_square, end[0] * y[1] - end[1] * y[0]);
  miss[2] = y[2] - goal[2];
  const auto [c, s] = on_circle(miss[1]);
  miss[3] = c * y[3] + s * y[4] - goal[3];
  miss[4] = c * y[4] - s * y[3] - goal[4];
  miss[5] = y[5] - goal[5];
}

}  // namespace extremal
