// Forward-mode differentiation: a value and its derivatives along eight directions.
#pragma once

#include <cmath>

#include "math/lanes.hpp"

namespace extremal::inline EXTREMAL_TARGET {

struct Dual {
  Lanes d;
  double v;

  Dual() = default;
  EXTREMAL_INLINE Dual(double value) : d{}, v(value) {}
  EXTREMAL_INLINE Dual(double value, const Lanes& derivatives) : d(derivatives), v(value) {}

  static Dual variable(double value, int lane, double slope = 1) {
    Dual x(value);
    x.d.set(lane, slope);
    return x;
  }
};

EXTREMAL_INLINE double value(double x) { return x; }
EXTREMAL_INLINE double value(const Dual& x) { return x.v; }

EXTREMAL_INLINE Dual operator-(const Dual& a) { return {-a.v, -1.0 * a.d}; }
EXTREMAL_INLINE Dual operator+(const Dual& a, const Dual& b) { return {a.v + b.v, a.d + b.d}; }
EXTREMAL_INLINE Dual operator+(const Dual& a, double b) { return {a.v + b, a.d}; }
EXTREMAL_INLINE Dual operator+(double a, const Dual& b) { return {a + b.v, b.d}; }
EXTREMAL_INLINE Dual operator-(const Dual& a, const Dual& b) { return {a.v - b.v, a.d - b.d}; }
EXTREMAL_INLINE Dual operator-(const Dual& a, double b) { return {a.v - b, a.d}; }
EXTREMAL_INLINE Dual operator-(double a, const Dual& b) { return {a - b.v, -1.0 * b.d}; }
EXTREMAL_INLINE Dual operator*(double a, const Dual& b) { return {a * b.v, a * b.d}; }
EXTREMAL_INLINE Dual operator*(const Dual& a, double b) { return b * a; }
EXTREMAL_INLINE Dual operator*(const Dual& a, const Dual& b) {
  return {a.v * b.v, a.v * b.d + b.v * a.d};
}
EXTREMAL_INLINE Dual operator/(const Dual& a, double b) { return (1 / b) * a; }
EXTREMAL_INLINE Dual operator/(double a, const Dual& b) {
  const double inverse = 1 / b.v;
  return {a * inverse, (-a * inverse * inverse) * b.d};
}
EXTREMAL_INLINE Dual operator/(const Dual& a, const Dual& b) { return a * (1.0 / b); }
EXTREMAL_INLINE Dual& operator+=(Dual& a, const Dual& b) { return a = a + b; }
EXTREMAL_INLINE Dual& operator-=(Dual& a, const Dual& b) { return a = a - b; }

// Generic code calls these unqualified, on doubles and duals alike.
using std::atan2;
using std::cos;
using std::exp;
using std::sin;
using std::sqrt;

EXTREMAL_INLINE Dual sqrt(const Dual& a) {
  const double root = std::sqrt(a.v);
  return {root, (0.5 / root) * a.d};
}
EXTREMAL_INLINE double over_sqrt(double a) { return std::sqrt(a) * (1 / a); }
EXTREMAL_INLINE Dual over_sqrt(const Dual& a) {
  const double inverse = 1 / a.v, result = std::sqrt(a.v) * inverse;
  return {result, (-0.5 * result * inverse) * a.d};
}
EXTREMAL_INLINE Dual sin(const Dual& a) { return {std::sin(a.v), std::cos(a.v) * a.d}; }
EXTREMAL_INLINE Dual cos(const Dual& a) { return {std::cos(a.v), -std::sin(a.v) * a.d}; }
EXTREMAL_INLINE Dual exp(const Dual& a) {
  const double power = std::exp(a.v);
  return {power, power * a.d};
}
EXTREMAL_INLINE Dual atan2(const Dual& y, const Dual& x) {
  const double inverse = 1 / (x.v * x.v + y.v * y.v);
  return {std::atan2(y.v, x.v), (x.v * inverse) * y.d - (y.v * inverse) * x.d};
}

}  // namespace extremal::inline EXTREMAL_TARGET
