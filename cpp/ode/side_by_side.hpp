// Eight flights in the lanes of one register. Each takes its own steps, so its result does not
// depend on its neighbours.
#pragma once

#include "ode/step.hpp"
#include "ode/step_size.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <int N>
EXTREMAL_INLINE State<double, N> lane_of(const State<Pack, N>& y, int lane) {
  return each<N>([&](int i) { return y[i].get(lane); });
}

// Moves `point` to `end`, or a lane as far as it gets, and calls stepped(lane, to) before it takes
// each accepted step. `sizes` and `statuses` have an entry a lane; those not `ok` are left out. All
// have one tolerance.
template <int N, class Rates, class Stepped>
void advance_side_by_side(const Rates& rates, Point<Pack, N>& point, const Pack& end,
                          StepSize* sizes, Status* statuses, const Stepped& stepped) {
  for (;;) {
    bool moving[lane_count];
    bool any = false;
    Point<Pack, N> to;
    to.s = point.s;
    for (int lane = 0; lane < lane_count; ++lane) {
      double next = point.s.get(lane);
      moving[lane] = statuses[lane] == Status::ok && next != end.get(lane);
      if (moving[lane]) statuses[lane] = sizes[lane].propose(next, end.get(lane), next);
      moving[lane] = moving[lane] && statuses[lane] == Status::ok;
      if (moving[lane]) to.s.set(lane, next);
      any = any || moving[lane];
    }
    if (!any) return;

    rates(point.s, point.y, point.rate);
    const Pack error = sizes[0].relative(step(rates, point, to.s - point.s, to.y));
    const Pack growth = StepSize::growth(error);
    for (int lane = 0; lane < lane_count; ++lane) {
      if (moving[lane] && sizes[lane].accepts(error.get(lane), growth.get(lane))) {
        stepped(lane, to);
        continue;
      }
      to.s.set(lane, point.s.get(lane));
      for (int i = 0; i < N; ++i) to.y[i].set(lane, point.y[i].get(lane));
    }
    point.s = to.s;
    point.y = to.y;
  }
}

}  // namespace extremal::inline EXTREMAL_TARGET
