// One revolution of 14 states and costates under thrust, on every instruction set.
#pragma once

#include <array>
#include <cstdio>
#include <numbers>
#include <vector>

#include "math/cpu.hpp"
#include "shooting/flow.hpp"
#include "timing.hpp"

inline void time_revolution(int sensitivities) {
  using namespace extremal;
  constexpr double turn = 2 * std::numbers::pi;
  struct Case {
    const char* name;
    Coordinates coordinates;
    std::array<double, 16> inputs;
  };
  const Case cases[] = {{"cartesian",
                         Coordinates::cartesian,
                         {1, 0, 0, 0, 1.1, 0.1, 1, 0.9, 0.1, 0, 0.1, 1, 0.3, 0, 0, 9}},
                        {"equinoctial",
                         Coordinates::equinoctial,
                         {1, 0.2, 0, 0.05, 0, 0, 1, 0.9, 0.3, 0, -0.2, 0, 0, 0, 0, turn}}};
  std::vector<double> seeds(16 * sensitivities), block(seeds.size());
  for (int j = 0; j < sensitivities; ++j) seeds[(7 + j) * sensitivities + j] = 1;

  for (const auto& [name, coordinates, inputs] : cases) {
    for (const auto& target : supported_targets()) {
      const auto flow = make_flow({coordinates, 0.005, 1.5}, target);
      double outputs[16];
      ArcReport report;
      const double time = microseconds_per_call(200, [&, in = inputs.data()](int) {
        report = flow->shoot(in, {Throttle::full}, {seeds.data(), sensitivities},
                             {.tolerance = 1e-13}, outputs, block.data());
      });
      std::printf("%-12s %-9s %8.1f us  %ld steps\n", name, target.c_str(), time, report.steps);
    }
  }
}
