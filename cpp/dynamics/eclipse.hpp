// The longitudes between which a frozen orbit is in the shadow, for the averaged model.
#pragma once

#include <numbers>

#include "dynamics/limits.hpp"
#include "dynamics/local_frame.hpp"
#include "math/circle.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class Eclipse {
 public:
  double entry = 0, exit = 0;  // equal if there is none

  Eclipse(const Surroundings& data, const State<double, slot::count>& y, const Vector& sun)
      : data_(data), y_(y), sun_(sun) {
    const double darkest = darkest_longitude();
    if (!(margin(darkest) < 0)) return;
    entry = edge(darkest, darkest - std::numbers::pi);
    exit = edge(darkest, darkest + std::numbers::pi);
  }

 private:
  Vector position(double longitude) const {
    const auto [c, s] = on_circle(longitude);
    const Gauss<double, double> gauss(y_, c, s, 0.0);
    return LocalFrame(gauss).position();
  }

  double margin(double longitude) const { return daylight(data_, position(longitude), sun_); }

  // By Newton's method on differences, from the point opposite the Sun.
  double darkest_longitude() const {
    constexpr double step = 1e-3, longest_move = 0.3;
    double longitude =
        std::atan2(-dot(unit(position(std::numbers::pi / 2)), sun_), -dot(unit(position(0)), sun_));
    for (int i = 0; i < 12; ++i) {
      const double before = margin(longitude - step), after = margin(longitude + step);
      const double bend = std::fmax(before + after - 2 * margin(longitude), 1e-300);
      const double move = step * (before - after) / (2 * bend);
      longitude += std::fmin(std::fmax(move, -longest_move), longest_move);
      if (!(std::fabs(move) > 1e-4)) break;
    }
    return longitude;
  }

  // The margin is nearly linear in the square of the angle from its lowest point, so the root is
  // sought in that, by the Illinois form of false position.
  double edge(double dark, double lit) const {
    double older = 0, newer = 1, at_older = margin(dark), at_newer = margin(lit);
    const auto longitude = [&](double square) { return dark + sqrt(square) * (lit - dark); };
    for (int i = 0; i < 40 && std::fabs(at_newer) > 1e-13; ++i) {
      const double next = (older * at_newer - newer * at_older) / (at_newer - at_older);
      const double at_next = margin(longitude(next));
      if (at_next * at_newer < 0) {
        older = newer;
        at_older = at_newer;
      } else {
        at_older /= 2;
      }
      newer = next;
      at_newer = at_next;
    }
    return longitude(newer);
  }

  const Surroundings& data_;
  const State<double, slot::count>& y_;
  Vector sun_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
