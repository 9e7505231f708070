// The equinoctial extremal averaged over a revolution, in time. It only supplies first guesses.
// The mean is a trapezoidal sum over true longitude, weighted by dM/dL = (1 - e^2)^1.5 / xi^2.
// Its points are evenly spaced in eccentric anomaly, which resolves burns at both apsides.
// What the shadow takes away is a Gauss quadrature between its edges, which move with the orbit.
// `clock` is the mean longitude, whose costate is constant and enters through the mean motion.
#pragma once

#include <numbers>

#include "dynamics/eclipse.hpp"
#include "dynamics/events.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class AveragedModel {
 public:
  static constexpr int size = slot::count;
  static constexpr double longest_step = 1e300;

  explicit AveragedModel(const ModelSpec& spec) : terms_(spec), points_(spec.quadrature_points) {
    for (int j = 0; j < points_; ++j) {
      // Symmetric problems have a zero of the primer at multiples of 90 degrees: avoid them.
      const double longitude = 2 * std::numbers::pi * (j + 0.5) / points_;
      cos_[j] = cos(longitude);
      sin_[j] = sin(longitude);
    }
  }

  const Hamiltonian& terms() const { return terms_; }

  template <class T>
  void rates(double time, const State<T, size>& y, const Mode& mode, State<T, size>& out) const {
    mean(T(time), y, mode, out);
  }

  // It varies around the orbit, so its mean is of no use.
  template <class T>
  static T switching(const T& /*time*/, const State<T, size>& /*y*/, const Mode& /*mode*/) {
    return 1.0;
  }

  template <class T>
  T hamiltonian(const T& time, const State<T, size>& y, const Mode& mode) const {
    State<T, size> unused;
    return mean(time, y, mode, unused);
  }

  // Its only events are in time, for which any point of the orbit will do.
  template <class T>
  static Sample<T> sample(const T& time, const State<T, size>& y) {
    const Gauss<T, double> gauss(y, 1.0, 0.0, 0.0);
    return LocalFrame(gauss).sample(time);
  }
  template <class T>
  static void add_to_costates(const T& /*time*/, const Vec3<T>& /*g*/, State<T, size>& /*y*/) {}

  static Approach approach(double /*time*/, const State<double, size>& y) {
    return {periapsis(y), 0};
  }

  static double periapsis(const State<double, size>& y) { return periapsis_radius(y); }

 private:
  struct Node {
    double cos, sin, weight;
  };

  // The rates and the Hamiltonian, over xi^2, summed over points of the orbit.
  template <class T>
  struct Sum {
    State<T, size> rates;
    T hamiltonian = 0.0;

    Sum() {
      for (int i = 0; i < size; ++i) rates[i] = 0.0;
    }

    template <class Angle, class Weight>
    void add(const LocalFrame<T, Angle>& frame, const Terms<T>& terms, const Weight& weight) {
      const T share = weight * frame.gauss.over_xi * frame.gauss.over_xi;
      State<T, size> here;
      frame.rates(terms, 0.0, -2.0 * terms.hamiltonian, here);
      for (int i = 0; i < size; ++i) rates[i] += share * here[i];
      hamiltonian += share * terms.hamiltonian;
    }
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
  T mean(const T& time, const State<T, size>& y, const Mode& mode, State<T, size>& out) const {
    using namespace slot;
    Sum<T> sum;
    const double x = value(y[ex]);
    const double z = value(y[ey]);
    const double shrink = 1 / (1 + sqrt(1 - x * x - z * z));
    for (int j = 0; j < points_; ++j) {
      const Node node = true_longitude(j, -x * shrink, -z * shrink);
      if (terms_.is_plain()) {
        add_plain(node, y, mode, sum);
      } else {
        add_composed(node, time, y, mode, sum);
      }
    }
    if (terms_.has_shadow()) remove_shadow(time, y, mode, sum);

    const T roundness = 1.0 - y[ex] * y[ex] - y[ey] * y[ey];
    const bool valid = value(y[h]) > 0 && value(y[mass]) > 0;
    const T cube = (valid ? 1.0 : std::nan("")) * roundness * sqrt(roundness);
    const T scale = cube / static_cast<double>(points_);
    for (int i = 0; i < size; ++i) out[i] = scale * sum.rates[i];
    const T mean_motion = cube / (y[h] * y[h] * y[h]);
    const T kepler_term = y[longitude_costate] * mean_motion;
    const T total = scale * sum.hamiltonian + kepler_term;
    out[clock] = mean_motion;
    out[longitude_costate] = 0.0;
    out[lh] += 3.0 * kepler_term / y[h];
    out[lex] += 3.0 * total * y[ex] / roundness;
    out[ley] += 3.0 * total * y[ey] / roundness;
    return total;
  }

  template <class T>
  EXTREMAL_INLINE void add_plain(const Node& node, const State<T, size>& y, const Mode& mode,
                                 Sum<T>& sum) const {
    using namespace slot;
    const Gauss<T, double> gauss(y, node.cos, node.sin, 0.0);
    const Burn<T> burn =
        terms_.engine().burn(gauss.primer(), y[mass], y[mass_costate], mode.throttle);
    const T weight = node.weight * gauss.over_xi * gauss.over_xi;
    const T share = weight * burn.hamiltonian;
    State<T, size> here;
    gauss.rates((weight * gauss.reach * burn.acceleration * gauss.over_size) * gauss.a, 0.0,
                -2.0 * share, here);
    for (int i = 0; i < 5; ++i) {
      sum.rates[h + i] += here[h + i];
      sum.rates[lh + i] += here[lh + i];
    }
    sum.rates[mass] += weight * burn.mass_rate;
    sum.rates[mass_costate] += weight * burn.mass_costate_rate;
    sum.hamiltonian += share;
  }

  template <class T>
  Mode with_power_at(const Sample<T>& at, Mode mode) const {
    if (const SolarPower* power = terms_.spec().power)
      mode.power_level = piece_at(power->thrust, value(terms_.power(at)));
    return mode;
  }

  template <class T>
  [[gnu::noinline]] void add_composed(const Node& node, const T& time, const State<T, size>& y,
                                      const Mode& mode, Sum<T>& sum) const {
    const Gauss<T, double> gauss(y, node.cos, node.sin, 0.0);
    const LocalFrame frame(gauss);
    const Sample<T> at = frame.sample(time);
    sum.add(frame, terms_.terms(at, with_power_at(at, mode)), node.weight);
  }

  // An eclipse's length has a square-root corner where it is born. So one that is shorter than
  // `grazing` of a central eclipse only dims the engine, by a smooth function of its length.
  template <class T>
  [[gnu::noinline]] void remove_shadow(const T& time, const State<T, size>& y, const Mode& mode,
                                       Sum<T>& sum) const {
    const Surroundings& data = *terms_.spec().surroundings;
    const State<double, size> frozen = values(y);
    const Eclipse eclipse(data, frozen, terms_.sun(value(time)));
    if (!(eclipse.exit > eclipse.entry)) return;
    const Border<T> entry = border(eclipse.entry, time, y, mode);
    const Border<T> exit = border(eclipse.exit, time, y, mode);
    const T length = exit.longitude - entry.longitude;

    Sum<T> lost;
    for (int j = 0; j < 2 * gauss_pairs; ++j) {
      const double offset = (j % 2 == 0 ? 0.5 : -0.5) * gauss_nodes[j / 2];
      const auto [c, s] = on_circle(entry.longitude + (0.5 + offset) * length);
      const Gauss<T, T> gauss(y, c, s, 0.0);
      const LocalFrame frame(gauss);
      const Sample<T> at = frame.sample(time);
      lost.add(frame, terms_.sunlit_terms(at, with_power_at(at, mode)),
               0.5 * gauss_weights[j / 2] * length);
    }

    const double central = 2 * data.body_radius;  // in radians, at the unit of length
    const T u = length / (terms_.spec().grazing * central + 1e-100);
    const bool dimmed = value(u) < 1;
    const T depth = dimmed ? u * u * u * (10.0 + u * (6.0 * u - 15.0)) : T(1.0);
    const T by_length = dimmed ? 30.0 * u * u * u * (1.0 - u) * (1.0 - u) / length : T(0.0);
    const double weight = points_ / (2 * std::numbers::pi);
    const T at_entry = weight * (depth * entry.loss + by_length * lost.hamiltonian);
    const T at_exit = weight * (depth * exit.loss + by_length * lost.hamiltonian);
    sum.hamiltonian -= weight * depth * lost.hamiltonian;
    for (int i = 0; i < size; ++i) sum.rates[i] -= weight * depth * lost.rates[i];
    for (int i = 0; i < 5; ++i)
      sum.rates[slot::lh + i] += at_exit * exit.slopes[i] - at_entry * entry.slopes[i];
  }

  // An edge of the shadow, its derivatives by the elements, and the terms lost there over xi^2.
  template <class T>
  struct Border {
    T longitude, slopes[5], loss;
  };

  template <class T>
  Border<T> border(double root, const T& time, const State<T, size>& y, const Mode& mode) const {
    Border<T> found{root, {}, {}};
    // On duals, a first pass of Newton's method gives the root its derivatives.
    for (int pass = std::is_same_v<T, Dual> ? 0 : 1; pass < 2; ++pass) {
      const auto [c, s] = on_circle(found.longitude);
      const Gauss<T, T> gauss(y, c, s, 0.0);
      const LocalFrame frame(gauss);
      const Sample<T> at = frame.sample(time);
      const Surface<T> edge = edge_surface(terms_, Edge::shadow, at);
      Sum<T> by;
      frame.add_derivatives(frame.to_local(edge.gradient), {0.0, 0.0, 0.0}, by.rates);
      const T over_slope = -1.0 / by.rates[slot::longitude_costate];
      found.longitude += edge.margin * over_slope;
      if (pass == 0) continue;
      for (int i = 0; i < 5; ++i) found.slopes[i] = by.rates[slot::lh + i] * over_slope;
      found.loss = terms_.sunlit_terms(at, with_power_at(at, mode)).hamiltonian * gauss.over_xi *
                   gauss.over_xi;
    }
    return found;
  }

  // Gauss and Legendre's rule of eight points on [-1, 1].
  static constexpr int gauss_pairs = 4;
  static constexpr double gauss_nodes[] = {0.1834346424956498, 0.5255324099163290,
                                           0.7966664774136267, 0.9602898564975363};
  static constexpr double gauss_weights[] = {0.3626837833783620, 0.3137066458778873,
                                             0.2223810344533745, 0.1012285362903763};

  Hamiltonian terms_;
  int points_;
  double cos_[max_quadrature_points]{}, sin_[max_quadrature_points]{};
};

}  // namespace extremal::inline EXTREMAL_TARGET
