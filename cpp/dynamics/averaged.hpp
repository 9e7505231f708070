// The equinoctial extremal averaged over a revolution, in time. It only supplies first guesses.
// The mean is a trapezoidal sum over true longitude, weighted by dM/dL = (1 - e^2)^1.5 / xi^2.
// Its points are evenly spaced in eccentric anomaly, which resolves burns at both apsides.
// `clock` is the mean longitude, whose costate is constant and enters through the mean motion.
#pragma once

#include <numbers>

#include "dynamics/engine.hpp"
#include "dynamics/gauss.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class AveragedModel {
 public:
  static constexpr int size = slot::count;
  static constexpr double longest_step = 1e300;

  explicit AveragedModel(const ModelSpec& spec) : engine_(spec), points_(spec.quadrature_points) {
    for (int j = 0; j < points_; ++j) {
      // Symmetric problems have a zero of the primer at multiples of 90 degrees: avoid them.
      const double longitude = 2 * std::numbers::pi * (j + 0.5) / points_;
      cos_[j] = cos(longitude);
      sin_[j] = sin(longitude);
    }
  }

  template <class T>
  void rates(double /*time*/, const State<T, size>& y, Throttle throttle,
             State<T, size>& out) const {
    mean(y, throttle, out);
  }

  // It varies around the orbit, so its mean is of no use.
  template <class T>
  static T switching(const T& /*time*/, const State<T, size>& /*y*/) {
    return 1.0;
  }

  template <class T>
  T hamiltonian(const T& /*time*/, const State<T, size>& y, Throttle throttle) const {
    State<T, size> unused;
    return mean(y, throttle, unused);
  }

  static Approach approach(double /*time*/, const State<double, size>& y) {
    return {periapsis(y), 0};
  }

  static double periapsis(const State<double, size>& y) { return periapsis_radius(y); }

 private:
  struct Node {
    double cos, sin, weight;
  };

  // From eccentric to true longitude is the map w -> (w + b) / (1 + conj(b) w) of the unit circle.
  // The points follow the orbit's values only: they are a rule of quadrature, not a variable.
  Node true_longitude(int j, double bx, double by) const {
    const double px = cos_[j] + bx;
    const double py = sin_[j] + by;
    const double over_square = 1 / (px * px + py * py);
    const double c = (px * px - py * py) * over_square;
    const double s = 2 * px * py * over_square;
    return {c * cos_[j] + s * sin_[j], s * cos_[j] - c * sin_[j],
            (1 - bx * bx - by * by) * over_square};
  }

  // Writes the mean rates and returns the mean Hamiltonian.
  template <class T>
  T mean(const State<T, size>& y, Throttle throttle, State<T, size>& out) const {
    using namespace slot;
    State<T, size> sum;
    for (int i = 0; i < size; ++i) sum[i] = 0.0;
    T engine_term = 0.0;
    const double x = value(y[ex]);
    const double z = value(y[ey]);
    const double shrink = 1 / (1 + sqrt(1 - x * x - z * z));
    for (int j = 0; j < points_; ++j) {
      const Node node = true_longitude(j, -x * shrink, -z * shrink);
      const Gauss<T, double> gauss(y, node.cos, node.sin, 0.0);
      const Burn<T> burn = engine_.burn(gauss.primer(), y[mass], y[mass_costate], throttle);
      const T weight = node.weight * gauss.over_xi * gauss.over_xi;
      const T share = weight * burn.hamiltonian;
      State<T, size> here;
      gauss.rates((weight * gauss.reach * burn.acceleration * gauss.over_size) * gauss.a, 0.0,
                  -2.0 * share, here);
      for (int i = 0; i < 5; ++i) {
        sum[h + i] += here[h + i];
        sum[lh + i] += here[lh + i];
      }
      sum[mass] += weight * burn.mass_rate;
      sum[mass_costate] += weight * burn.mass_costate_rate;
      engine_term += share;
    }

    const T roundness = 1.0 - y[ex] * y[ex] - y[ey] * y[ey];
    const bool valid = value(y[h]) > 0 && value(y[mass]) > 0;
    const T cube = (valid ? 1.0 : std::nan("")) * roundness * sqrt(roundness);
    const T scale = cube / static_cast<double>(points_);
    for (int i = 0; i < size; ++i) out[i] = scale * sum[i];
    const T mean_motion = cube / (y[h] * y[h] * y[h]);
    const T kepler_term = y[longitude_costate] * mean_motion;
    const T total = scale * engine_term + kepler_term;
    out[clock] += mean_motion;
    out[lh] += 3.0 * kepler_term / y[h];
    out[lex] += 3.0 * total * y[ex] / roundness;
    out[ley] += 3.0 * total * y[ey] / roundness;
    return total;
  }

  Engine engine_;
  int points_;
  double cos_[max_quadrature_points]{}, sin_[max_quadrature_points]{};
};

}  // namespace extremal::inline EXTREMAL_TARGET
