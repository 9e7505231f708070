// The exact extremal in equinoctial elements, with the true longitude as the independent
// variable and time as a state. The costates are those of the problem posed in time.
#pragma once

#include "dynamics/hamiltonian.hpp"
#include "dynamics/local_frame.hpp"
#include "math/circle.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class EquinoctialModel {
 public:
  static constexpr int size = slot::count;
  static constexpr double longest_step = 1.2;

  explicit EquinoctialModel(const ModelSpec& spec) : terms_(spec) {}

  const Hamiltonian& terms() const { return terms_; }

  template <class T>
  void rates(double longitude, const State<T, size>& y, const Mode& mode,
             State<T, size>& out) const {
    if (!terms_.is_plain()) return composed_rates(longitude, y, mode, out);
    const auto gauss = at(longitude, y);
    const Burn<T> burn = plain_burn(gauss, mode);
    const T turning = kepler_rate(gauss), kepler_term = y[slot::longitude_costate] * turning;
    State<T, size> in_time;
    gauss.rates((gauss.reach * burn.acceleration * gauss.over_size) * gauss.a, -3.0 * kepler_term,
                2.0 * kepler_term, in_time);
    in_time[slot::mass] = burn.mass_rate;
    in_time[slot::mass_costate] = burn.mass_costate_rate;
    by_longitude(gauss, turning, in_time, out);
  }

  template <class T>
  T switching(const T& longitude, const State<T, size>& y, const Mode& mode) const {
    if (!terms_.has_plain_engine()) return terms_.switching(sample(longitude, y), mode);
    return terms_.engine().switching(at(longitude, y).primer(), y[slot::mass],
                                     y[slot::mass_costate]);
  }

  template <class T>
  T hamiltonian(const T& longitude, const State<T, size>& y, const Mode& mode) const {
    const auto gauss = at(longitude, y);
    return y[slot::longitude_costate] * kepler_rate(gauss) +
           (terms_.is_plain() ? plain_burn(gauss, mode).hamiltonian
                              : terms_.terms(sample(longitude, y), mode).hamiltonian);
  }

  template <class T>
  Sample<T> sample(const T& longitude, const State<T, size>& y) const {
    const auto gauss = at(longitude, y);
    return LocalFrame(gauss).sample(y[slot::clock]);
  }

  template <class T>
  static void add_to_costates(const T& longitude, const Vec3<T>& gradient, State<T, size>& y) {
    const auto gauss = at(longitude, y);
    const LocalFrame frame(gauss);
    frame.add_derivatives(frame.to_local(gradient), {0.0, 0.0, 0.0}, y);
  }

  static Approach approach(double longitude, const State<double, size>& y) {
    using namespace slot;
    const auto [c, s] = on_circle(longitude);
    return {y[h] * y[h] / (1 + y[ex] * c + y[ey] * s), y[ex] * s - y[ey] * c};
  }

  static double periapsis(const State<double, size>& y) { return periapsis_radius(y); }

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

  template <class T, class Angle>
  EXTREMAL_INLINE Burn<T> plain_burn(const Gauss<T, Angle>& gauss, const Mode& mode) const {
    return terms_.engine().burn(gauss.primer(), gauss.y[slot::mass], gauss.y[slot::mass_costate],
                                mode.throttle);
  }

  template <class T>
  [[gnu::noinline]] void composed_rates(double longitude, const State<T, size>& y, const Mode& mode,
                                        State<T, size>& out) const {
    const auto gauss = at(longitude, y);
    const LocalFrame frame(gauss);
    const T turning = kepler_rate(gauss), kepler_term = y[slot::longitude_costate] * turning;
    State<T, size> in_time;
    frame.rates(terms_.terms(frame.sample(y[slot::clock]), mode), -3.0 * kepler_term,
                2.0 * kepler_term, in_time);
    by_longitude(gauss, turning, in_time, out);
  }

  template <class T>
  EXTREMAL_INLINE static void by_longitude(const Gauss<T, double>& gauss, const T& turning,
                                           const State<T, size>& in_time, State<T, size>& out) {
    const T longitude_rate = turning + in_time[slot::clock];
    const bool valid =
        value(longitude_rate) > 0 && value(gauss.xi) > 0 && value(gauss.y[slot::mass]) > 0;
    const T pace = (valid ? 1.0 : std::nan("")) / longitude_rate;
    for (int i = 0; i < size; ++i) out[i] = i == slot::clock ? pace : pace * in_time[i];
  }

  Hamiltonian terms_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
