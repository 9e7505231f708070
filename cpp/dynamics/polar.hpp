// Planar flight under a given steering law, with the polar angle as the independent variable
// (Ryzhov et al. 2005, equations 23-25). It has no costates.
#pragma once

#include "dynamics/model.hpp"
#include "math/circle.hpp"
#include "ode/state.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class PolarModel {
 public:
  // r, u, v, m, t, and the thrust's constant angle from the radius. Tangential steering takes
  // only its sense from that angle.
  static constexpr int size = 6;
  static constexpr double longest_step = 1.2;

  explicit PolarModel(const ModelSpec& spec)
      : thrust_(spec.thrust),
        flow_(spec.thrust / spec.exhaust_speed),
        tangential_(spec.coordinates == Coordinates::polar_tangential) {}

  template <class T>
  void rates(double /*angle*/, const State<T, size>& y, const Mode& mode,
             State<T, size>& out) const {
    const auto& [r, u, v, mass, time, angle] = y.item;
    const double level = mode.throttle == Throttle::off ? 0 : 1;
    const T pace = (value(v) > 0 && value(mass) > 0 ? 1.0 : std::nan("")) * r / v;
    OnCircle<T> aim = on_circle(angle);
    if (tangential_) {
      const T over_speed = std::copysign(1.0, value(aim.sin)) / sqrt(u * u + v * v);
      aim = {u * over_speed, v * over_speed};
    }
    const T push = level * thrust_ * pace / mass;
    out[0] = u * pace;
    out[1] = v - 1.0 / (v * r) + push * aim.cos;
    out[2] = push * aim.sin - u;
    out[3] = -level * flow_ * pace;
    out[4] = pace;
    out[5] = 0.0;
  }

  template <class T>
  static T switching(const T& /*angle*/, const State<T, size>& /*y*/, const Mode& /*mode*/) {
    return 1.0;
  }

  template <class T>
  static T hamiltonian(const T& /*angle*/, const State<T, size>& /*y*/, const Mode& /*mode*/) {
    return 0.0;
  }

  static Approach approach(double /*angle*/, const State<double, size>& y) { return {y[0], y[1]}; }

  static double periapsis(const State<double, size>& y) {
    const double momentum = y[0] * y[2];
    const double ex = momentum * y[2] - 1;
    const double ey = momentum * y[1];
    return momentum * momentum / (1 + sqrt(ex * ex + ey * ey));
  }

 private:
  double thrust_, flow_;
  bool tangential_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
