// A solar array with its thrusters, and the limits on pointing, for the independent flight.
// The derivatives are worked by hand, where the solver's come from dual numbers.
#pragma once

#include <algorithm>

#include "verify/forces.hpp"

namespace extremal::replay {

struct SolarEngine {
  // The power is in kW, with the margin already taken from the array and the bus.
  double array = 0, bus = 0, decay = 0, au = 1;
  double c[5] = {1, 0, 0, 0, 0};
  Piecewise thrust, flow;  // against the power

  struct Output {
    double power, power_by_distance;
    Sloped thrust, flow;
  };

  // The curves are read on their pieces from `low` to `high`, which extend beyond their edges.
  Output at(double distance, double time, int low, int high) const {
    const double r = distance / au;
    const double top = (c[0] * r + c[1]) * r + c[2], bottom = (c[4] * r + c[3]) * r + 1;
    const double scale = array * std::exp(-decay * time) / (r * r * r * r * bottom);
    const double top_slope = 2 * c[0] * r + c[1], bottom_slope = 2 * c[4] * r + c[3];
    const double power = scale * top - bus;
    const int piece = std::clamp(piece_at(thrust, power), low, high);
    return {power, scale * (top_slope - top * (4 / r + bottom_slope / bottom)) / au,
            sloped(thrust, piece, power), sloped(flow, piece, power)};
  }
};

// The angles from the direction of the Sun between which the thrust must point.
struct Pointing {
  bool limited = false;
  double least = 0, most = 0;

  struct Aim {
    Vector direction;
    Vector gain_by_position;  // the gradient of primer . direction
  };

  // The primer, turned towards or away from the Sun by as little as the limits allow.
  Aim nearest(const Vector& primer, const Vector& to_sun) const {
    if (!limited) return {unit(primer), {0, 0, 0}};
    const Vector sunward = unit(to_sun), normal = cross(sunward, primer);
    const double angle = atan2(norm(normal), dot(sunward, primer));
    if (angle >= least && angle <= most) return {unit(primer), {0, 0, 0}};
    const double allowed = angle < least ? least : most;
    const Vector aside = unit(cross(normal, sunward));
    // The gain is |primer| cos(angle - allowed), and a step aside widens the angle.
    return {cos(allowed) * sunward + sin(allowed) * aside,
            (-norm(primer) * sin(angle - allowed) / norm(to_sun)) * aside};
  }
};

}  // namespace extremal::replay
