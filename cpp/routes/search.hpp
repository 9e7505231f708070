// Finding good routes: seeding leg by leg, a local polish, and basin hopping.
#pragma once

#include <cstdint>
#include <functional>

#include "routes/route.hpp"

namespace extremal::routes {

struct Trial {
  std::vector<double> x;
  double cost = unflyable;
};

using ShouldStop = std::function<bool()>;

// Up to `count` whole routes with distinct dates, best first, from `samples` flights of each leg.
std::vector<Trial> seed_routes(const Route& route, std::uint64_t seed, int samples, int count,
                               const ShouldStop& should_stop);

// Goes downhill until a step promises less than `tolerance`.
void polish(const Route& route, Trial& trial, int iterations, double tolerance);

// Disturbs and polishes `hops` times, and keeps whatever is better.
void hop(const Route& route, Trial& trial, std::uint64_t seed, int hops,
         const ShouldStop& should_stop);

}  // namespace extremal::routes
