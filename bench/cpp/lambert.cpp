#include "conics/lambert.hpp"

#include <cstdio>
#include <vector>

#include "timing.hpp"

int main() {
  using namespace extremal;
  constexpr int cases = 20'000;
  std::vector<Vector> ends;
  for (int i = 0; i < cases; ++i) {
    const double angle = 0.1 + 6.0 * i / cases;
    ends.push_back({1.5 * cos(angle), 1.5 * sin(angle), 0.1});
  }
  for (const int revolutions : {0, 2}) {
    double sum = 0;
    const double time = microseconds_per_call(cases, [&](int i) {
      const double flight = 1 + (i % 101) * 0.08 + 15 * revolutions;
      sum += lambert({1, 0, 0}, ends[i], flight, 1, {.revolutions = revolutions}).v1.x;
    });
    std::printf("%d revolutions %.3f us (checksum %.6g)\n", revolutions, time, sum);
  }
}
