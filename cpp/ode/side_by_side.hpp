// Eight flights in the lanes of one register. Each takes its own steps, so its result does not
// depend on its neighbours.
#pragma once

#include "ode/step.hpp"
#include "ode/step_size.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <int N>
State<double, N> lane_of(const State<Pack, N>& y, int lane) {
  State<double, N> own;
  for (int i = 0; i < N; ++i) own[i] = y[i].get(lane);
  return own;
}

// Moves `point` to `end`, or a lane as far as it gets, and calls stepped(lane) after each of its
// accepted steps. `sizes` and `statuses` have an entry a lane; those not `ok` are left out.
template <int N, class Rates, class Stepped>
void advance_side_by_side(const Rates& rates, Point<Pack, N>& point, const Pack& end,
                          StepSize* sizes, Status* statuses, const Stepped& stepped) {
  for (;;) {
    bool moving[lane_count];
    bool any = false;
    Pack to = point.s;
    for (int lane = 0; lane < lane_count; ++lane) {
      double next = point.s.get(lane);
      moving[lane] = statuses[lane] == Status::ok && next != end.get(lane);
      if (moving[lane]) statuses[lane] = sizes[lane].propose(next, end.get(lane), next);
      moving[lane] = moving[lane] && statuses[lane] == Status::ok;
      if (moving[lane]) to.set(lane, next);
      any = any || moving[lane];
    }
    if (!any) return;

    State<Pack, N> y;
    rates(point.s, point.y, point.rate);
    const Pack error = step(rates, point, to - point.s, y);
    for (int lane = 0; lane < lane_count; ++lane) {
      moving[lane] = moving[lane] && sizes[lane].accepts(error.get(lane));
      if (moving[lane]) continue;
      to.set(lane, point.s.get(lane));
      for (int i = 0; i < N; ++i) y[i].set(lane, point.y[i].get(lane));
    }
    point.s = to;
    point.y = y;
    for (int lane = 0; lane < lane_count; ++lane) {
      if (moving[lane]) stepped(lane);
    }
  }
}

}  // namespace extremal::inline EXTREMAL_TARGET
