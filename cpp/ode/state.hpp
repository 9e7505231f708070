// States of doubles, dual numbers or packs of cases.
#pragma once

#include <type_traits>

#include "math/dual.hpp"
#include "math/pack.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T, int N>
struct State {
  T item[N];

  EXTREMAL_INLINE T& operator[](int i) { return item[i]; }
  EXTREMAL_INLINE const T& operator[](int i) const { return item[i]; }
};

// The state of item(0), item(1) and so on. Being unrolled, it computes only what is then used.
template <int N, class Item>
EXTREMAL_INLINE State<double, N> each(const Item& item) {
  State<double, N> y;
#pragma GCC unroll 16
  for (int i = 0; i < N; ++i) y[i] = item(i);
  return y;
}

template <class T, int N>
EXTREMAL_INLINE State<double, N> values(const State<T, N>& y) {
  return each<N>([&](int i) { return value(y[i]); });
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

// The state, with its rate as the first direction.
template <int N>
State<Dual, N> along(const Point<double, N>& point) {
  State<Dual, N> y;
  for (int i = 0; i < N; ++i) y[i] = Dual::variable(point.y[i], 0, point.rate[i]);
  return y;
}

}  // namespace extremal::inline EXTREMAL_TARGET
