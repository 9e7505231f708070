// Forward-mode differentiation: a value and its derivatives along seven directions. They share
// one set of lanes, so a sum or a multiple is a single vector operation.
#pragma once

#include <cmath>

#include "math/lanes.hpp"

namespace extremal::inline EXTREMAL_TARGET {

struct Dual {
  static constexpr int directions = lane_count - 1;
  Lanes lanes;  // the value comes first

  Dual() = default;
  EXTREMAL_INLINE Dual(double value) : lanes{{Register{value}}} {}
  EXTREMAL_INLINE explicit Dual(const Lanes& all) : lanes(all) {}

  static Dual variable(double value, int direction, double slope = 1) {
    Dual x(value);
    x.set_slope(direction, slope);
    return x;
  }

  double slope(int direction) const { return lanes.get(1 + direction); }
  void set_slope(int direction, double slope) { lanes.set(1 + direction, slope); }
};

EXTREMAL_INLINE double value(double x) { return x; }
EXTREMAL_INLINE double value(const Dual& x) { return x.lanes.get(0); }

// The chain rule: `f` with `slope` times the derivatives of `x` added to its own.
EXTREMAL_INLINE Dual with_slope(const Dual& f, double slope, const Dual& x) {
  return Dual(f.lanes.plus_beyond_first(slope, x.lanes));
}

// The derivatives alone, with a value of zero.
EXTREMAL_INLINE Dual differential(const Dual& x) { return with_slope(0.0, 1, x); }

EXTREMAL_INLINE Dual operator+(const Dual& a, const Dual& b) { return Dual(a.lanes.plus(b.lanes)); }
EXTREMAL_INLINE Dual operator-(const Dual& a, const Dual& b) {
  return Dual(a.lanes.minus(b.lanes));
}
EXTREMAL_INLINE Dual operator*(double a, const Dual& b) { return Dual(b.lanes.times(a)); }
EXTREMAL_INLINE Dual operator*(const Dual& a, double b) { return b * a; }
EXTREMAL_INLINE Dual operator-(const Dual& a) { return -1.0 * a; }
EXTREMAL_INLINE Dual operator*(const Dual& a, const Dual& b) {
  return with_slope(value(a) * b, value(b), a);
}
EXTREMAL_INLINE Dual operator/(const Dual& a, double b) { return (1 / b) * a; }
EXTREMAL_INLINE Dual operator/(double a, const Dual& b) {
  const double inverse = 1 / value(b);
  return with_slope(a * inverse, -a * inverse * inverse, b);
}
EXTREMAL_INLINE Dual operator/(const Dual& a, const Dual& b) { return a * (1.0 / b); }
EXTREMAL_INLINE Dual& operator+=(Dual& a, const Dual& b) { return a = a + b; }
EXTREMAL_INLINE Dual& operator-=(Dual& a, const Dual& b) { return a = a - b; }

// Generic code calls these unqualified, on doubles and duals alike.
using std::atan2;
using std::cos;
using std::exp;
using std::log;
using std::sin;
using std::sqrt;

EXTREMAL_INLINE Dual sqrt(const Dual& a) {
  const double root = std::sqrt(value(a));
  return with_slope(root, 0.5 / root, a);
}
EXTREMAL_INLINE double over_sqrt(double a) { return std::sqrt(a) * (1 / a); }
EXTREMAL_INLINE Dual over_sqrt(const Dual& a) {
  const double inverse = 1 / value(a), result = std::sqrt(value(a)) * inverse;
  return with_slope(result, -0.5 * inverse * result, a);
}

// a^(-3/2) and a^(-5/2), as gravity and its gradient need them.
template <class T>
struct InversePowers {
  T third, fifth;
};
template <class T>
EXTREMAL_INLINE InversePowers<T> inverse_powers(const T& a) {
  const T first = over_sqrt(a), second = first * first, third = first * second;
  return {third, second * third};
}
EXTREMAL_INLINE InversePowers<double> inverse_powers(double a) {
  const double root = std::sqrt(a), second = 1 / a, fourth = second * second;
  return {fourth * root, fourth * (root * second)};
}
EXTREMAL_INLINE InversePowers<Dual> inverse_powers(const Dual& a) {
  const auto [third, fifth] = inverse_powers(value(a));
  return {with_slope(third, -1.5 * fifth, a), with_slope(fifth, -2.5 * (1 / value(a)) * fifth, a)};
}

EXTREMAL_INLINE Dual sin(const Dual& a) {
  return with_slope(std::sin(value(a)), std::cos(value(a)), a);
}
EXTREMAL_INLINE Dual cos(const Dual& a) {
  return with_slope(std::cos(value(a)), -std::sin(value(a)), a);
}
EXTREMAL_INLINE Dual exp(const Dual& a) {
  const double power = std::exp(value(a));
  return with_slope(power, power, a);
}
EXTREMAL_INLINE Dual log(const Dual& a) { return with_slope(std::log(value(a)), 1 / value(a), a); }
EXTREMAL_INLINE Dual atan2(const Dual& y, const Dual& x) {
  const double up = value(y), along = value(x), inverse = 1 / (along * along + up * up);
  return with_slope(with_slope(std::atan2(up, along), along * inverse, y), -up * inverse, x);
}

}  // namespace extremal::inline EXTREMAL_TARGET
