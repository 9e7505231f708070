// The exact extremal in equinoctial elements, with the true longitude as the independent
// variable and time as a state. The costates are those of the problem posed in time.
#pragma once

#include "dynamics/engine.hpp"
#include "dynamics/gauss.hpp"
#include "math/circle.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class EquinoctialModel {
 public:
  static constexpr int size = slot::count;
  static constexpr double longest_step = 1.2;

  explicit EquinoctialModel(const ModelSpec& spec) : engine_(spec) {}

  template <class T>
  void rates(double longitude, const State<T, size>& y, Throttle throttle,
             State<T, size>& out) const {
    const auto gauss = at(longitude, y);
    const Burn<T> burn =
        engine_.burn(gauss.primer(), y[slot::mass], y[slot::mass_costate], throttle);
    const T turning = kepler_rate(gauss);
    const T kepler_term = y[slot::longitude_costate] * turning;
    State<T, size> in_time;
    gauss.rates((gauss.reach * burn.acceleration / gauss.size) * gauss.a, -3.0 * kepler_term,
                2.0 * kepler_term, in_time);
    const T longitude_rate = turning + in_time[slot::clock];
    const bool valid = value(longitude_rate) > 0 && value(gauss.xi) > 0 && value(y[slot::mass]) > 0;
    const T pace = (valid ? 1.0 : std::nan("")) / longitude_rate;
    in_time[slot::mass] = burn.mass_rate;
    in_time[slot::mass_costate] = burn.mass_costate_rate;
    for (int i = 0; i < size; ++i) out[i] = i == slot::clock ? pace : pace * in_time[i];
  }

  template <class T>
  T switching(const T& longitude, const State<T, size>& y) const {
    return engine_.switching(at(longitude, y).primer(), y[slot::mass], y[slot::mass_costate]);
  }

  template <class T>
  T hamiltonian(const T& longitude, const State<T, size>& y, Throttle throttle) const {
    const auto gauss = at(longitude, y);
    return y[slot::longitude_costate] * kepler_rate(gauss) +
           engine_.burn(gauss.primer(), y[slot::mass], y[slot::mass_costate], throttle).hamiltonian;
  }

  static Approach approach(double longitude, const State<double, size>& y) {
    using namespace slot;
    const auto [c, s] = on_circle(longitude);
    return {y[h] * y[h] / (1 + y[ex] * c + y[ey] * s), (y[ex] * s - y[ey] * c) / y[h],
            periapsis_radius(y)};
  }

 private:
  template <class T, class Angle>
  EXTREMAL_INLINE static Gauss<T, Angle> at(const Angle& longitude, const State<T, size>& y) {
    const auto [c, s] = on_circle(longitude);
    return {y, c, s, y[slot::longitude_costate]};
  }

  template <class T, class Angle>
  EXTREMAL_INLINE static T kepler_rate(const Gauss<T, Angle>& gauss) {
    const T over_h = 1.0 / gauss.y[slot::h];
    const T ratio = gauss.xi * over_h;
    return ratio * ratio * over_h;
  }

  Engine engine_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
