// Follows an arc from step to step, for its lowest point and the angle that it sweeps.
#pragma once

#include <cmath>
#include <numbers>

#include "ode/state.hpp"
#include "shooting/flow.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class Model>
class Watch {
 public:
  Watch() = default;
  Watch(double start, const State<double, Model::size>& y, double end)
      : last_(Model::approach(start, y)),
        direction_(end < start ? -1 : 1),
        lowest_(last_.radius),
        swept_(-bearing()) {}

  // The states at the step's two ends are asked for only as they are needed.
  template <class After, class Before>
  EXTREMAL_INLINE void add(double s, const After& after, const Before& before) {
    const Approach now = Model::approach(s, after());
    const bool passed = direction_ * last_.climb < 0 && direction_ * now.climb > 0;
    const double lowest =
        passed ? larger(Model::periapsis(before()), Model::periapsis(after())) : now.radius;
    if (lowest < lowest_) lowest_ = lowest;
    if ((now.y < 0) != (last_.y < 0)) {  // the bearing jumps by a turn on the negative x axis
      const double sense = now.y < 0 ? 1 : -1;
      if (sense * (last_.x * now.y - last_.y * now.x) > 0) swept_ += sense * 2 * std::numbers::pi;
    }
    last_ = now;
  }

  ArcReport report(Status status, long steps) const {
    return {status, lowest_, swept_ + bearing(), steps};
  }

 private:
  double bearing() const { return std::atan2(last_.y + 0.0, last_.x); }  // a zero is positive

  Approach last_{};
  double direction_ = 1, lowest_ = 0, swept_ = 0;
};

}  // namespace extremal::inline EXTREMAL_TARGET
