// What a caller tells the integrator, and what it hears back. Shared by all instruction sets.
#pragma once

#include <cstdint>

namespace extremal {

enum class Status : std::uint8_t {
  ok,
  step_too_small,  // a singularity, or a state outside the model's domain
  too_many_steps,
  stopped,
};

struct StepControl {
  double tolerance = 1e-12;  // on each component's local error, relative to 1 + |y|
  double max_step = 1e300;
  long max_steps = 10'000'000;
  // Asked every few hundred steps, so that a long flight can be interrupted.
  bool (*should_stop)(void*) = nullptr;
  void* stop_context = nullptr;
};

}  // namespace extremal
