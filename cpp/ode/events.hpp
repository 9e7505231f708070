// Finds where a guard function g(s, y), positive so far, first turns negative within a step.
// Its slope at the two ends reveals a dip that starts and ends inside the step.
#pragma once

#include "ode/step.hpp"

namespace extremal::inline EXTREMAL_TARGET {

struct GuardValue {
  double s, g, slope;
};

// `guard` takes (Dual s, State<Dual, N> y).
template <int N, class Guard>
GuardValue measure_guard(const Guard& guard, const Point<double, N>& point) {
  const Dual g = guard(Dual::variable(point.s, 0), along(point));
  return {point.s, value(g), g.slope(0)};
}

namespace detail {

// The cubic with the values and slopes of `a` and `b`, on x in [0, 1].
struct Hermite {
  double c0, c1, c2, c3;

  Hermite(const GuardValue& a, const GuardValue& b) : c0(a.g), c1(a.slope * (b.s - a.s)) {
    const double end_slope = b.slope * (b.s - a.s);
    c2 = 3 * (b.g - a.g) - 2 * c1 - end_slope;
    c3 = 2 * (a.g - b.g) + c1 + end_slope;
  }
  double at(double x) const { return c0 + x * (c1 + x * (c2 + x * c3)); }
  double descent(double x) const { return -(c1 + x * (2 * c2 + 3 * x * c3)); }
};

// Where `f`, taken as positive at 0 and negative at 1, changes sign.
template <class F>
double bisect(const F& f) {
  double low = 0;
  double high = 1;
  for (int i = 0; i < 24; ++i) {
    const double middle = (low + high) / 2;
    (f(middle) > 0 ? low : high) = middle;
  }
  return (low + high) / 2;
}

// Follows a minimum of g between `a` and `b`. True if it is negative; `b` is then such a point.
template <class Probe>
bool dips(const Probe& probe, GuardValue a, GuardValue& b) {
  for (int i = 0; i < 4; ++i) {
    const Hermite cubic(a, b);
    if (!(cubic.descent(0) > 0 && cubic.descent(1) < 0)) return false;
    const double x = bisect([&](double at) { return cubic.descent(at); });
    // The cubic's error is taken as at most the larger of its drops from the two ends.
    if (2 * cubic.at(x) > std::fmax(a.g, b.g)) return false;
    const GuardValue lowest = probe(a.s + x * (b.s - a.s));
    if (lowest.g < 0) {
      b = lowest;
      return true;
    }
    (lowest.slope * (b.s - a.s) < 0 ? a : b) = lowest;
  }
  return false;
}

// Newton's method from the cubic's root, kept inside the bracket.
template <class Probe>
GuardValue refine(const Probe& probe, GuardValue a, GuardValue b) {
  const Hermite cubic(a, b);
  const double width = std::fabs(b.s - a.s);
  double s = a.s + bisect([&](double at) { return cubic.at(at); }) * (b.s - a.s);
  for (int i = 0; i < 60; ++i) {
    const GuardValue here = probe(s);
    (here.g > 0 ? a : b) = here;
    const double next = s - here.g / here.slope;
    const bool inside = (next - a.s) * (next - b.s) <= 0 && here.slope * (b.s - a.s) < 0;
    if (inside && std::fabs(next - s) < 1e-7 * width) return {next, 0, here.slope};
    s = inside ? next : (a.s + b.s) / 2;
    if (s == a.s || s == b.s) break;
  }
  return b;
}

}  // namespace detail

// `before` and `after` are the guard at the ends of the step that starts at `from`.
template <int N, class Rates, class Guard>
bool find_crossing(const Rates& rates, const Guard& guard, const Point<double, N>& from,
                   const GuardValue& before, GuardValue after, GuardValue& crossing) {
  const auto probe = [&](double s) { return measure_guard(guard, step_to(rates, from, s)); };
  if (!(after.g < 0) && !detail::dips(probe, before, after)) return false;
  crossing = detail::refine(probe, before, after);
  return true;
}

}  // namespace extremal::inline EXTREMAL_TARGET
