// Forward-mode differentiation by N variables, on top of doubles or of dual numbers.
//
// A force or an engine is written once, for any number type. On a Gradient it also gives the
// derivatives that the costates need, and on a Gradient of duals their sensitivities too.
#pragma once

#include <type_traits>

#include "math/vec3.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T, int N>
struct Gradient {
  T value;
  T slope[N];

  Gradient() = default;
  Gradient(const T& constant) : value(constant) {
    for (T& each : slope) each = 0.0;
  }
  Gradient(double constant)
    requires(!std::is_same_v<T, double>)
      : Gradient(T(constant)) {}

  static Gradient variable(const T& at, int index) {
    Gradient x(at);
    x.slope[index] = 1.0;
    return x;
  }
  static Vec3<Gradient> variables(const Vec3<T>& at, int first) {
    return {variable(at.x, first), variable(at.y, first + 1), variable(at.z, first + 2)};
  }
  static Vec3<Gradient> constants(const Vec3<T>& at) { return {at.x, at.y, at.z}; }

  // f(this), from the value and the derivative of f.
  template <class Factor>
  Gradient chained(const T& f, const Factor& derivative) const {
    Gradient result;
    result.value = f;
    for (int i = 0; i < N; ++i) result.slope[i] = derivative * slope[i];
    return result;
  }

  friend Gradient operator+(Gradient a, const Gradient& b) {
    a.value += b.value;
    for (int i = 0; i < N; ++i) a.slope[i] += b.slope[i];
    return a;
  }
  friend Gradient operator-(Gradient a, const Gradient& b) {
    a.value -= b.value;
    for (int i = 0; i < N; ++i) a.slope[i] -= b.slope[i];
    return a;
  }
  friend Gradient operator*(const Gradient& a, const Gradient& b) {
    Gradient product;
    product.value = a.value * b.value;
    for (int i = 0; i < N; ++i) product.slope[i] = a.value * b.slope[i] + b.value * a.slope[i];
    return product;
  }
  friend Gradient operator*(double a, const Gradient& b) { return b.chained(a * b.value, a); }
  friend Gradient operator*(const Gradient& a, double b) { return b * a; }
  friend Gradient operator-(const Gradient& a) { return -1.0 * a; }
  friend Gradient operator/(double a, const Gradient& b) {
    const T inverse = 1.0 / b.value;
    return b.chained(a * inverse, -a * inverse * inverse);
  }
  friend Gradient operator/(const Gradient& a, const Gradient& b) { return a * (1.0 / b); }
};

template <class T, int N>
double value(const Gradient<T, N>& x) {
  return value(x.value);
}
template <class T, int N>
Gradient<T, N> sqrt(const Gradient<T, N>& a) {
  const T root = sqrt(a.value);
  return a.chained(root, 0.5 / root);
}
template <class T, int N>
Gradient<T, N> over_sqrt(const Gradient<T, N>& a) {
  const T result = over_sqrt(a.value);
  return a.chained(result, -0.5 * result / a.value);
}
template <class T, int N>
Gradient<T, N> exp(const Gradient<T, N>& a) {
  const T power = exp(a.value);
  return a.chained(power, power);
}
template <class T, int N>
Gradient<T, N> log(const Gradient<T, N>& a) {
  return a.chained(log(a.value), 1.0 / a.value);
}

// f(x), where f is long enough that carrying one slope through it is quicker than all N.
template <class Function, class T, int N>
Gradient<T, N> of_one(const Function& f, const Gradient<T, N>& x) {
  const Gradient<T, 1> found = f(Gradient<T, 1>::variable(x.value, 0));
  return x.chained(found.value, found.slope[0]);
}

template <class T, int N>
Gradient<T, N> dot(const Vec3<T>& constants, const Vec3<Gradient<T, N>>& a) {
  Gradient<T, N> sum;
  sum.value = dot(constants, Vec3<T>{a.x.value, a.y.value, a.z.value});
  for (int i = 0; i < N; ++i)
    sum.slope[i] = dot(constants, Vec3<T>{a.x.slope[i], a.y.slope[i], a.z.slope[i]});
  return sum;
}

template <class T, int N>
Vec3<T> values_of(const Vec3<Gradient<T, N>>& a) {
  return {a.x.value, a.y.value, a.z.value};
}

}  // namespace extremal::inline EXTREMAL_TARGET
