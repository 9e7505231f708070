// Adaptive stepping, forwards or backwards. The caller drives it one accepted step at a time,
// and may look for events between `previous()` and `current()`.
#pragma once

#include "ode/control.hpp"
#include "ode/step.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T, int N>
class Integrator {
 public:
  Integrator(const StepControl& control, double first_step)
      : control_(control), step_(first_step) {}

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
    const double remaining = end - from.s;
    for (bool rejected = false;; rejected = true) {
      if (const Status status = count_step(); status != Status::ok) return status;
      step_ = std::fmin(step_, control_.max_step);
      const bool last = step_ >= std::fabs(remaining);
      // Two equal steps avoid a sliver at the end.
      const double size = std::fmin(step_, std::fabs(remaining) / 2);
      to.s = last ? end : from.s + std::copysign(size, remaining);
      const double h = to.s - from.s;
      if (!last && !(std::fabs(h) > 1e-14 * std::fabs(from.s) + 1e-200)) {
        return Status::step_too_small;
      }
      const double error = step(rates, from, h, to.y) / control_.tolerance;
      const double factor = std::isnan(error) ? 0.2 : safety / sqrt(sqrt(sqrt(error + 1e-30)));
      if (error <= 1) {
        accept(std::fabs(h), factor, rejected, size < step_);
        rates(to.s, to.y, to.rate);
        current_ = 1 - current_;
        return Status::ok;
      }
      step_ = std::fabs(h) * std::fmax(factor, 0.2);
    }
  }

  template <class Rates>
  Status advance_to(const Rates& rates, double end) {
    Status status = Status::ok;
    while (status == Status::ok && current().s != end) status = advance(rates, end);
    return status;
  }

  const Point<T, N>& current() const { return points_[current_]; }
  const Point<T, N>& previous() const { return points_[1 - current_]; }
  long steps() const { return steps_; }

 private:
  static constexpr double safety = 0.8;

  void accept(double taken, double factor, bool after_rejection, bool shortened) {
    const double next = taken * std::fmin(factor, after_rejection ? 1.0 : 4.0);
    step_ = shortened && factor > 1 ? std::fmax(step_, next) : next;
  }

  Status count_step() {
    if (++steps_ > control_.max_steps) return Status::too_many_steps;
    const bool poll = steps_ % 256 == 0 && control_.should_stop != nullptr;
    return poll && control_.should_stop(control_.stop_context) ? Status::stopped : Status::ok;
  }

  Point<T, N> points_[2]{};
  StepControl control_;
  double step_;
  long steps_ = 0;
  int current_ = 0;
};

}  // namespace extremal::inline EXTREMAL_TARGET
