// Adaptive stepping, forwards or backwards. The caller drives it one accepted step at a time,
// and may look for events between `previous()` and `current()`.
#pragma once

#include "ode/step.hpp"
#include "ode/step_size.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T, int N>
class Integrator {
 public:
  Integrator(const StepControl& control, double first_step) : size_(control, first_step) {}

  // Starts at a point, or goes on from one where the rates change. Keeps the step size.
  template <class Rates>
  void start(const Rates& rates, double s, const State<T, N>& y) {
    Point<T, N>& point = points_[current_];
    point.s = s;
    point.y = y;
    rates(s, point.y, point.rate);
  }

  // Takes one accepted step towards `end`, and lands on it exactly.
  template <class Rates>
  Status advance(const Rates& rates, double end) {
    const Point<T, N>& from = points_[current_];
    Point<T, N>& to = points_[1 - current_];
    for (bool accepted = false; !accepted;) {
      if (const Status status = size_.propose(from.s, end, to.s); status != Status::ok)
        return status;
      const double error = size_.relative(step(rates, from, to.s - from.s, to.y));
      accepted = size_.accepts(error, StepSize::growth(error));
    }
    rates(to.s, to.y, to.rate);
    current_ = 1 - current_;
    return Status::ok;
  }

  const Point<T, N>& current() const { return points_[current_]; }
  const Point<T, N>& previous() const { return points_[1 - current_]; }
  long steps() const { return size_.attempts(); }

 private:
  Point<T, N> points_[2]{};
  StepSize size_;
  int current_ = 0;
};

}  // namespace extremal::inline EXTREMAL_TARGET
