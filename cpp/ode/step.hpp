// One Dormand-Prince 8(7) step, on doubles, dual numbers or packs of cases.
#pragma once

#include <cmath>
#include <cstring>

#include "ode/nystrom.hpp"
#include "ode/state.hpp"
#include "ode/weights.hpp"

namespace extremal::inline EXTREMAL_TARGET {

namespace detail {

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

template <class T, int N, class Rates, int... Before>
EXTREMAL_INLINE void stages(const Rates& rates, const Point<T, N>& from, const Plain<T>& h,
                            State<T, N>* k, State<T, N>& y,
                            std::integer_sequence<int, Before...> /*rows*/) {
  ((combine<Before + 1>(from.y, k, h, y),
    rates(from.s + tableau::c[Before + 1] * h, y, k[Before + 1])),
   ...);
  combine<tableau::eighth>(from.y, k, h, y);
}

template <class Rates>
constexpr int velocity_of(int i) {
  if constexpr (SecondOrder<Rates>) return Rates::coupling(i).velocity;
  return -1;
}

template <class Rates, int I, class T, int N>
EXTREMAL_INLINE Plain<T> local_error(const State<T, N>* k, const Plain<T>& h,
                                     const State<T, N>& y) {
  constexpr int velocity = velocity_of<Rates>(I);
  constexpr bool twice = velocity >= 0;
  const Plain<T> sum = weighted<error_row, tableau::stages, twice>(
      [&](int j) { return value(k[j][twice ? velocity : I]); });
  return fabs((twice ? h * h : h) * sum) / (1.0 + fabs(value(y[I])));
}

// By halves, because the next step waits for the result.
template <int Count, class T, class Join>
EXTREMAL_INLINE T joined(const T* items, const Join& join) {
  if constexpr (Count == 1) {
    return items[0];
  } else {
    return join(joined<Count / 2>(items, join), joined<Count - Count / 2>(items + Count / 2, join));
  }
}

template <class Rates, class T, int N, int... I>
EXTREMAL_INLINE Plain<T> largest_error(const State<T, N>* k, const Plain<T>& h,
                                       const State<T, N>& y,
                                       std::integer_sequence<int, I...> /*components*/) {
  const Plain<T> errors[] = {local_error<Rates, I>(k, h, y)...};
  using Error = Plain<T>;
  const Error largest =
      joined<N>(errors, [](const Error& a, const Error& b) { return larger(a, b); });
  const Error total = joined<N>(errors, [](const Error& a, const Error& b) { return a + b; });
  return largest + 0.0 * total;  // NaN if any of them is
}

}  // namespace detail

// Writes the state a step `h` after `from`, and returns the largest local error relative to
// 1 + |y|, or NaN. Only values count: derivatives follow the steps that the values take.
template <class T, int N, class Rates>
Plain<T> step(const Rates& rates, const Point<T, N>& from, const Plain<T> h, State<T, N>& y) {
  constexpr std::make_integer_sequence<int, tableau::stages - 1> rows;
  State<T, N> k[tableau::stages];
  k[0] = from.rate;
  if constexpr (SecondOrder<Rates>) {
    using Stages = detail::Nystrom<Rates, T, N>;
    // With numbers of four registers, a step in one piece takes too long to compile.
    constexpr bool in_one_piece = sizeof(T) <= 2 * sizeof(Register);
    if (rates.is_lean()) {
      Stages::template stages<in_one_piece>(rates, from, h, k, y, rows);
    } else {
      Stages::template stages<false>(rates, from, h, k, y, rows);
    }
  } else {
    detail::stages(rates, from, h, k, y, rows);
  }
  return detail::largest_error<Rates>(k, h, y, std::make_integer_sequence<int, N>{});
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
