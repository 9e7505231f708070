// The swing method (Golubev 2025, sections 3-8 and 10), with mu = 1.
//
// A push across the radius at one apsis moves the opposite one. The law looks at the osculating
// orbit before each apsis, and pushes as hard as is allowed towards the opposite apsis's target.
#pragma once

#include <functional>
#include <vector>

#include "environment/surroundings.hpp"
#include "math/vec3.hpp"
#include "ode/control.hpp"

namespace extremal::swing {

// Exactly one of the impulse, the thrust and the sail's lightness is not zero.
struct Craft {
  double impulse = 0, thrust = 0, exhaust_speed = 1e300, lightness = 0;
  double half_arc = 0;  // the longest, in radians either side of an apsis
  const Surroundings* surroundings = nullptr;
};

struct Waypoint {
  double angle, time;  // the polar angle swept so far
  Vector r, v;
  double mass;
};

// `amount` is a share of the greatest impulse or the longest arc, and negative to brake.
struct Push {
  double centre, amount;
};

struct Aim {
  double near, far;  // the radii wanted at the next apsis and at the one opposite
  double centre;     // the next apsis's polar angle
  double safe_radius;
  Vector line;  // the direction of the apse line to hold, or zero
};

// Receives t, r, v, m and the force; a time comes twice at each impulse and switch.
using RowWriter = std::function<void(const double*)>;
inline constexpr int row_size = 11;

// Coasts to each push and makes it. Stops at the end of the last.
Status fly(const Craft& craft, const StepControl& control, const std::vector<Push>& pushes,
           Waypoint& at, const RowWriter& write = {});

// Follows the law until the next two pushes could finish, but for at least `least` pushes. Leaves
// `at` and `aim` before those two, whose estimates end the list.
Status plan(const Craft& craft, const StepControl& control, int least, int most, Aim& aim,
            Waypoint& at, std::vector<Push>& pushes);

}  // namespace extremal::swing
