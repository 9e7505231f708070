// One Dormand-Prince 8(7) step, on doubles, dual numbers or packs of cases.
#pragma once

#include <cmath>
#include <cstring>
#include <type_traits>
#include <utility>

#include "math/dual.hpp"
#include "math/pack.hpp"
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

// The type of T's values, and so of the independent variable.
template <class T>
using Plain = std::conditional_t<std::is_same_v<T, Pack>, Pack, double>;

// A point of a solution: the independent variable, the state and its rate.
template <class T, int N>
struct Point {
  Plain<T> s;
  State<T, N> y, rate;
};

template <class T, int N>
Point<double, N> values(const Point<T, N>& point) {
  return {point.s, values(point.y), values(point.rate)};
}

namespace detail {

// The pair's last row of weights less the one before gives the error.
inline constexpr int error_row = -1;

constexpr double weight(int row, int column) {
  return row == error_row
             ? tableau::a[tableau::eighth][column] - tableau::a[tableau::seventh][column]
             : tableau::a[row][column];
}

template <int Row, int J, class T, class Stage>
EXTREMAL_INLINE void add_term(T& sum, const Stage& stage) {
  constexpr double factor = weight(Row, J);
  if constexpr (J > 0 && factor != 0) sum += factor * stage(J);
}

template <int Row, class Stage, int... J>
EXTREMAL_INLINE auto weighted(const Stage& stage, std::integer_sequence<int, J...> /*columns*/) {
  constexpr double factor = weight(Row, 0);
  auto sum = factor * stage(0);
  (add_term<Row, J>(sum, stage), ...);
  return sum;
}

// The sum of the first `Count` stages by a row of weights; stage(j) gives the j-th.
template <int Row, int Count, class Stage>
EXTREMAL_INLINE auto weighted(const Stage& stage) {
  return weighted<Row>(stage, std::make_integer_sequence<int, Count>{});
}

EXTREMAL_INLINE Register load_register(const double* from) {
  Register loaded;
  std::memcpy(&loaded, from, sizeof loaded);
  return loaded;
}

template <int Row, class T, int N>
EXTREMAL_INLINE void combine(const State<T, N>& y, const State<T, N>* k, const Plain<T>& h,
                             State<T, N>& out) {
  if constexpr (std::is_same_v<T, double> && N >= Lanes::width && Row > 2) {
    // Older stages are summed a register at a time. The newest was just stored number by number,
    // and a wide load would have to wait for that.
    for (int i = 0; i < N; i += Lanes::width) {
      const int at = i + Lanes::width > N ? N - Lanes::width : i;
      const Register sum = weighted<Row, Row - 1>([&](int j) { return load_register(&k[j][at]); });
      std::memcpy(&out[at], &sum, sizeof sum);
    }
    constexpr double newest = weight(Row, Row - 1);
    for (int i = 0; i < N; ++i) out[i] = y[i] + h * (out[i] + newest * k[Row - 1][i]);
  } else {
    for (int i = 0; i < N; ++i)
      out[i] = y[i] + h * weighted<Row, Row>([&](int j) -> const T& { return k[j][i]; });
  }
}

template <int Row, class T, int N, class Rates>
EXTREMAL_INLINE void stages_from(const Rates& rates, const Point<T, N>& from, const Plain<T>& h,
                                 State<T, N>* k, State<T, N>& y) {
  combine<Row>(from.y, k, h, y);
  if constexpr (Row < tableau::stages) {
    rates(from.s + tableau::c[Row] * h, y, k[Row]);
    stages_from<Row + 1>(rates, from, h, k, y);
  }
}

}  // namespace detail

// Writes the state a step `h` after `from`, and returns the largest local error relative to
// 1 + |y|, or NaN. Only values count: derivatives follow the steps that the values take.
template <class T, int N, class Rates>
Plain<T> step(const Rates& rates, const Point<T, N>& from, const Plain<T> h, State<T, N>& y) {
  State<T, N> k[tableau::stages];
  k[0] = from.rate;
  detail::stages_from<1>(rates, from, h, k, y);

  Plain<T> largest = 0.0, total = 0.0;
  for (int i = 0; i < N; ++i) {
    const Plain<T> difference =
        detail::weighted<detail::error_row, tableau::stages>([&](int j) { return value(k[j][i]); });
    const Plain<T> error = fabs(h * difference) / (1.0 + fabs(value(y[i])));
    largest = larger(error, largest);
    total += error;
  }
  return largest + 0.0 * total;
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
