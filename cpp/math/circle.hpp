// Cosine and sine together, inline. A call into the C library costs a third of an equinoctial
// right-hand side, since it spills every vector register.
#pragma once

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
  const auto [c, s] = on_circle(angle.v);
  return {{c, -s * angle.d}, {s, c * angle.d}};
}

}  // namespace extremal::inline EXTREMAL_TARGET
