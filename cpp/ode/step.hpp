// One Dormand-Prince 8(7) step, on doubles or on dual numbers.
#pragma once

#include <cmath>
#include <utility>

#include "math/dual.hpp"
#include "ode/tableau.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T, int N>
struct State {
  T item[N];

  EXTREMAL_INLINE T& operator[](int i) { return item[i]; }
  EXTREMAL_INLINE const T& operator[](int i) const { return item[i]; }
};

template <class T, int N>
State<double, N> values(const State<T, N>& y) {
  State<double, N> plain;
  for (int i = 0; i < N; ++i) plain[i] = value(y[i]);
  return plain;
}

// A point of a solution: the independent variable, the state and its rate.
template <class T, int N>
struct Point {
  double s;
  State<T, N> y, rate;
};

template <class T, int N>
Point<double, N> values(const Point<T, N>& point) {
  return {point.s, values(point.y), values(point.rate)};
}

namespace detail {

template <int Row, int J, class T>
EXTREMAL_INLINE void add_term(T& sum, const T& rate) {
  if constexpr (J > 0 && tableau::a[Row][J] != 0) sum += tableau::a[Row][J] * rate;
}

template <int Row, class T, int N, int... J>
EXTREMAL_INLINE void combine(const State<T, N>& y, const State<T, N>* k, double h, State<T, N>& out,
                             std::integer_sequence<int, J...> /*columns*/) {
  for (int i = 0; i < N; ++i) {
    T sum = tableau::a[Row][0] * k[0][i];
    (add_term<Row, J>(sum, k[J][i]), ...);
    out[i] = y[i] + h * sum;
  }
}

template <int Row, class T, int N, class Rates>
EXTREMAL_INLINE void stages_from(const Rates& rates, const Point<T, N>& from, double h,
                                 State<T, N>* k, State<T, N>& y) {
  combine<Row>(from.y, k, h, y, std::make_integer_sequence<int, Row>{});
  if constexpr (Row < tableau::stages) {
    rates(from.s + tableau::c[Row] * h, y, k[Row]);
    stages_from<Row + 1>(rates, from, h, k, y);
  }
}

}  // namespace detail

// Writes the state a step `h` after `from`, and returns the largest local error relative to
// 1 + |y|, or NaN. Only values count: derivatives follow the steps that the values take.
template <class T, int N, class Rates>
double step(const Rates& rates, const Point<T, N>& from, double h, State<T, N>& y) {
  State<T, N> k[tableau::stages];
  k[0] = from.rate;
  detail::stages_from<1>(rates, from, h, k, y);

  double largest = 0;
  double total = 0;
  for (int i = 0; i < N; ++i) {
    double difference = 0;
    for (int j = 0; j < tableau::stages; ++j) {
      const double weight = tableau::a[tableau::eighth][j] - tableau::a[tableau::seventh][j];
      if (weight != 0) difference += weight * value(k[j][i]);
    }
    const double error = std::fabs(h * difference) / (1 + std::fabs(value(y[i])));
    largest = error > largest ? error : largest;
    total += error;
  }
  return std::isfinite(total) ? largest : std::nan("");
}

// The pair has no interpolant of its order, so a point inside a step is reached by stepping.
template <class T, int N, class Rates>
Point<T, N> step_to(const Rates& rates, const Point<T, N>& from, double s) {
  Point<T, N> to;
  to.s = s;
  step(rates, from, s - from.s, to.y);
  rates(s, to.y, to.rate);
  return to;
}

}  // namespace extremal::inline EXTREMAL_TARGET
