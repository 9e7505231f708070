// The stages of second-order equations, in Nystrom's form of the same Runge-Kutta method. It sums
// no velocities for its stages, and a stage's positions need not wait for the stage before.
#pragma once

#include "ode/state.hpp"
#include "ode/weights.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// A position is a component whose rate is `sign` times another component, its velocity.
struct Coupling {
  int velocity = -1;
  double sign = 0;
};

// Rates with positions. `uncoupled(s, y, out)` gives the other rates, from no velocity. Where
// `is_lean()`, so does `lean(y, out)`, which is short enough to be inlined into every stage.
template <class Rates>
concept SecondOrder = requires { Rates::coupling(0); };

// Completes the rates that `uncoupled` gave.
template <SecondOrder Rates, class T, int N>
EXTREMAL_INLINE void add_coupled(const State<T, N>& y, State<T, N>& rate) {
#pragma GCC unroll 16
  for (int i = 0; i < N; ++i) {
    if (const Coupling to = Rates::coupling(i); to.velocity >= 0)
      rate[i] = to.sign * y[to.velocity];
  }
}

namespace detail {

template <class Rates, class T, int N>
class Nystrom {
 public:
  // Row `Before + 1` is a stage's.
  template <bool Lean, int... Before>
  static void stages(const Rates& rates, const Point<T, N>& from, Plain<T> h,
                     State<T, N>* __restrict k, State<T, N>& end,
                     std::integer_sequence<int, Before...> /*rows*/) {
    const Nystrom step(from, h, k);
    const Rates own = rates;
    State<T, N> y[2];
    step.positions<1>(y[1], components);
    (step.stage<Before + 1, Lean>(own, y[1 - Before % 2],
                                  Before + 2 == tableau::eighth ? end : y[Before % 2]),
     ...);
    step.others<tableau::eighth>(end, components);
  }

 private:
  static constexpr std::make_integer_sequence<int, N> components{};

  Nystrom(const Point<T, N>& from, const Plain<T>& h, State<T, N>* k) : from_(from), h_(h), k_(k) {}

  template <int Row, bool Lean>
  EXTREMAL_INLINE void stage(const Rates& rates, State<T, N>& y, State<T, N>& next) const {
    if constexpr (Lean) {
      sums<Row>(y, next);
      rates.lean(y, k_[Row]);
    } else {
      sums_apart<Row>(y, next);
      rates.uncoupled(from_.s + tableau::c[Row] * h_, y, k_[Row]);
    }
  }

  // `y` has this stage's positions. The next one's are summed early, to overlap with its rates.
  template <int Row>
  EXTREMAL_INLINE void sums(State<T, N>& y, State<T, N>& next) const {
    others<Row>(y, components);
    positions<Row + 1>(next, components);
  }

  template <int Row>
  [[gnu::noinline]] void sums_apart(State<T, N>& __restrict y, State<T, N>& __restrict next) const {
    sums<Row>(y, next);
  }

  template <int Row, int... I>
  EXTREMAL_INLINE void positions(State<T, N>& y, std::integer_sequence<int, I...> /*all*/) const {
    (position<Row, I>(y), ...);
  }
  template <int Row, int... I>
  EXTREMAL_INLINE void others(State<T, N>& y, std::integer_sequence<int, I...> /*all*/) const {
    (other<Row, I>(y), ...);
  }

  template <int Row, int I>
  EXTREMAL_INLINE void position(State<T, N>& y) const {
    constexpr int velocity = Rates::coupling(I).velocity;
    if constexpr (velocity >= 0) {
      constexpr double sign = Rates::coupling(I).sign;
      constexpr double reach = Row < tableau::stages ? tableau::c[Row] : 1;
      T change = (sign * reach) * h_ * from_.y[velocity];
      if constexpr (Row > 1) {
        change += (sign * h_ * h_) *
                  weighted<Row, Row - 1, true>([&](int j) -> const T& { return k_[j][velocity]; });
      }
      y[I] = from_.y[I] + change;
    }
  }

  template <int Row, int I>
  EXTREMAL_INLINE void other(State<T, N>& y) const {
    if constexpr (Rates::coupling(I).velocity < 0 && (Row == tableau::eighth || !is_velocity(I)))
      y[I] = from_.y[I] + h_ * weighted<Row, Row>([&](int j) -> const T& { return k_[j][I]; });
  }

  static constexpr bool is_velocity(int i) {
    for (int j = 0; j < N; ++j) {
      if (Rates::coupling(j).velocity == i) return true;
    }
    return false;
  }

  const Point<T, N>& from_;
  Plain<T> h_;
  State<T, N>* k_;
};

}  // namespace detail
}  // namespace extremal::inline EXTREMAL_TARGET
