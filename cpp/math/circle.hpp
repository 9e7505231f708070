// Between angles and points of the circle, inline. A call into the C library costs a third of an
// equinoctial right-hand side, since it spills every vector register.
#pragma once

#include <numbers>

#include "math/dual.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
struct OnCircle {
  T cos, sin;
};

// Within 3e-16 for |angle| < 1e6.
EXTREMAL_INLINE OnCircle<double> on_circle(double angle) {
  if (!(std::fabs(angle) < 1e6)) return {std::cos(angle), std::sin(angle)};
  // Cody and Waite's reduction: the leading part of pi/2 is short, so its product is exact.
  constexpr double leading = 1.57079632673412561417, trailing = 6.07710050650619224932e-11;
  const int quarter = static_cast<int>(angle * 0.63661977236758134308 + std::copysign(0.5, angle));
  const double x = (angle - quarter * leading) - quarter * trailing;
  const double z = x * x;
  const double z2 = z * z;
  const double z4 = z2 * z2;
  // Taylor's series, grouped for short chains of dependent operations.
  const double odd = (-1.0 / 6 + z * (1.0 / 120)) + z2 * (-1.0 / 5040 + z * (1.0 / 362880)) +
                     z4 * ((-1.0 / 39916800 + z * (1.0 / 6227020800)) - z2 * (1.0 / 1307674368000));
  const double even = (-0.5 + z * (1.0 / 24)) + z2 * (-1.0 / 720 + z * (1.0 / 40320)) +
                      z4 * ((-1.0 / 3628800 + z * (1.0 / 479001600)) +
                            z2 * (-1.0 / 87178291200 + z * (1.0 / 20922789888000)));
  const double s = x + x * z * odd;
  const double c = 1 + z * even;
  const bool swapped = (static_cast<unsigned>(quarter) & 1U) != 0;
  const double sign = (static_cast<unsigned>(quarter) & 2U) != 0 ? -1 : 1;
  return {sign * (swapped ? -s : c), sign * (swapped ? c : s)};
}

EXTREMAL_INLINE OnCircle<Dual> on_circle(const Dual& angle) {
  const auto [c, s] = on_circle(value(angle));
  return {with_slope(c, -s, angle), with_slope(s, c, angle)};
}

// atan2 within two units of the last place, for a finite point other than the origin.
EXTREMAL_INLINE double angle_of(double y, double x) {
  using std::numbers::pi;
  constexpr double tan_eighth = std::numbers::sqrt2 - 1;
  // The point is turned back by 0, 45 or 90 degrees, to within 22.5 degrees of the axis.
  const double up = std::fabs(y), along = std::fabs(x);
  const int eighths = (up > tan_eighth * along ? 1 : 0) + (along < tan_eighth * up ? 1 : 0);
  constexpr double cosines[] = {1, 1, 0}, sines[] = {0, 1, 1};
  const double c = cosines[eighths], s = sines[eighths];
  const double t = (c * up - s * along) / (c * along + s * up);
  const double z = t * t, z2 = z * z, z4 = z2 * z2;
  // Chebyshev's interpolant of (atan(t) / t - 1) / z.
  constexpr double a[] = {-0.3333333333333333,  0.19999999999995516,  -0.14285714284665682,
                          0.11111111015187018,  -0.0909090457530649,  0.07692183125376892,
                          -0.06664510525508936, 0.05858140904866328,  -0.050854078345894844,
                          0.03923044778479309,  -0.019175404711104935};
  const double rest = (a[0] + z * a[1]) + z2 * (a[2] + z * a[3]) +
                      z4 * ((a[4] + z * a[5]) + z2 * (a[6] + z * a[7])) +
                      z4 * z4 * ((a[8] + z * a[9]) + z2 * a[10]);
  const double side = std::copysign(1.0, x);
  return std::copysign((2 - side * (2 - eighths)) * (pi / 4) + side * (t + t * z * rest), y);
}

}  // namespace extremal::inline EXTREMAL_TARGET
