// Chooses the steps of one flight, forwards or backwards, from their errors.
#pragma once

#include <cmath>

#include "math/pack.hpp"
#include "ode/control.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class StepSize {
 public:
  StepSize() = default;
  StepSize(const StepControl& control, double first) : control_(control), size_(first) {}

  // Sets `to`, where the next attempt ends. The last one lands on `end` exactly.
  EXTREMAL_INLINE Status propose(double from, double end, double& to) {
    if (++attempts_ > control_.max_steps) return Status::too_many_steps;
    const bool poll = attempts_ % 256 == 0 && control_.should_stop != nullptr;
    if (poll && control_.should_stop(control_.stop_context)) return Status::stopped;
    size_ = size_ < control_.max_step ? size_ : control_.max_step;
    const double remaining = fabs(end - from);
    const bool last = size_ >= remaining;
    // Two equal steps avoid a sliver at the end.
    shortened_ = remaining / 2 < size_;
    to = last ? end : from + std::copysign(shortened_ ? remaining / 2 : size_, end - from);
    taken_ = fabs(to - from);
    return last || taken_ > 1e-14 * fabs(from) + 1e-200 ? Status::ok : Status::step_too_small;
  }

  // By how much a step could grow, from its local error over the tolerance.
  EXTREMAL_INLINE static double growth(double error) {
    return safety / std::sqrt(std::sqrt(std::sqrt(error + 1e-30)));
  }
  EXTREMAL_INLINE static Pack growth(const Pack& error) {
    return safety * over_sqrt(over_sqrt(over_sqrt(error + 1e-30)));
  }

  template <class T>
  EXTREMAL_INLINE T relative(const T& local_error) const {
    return (1 / control_.tolerance) * local_error;
  }

  // Judges the attempt by its relative error, which may be NaN, and that error's growth.
  EXTREMAL_INLINE bool accepts(double error, double factor) {
    const double most = rejected_ ? 1.0 : 4.0;
    rejected_ = !(error <= 1);
    const double next = taken_ * larger(factor > most ? most : factor, 0.2);
    size_ = shortened_ && factor > 1 ? larger(size_, next) : next;
    return !rejected_;
  }

  long attempts() const { return attempts_; }

 private:
  static constexpr double safety = 0.8;

  StepControl control_;
  double size_ = 0, taken_ = 0;
  long attempts_ = 0;
  bool shortened_ = false, rejected_ = false;
};

}  // namespace extremal::inline EXTREMAL_TARGET
