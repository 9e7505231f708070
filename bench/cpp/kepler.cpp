#include "conics/kepler.hpp"

#include <cstdio>

#include "timing.hpp"

int main() {
  using namespace extremal;
  constexpr int cases = 20'000;
  // From ellipses to hyperbolas, and up to a few revolutions.
  const auto start = [](int i) {
    return Motion<double>{{1, 0.1, 0}, {0, 0.7 + 0.9 * i / cases, 0.1}};
  };
  const auto time = [](int i) { return 0.1 + (i % 101) * 0.2; };
  double sum = 0;
  double transition[36];
  const double plain =
      microseconds_per_call(cases, [&](int i) { sum += kepler(start(i), time(i), 1).r.x; });
  const double with_matrix = microseconds_per_call(
      cases, [&](int i) { sum += kepler(start(i), time(i), 1, transition).r.x; });
  std::printf("state %.3f us, with its transition matrix %.3f us (checksum %.6g)\n", plain,
              with_matrix, sum);
}
