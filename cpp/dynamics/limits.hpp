// The geometry of the limits on a path: the shadow, the distance and the thrust's direction.
#pragma once

#include "dynamics/model.hpp"
#include "math/gradient.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// cos(a + b) - cos(c), for the angular radii a of the body and b of the Sun, a distance c apart.
// It is positive while the whole of the Sun is in view.
template <class T>
T daylight(const Surroundings& data, const Vec3<T>& r, const Vec3<T>& sun) {
  const Vec3<T> apart = sun - r;
  const T over_r = over_sqrt(dot(r, r)), over_d = over_sqrt(dot(apart, apart));
  const T sin_a = data.body_radius * over_r, sin_b = data.sun_radius * over_d;
  const T cos_a = value(sin_a) < 1 ? sqrt(1.0 - sin_a * sin_a) : T(0.0);
  return cos_a * sqrt(1.0 - sin_b * sin_b) - sin_a * sin_b + dot(r, apart) * over_r * over_d;
}

// The square of log(1 + exp(excess)): nothing well inside a limit, and a parabola beyond it.
template <class T>
T soft_wall(const T& excess) {
  constexpr double exact_beyond = 36;  // where the rest is below rounding
  if (value(excess) < -exact_beyond) return 0.0;
  const T height = value(excess) > exact_beyond ? excess : log(1.0 + exp(excess));
  return height * height;
}

template <class T>
T radius_penalty(const Limits& limits, const T& radius) {
  const double steepness = 1 / limits.penalty_width;
  T sum = 0.0;
  if (limits.floor > 0) sum = soft_wall(steepness * (1.0 - (1 / limits.floor) * radius));
  if (limits.ceiling > 0) sum = sum + soft_wall(steepness * ((1 / limits.ceiling) * radius - 1.0));
  return limits.penalty_weight * sum;
}

// The unit vector nearest to the primer at the angle from `sunward` that has this cosine.
template <class T>
Vec3<T> on_cone(const Vec3<T>& primer, const Vec3<T>& sunward, double cosine) {
  const Vec3<T> across = primer - dot(primer, sunward) * sunward;
  return cosine * sunward +
         (sqrt(1 - cosine * cosine) * over_sqrt(dot(across, across) + 1e-200)) * across;
}

}  // namespace extremal::inline EXTREMAL_TARGET
