#pragma once

#include <algorithm>
#include <chrono>

// The fastest of several rounds, in microseconds a call; the fastest is the least disturbed.
template <class Work>
double microseconds_per_call(int calls, const Work& work) {
  using Clock = std::chrono::steady_clock;
  double best = 1e300;
  for (int round = 0; round < 9; ++round) {
    const auto start = Clock::now();
    for (int i = 0; i < calls; ++i) work(i);
    best = std::min(best, std::chrono::duration<double, std::micro>(Clock::now() - start).count());
  }
  return best / calls;
}
