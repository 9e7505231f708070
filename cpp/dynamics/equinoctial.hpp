// The exact extremal in equinoctial elements, with the true longitude as the independent
// variable and time as a state. The costates are those of the problem posed in time.
#pragma once

#include "dynamics/engine.hpp"
#include "dynamics/gauss.hpp"
#include "dynamics/local_frame.hpp"
#include "dynamics/perturbations.hpp"
#include "math/circle.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class EquinoctialModel {
 public:
  static constexpr int size = slot::count;
  static constexpr double longest_step = 1.2;

  explicit EquinoctialModel(const ModelSpec& spec)
      : engine_(spec), shaded_engine_(spec), spec_(spec) {
    shaded_engine_.thrust *= 1 - spec.shadow_share;
    shaded_engine_.flow *= 1 - spec.shadow_share;
    const Surroundings* data = spec.surroundings;
    perturbed_ = data != nullptr && spec.force_share != 0 && (data->degree > 0 || data->bodies > 0);
  }

  template <class T>
  void rates(double longitude, const State<T, size>& y, Throttle throttle, State<T, size>& out,
             bool shaded) const {
    const auto gauss = at(longitude, y);
    const Burn<T> burn = fire(gauss, throttle, shaded);
    const T turning = kepler_rate(gauss);
    const T kepler_term = y[slot::longitude_costate] * turning;
    Vec3<T> push = (gauss.reach * burn.acceleration * gauss.over_size) * gauss.a;
    State<T, size> in_time;
    State<T, size> from_forces;
    if (perturbed_) push = push + perturb(longitude, y, from_forces);
    gauss.rates(push, -3.0 * kepler_term, 2.0 * kepler_term, in_time);
    for (int i = slot::lh; perturbed_ && i < slot::mass_costate; ++i) in_time[i] -= from_forces[i];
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
  T hamiltonian(const T& longitude, const State<T, size>& y, Throttle throttle, bool shaded) const {
    const auto gauss = at(longitude, y);
    T total =
        y[slot::longitude_costate] * kepler_rate(gauss) + fire(gauss, throttle, shaded).hamiltonian;
    if (perturbed_) {
      const LocalFrame frame(gauss);
      const Vec3<T> primer = frame.from_local(gauss.reach * gauss.a);
      total +=
          spec_.force_share *
          dot(primer,
              perturbing_pull(*spec_.surroundings, frame.position(), y[slot::clock], primer).force);
    }
    return total;
  }

  bool has_shadow() const {
    return spec_.surroundings != nullptr && spec_.surroundings->body_radius > 0 &&
           spec_.shadow_share != 0;
  }

  template <class T>
  T daylight(const T& longitude, const State<T, size>& y) const {
    const auto gauss = at(longitude, y);
    return Daylight<T>(*spec_.surroundings, LocalFrame(gauss).position(), y[slot::clock]).margin;
  }

  // The position's costate jumps along the edge's normal, by as much as makes up for the engine's
  // change in the Hamiltonian (Bryson and Ho, "Applied Optimal Control", section 3.6).
  template <class T>
  void cross_shadow(const T& longitude, State<T, size>& y, Throttle throttle, bool entering) const {
    const State<T, size> before = y;
    const auto gauss = at(longitude, before);
    const LocalFrame frame(gauss);
    const Daylight<T> edge(*spec_.surroundings, frame.position(), before[slot::clock]);
    const Vec3<T> normal = frame.to_local(edge.gradient);
    const T rise = before[slot::ex] * gauss.s - before[slot::ey] * gauss.c;
    const T crossing = (normal.x * rise + normal.y * gauss.xi) / before[slot::h] + edge.by_time;
    const T least = spec_.grazing * edge.width * kepler_rate(gauss);
    const T change =
        fire(gauss, throttle, !entering).hamiltonian - fire(gauss, throttle, entering).hamiltonian;
    T size = change / crossing;
    if (std::fabs(value(crossing)) < value(least)) {
      const T u = crossing * crossing / (least * least);
      size = size * u * u * (3.0 - 2.0 * u);
    }
    frame.add_derivatives(size * normal, {0.0, 0.0, 0.0}, y);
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
  EXTREMAL_INLINE Burn<T> fire(const Gauss<T, Angle>& gauss, Throttle throttle, bool shaded) const {
    return (shaded ? shaded_engine_ : engine_)
        .burn(gauss.primer(), gauss.y[slot::mass], gauss.y[slot::mass_costate], throttle);
  }

  // Returns (h / xi) F in local axes. Gauss's equations hold those components fixed, so the rest
  // of the derivatives of primer . F go to the costates' places in `rest`.
  template <class T>
  Vec3<T> perturb(double longitude, const State<T, size>& y, State<T, size>& rest) const {
    const auto gauss = at(longitude, y);
    const LocalFrame frame(gauss);
    const Vec3<T> primer = gauss.reach * gauss.a;
    const Pull<T> pull = perturbing_pull(*spec_.surroundings, frame.position(), y[slot::clock],
                                         frame.from_local(primer));
    const Vec3<T> force = spec_.force_share * frame.to_local(pull.force);
    for (int i = slot::lh; i < slot::mass_costate; ++i) rest[i] = 0.0;
    frame.add_derivatives(spec_.force_share * frame.to_local(pull.on_primer), cross(primer, force),
                          rest);
    return gauss.reach * force;
  }

  Engine engine_, shaded_engine_;
  ModelSpec spec_;
  bool perturbed_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
