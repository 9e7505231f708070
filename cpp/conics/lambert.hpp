// Lambert's problem in Lancaster's variable x, with the starting values and the Householder
// iteration of Izzo, "Revisiting Lambert's problem", Celest. Mech. Dyn. Astron. 121 (2015).
#pragma once

#include <cstdint>

#include "math/vec3.hpp"

namespace extremal {

struct LambertOptions {
  int revolutions = 0;
  bool long_period = false;  // which of the two arcs with whole revolutions
  bool prograde = true;      // about `normal`
  Vector normal{0, 0, 1};
  bool normal_given = false;  // only a normal that the caller chose may settle a plane
  bool wants_shortest_time = false;
};

enum class LambertStatus : std::uint8_t {
  ok,
  same_position,
  plane_undefined,
  direction_undefined,
  time_too_short,
  not_converged,
};

struct LambertArc {
  Vector v1{}, v2{};
  LambertStatus status = LambertStatus::not_converged;
  double shortest_time = 0;  // set with time_too_short, if wanted
};

// Needs finite input, positions that are not zero, and positive time and mu.
LambertArc lambert(const Vector& r1, const Vector& r2, double time, double mu,
                   const LambertOptions& options);

struct LambertCase {
  Vector r1{}, r2{};
  double time = 0, mu = 0;
  LambertOptions options;
};

inline constexpr int lambert_group_size = 32;

// Solves up to that many cases. One solution is a chain of dependent divisions and
// roots, so the cases go through each stage together, and the processor overlaps their chains.
using LambertGroup = void (*)(int count, const LambertCase* cases, LambertArc* arcs);

// The one for the default instruction set.
LambertGroup lambert_group();

}  // namespace extremal
