// The extremal in Cartesian coordinates, in time: r, v, m and their costates, in that order.
#pragma once

#include "dynamics/hamiltonian.hpp"
#include "dynamics/layout.hpp"
#include "ode/nystrom.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class CartesianModel {
 public:
  static constexpr int size = slot::count;
  static constexpr double longest_step = 1e300;
  static constexpr bool takes_packs = true;

  explicit CartesianModel(const ModelSpec& spec) : terms_(spec), assist_(spec.assist) {}

  const Hamiltonian& terms() const { return terms_; }

  static constexpr Coupling coupling(int i) {
    using namespace slot;
    if (i < velocity) return {velocity + i, 1};
    if (i >= primer && i < mass_costate) return {position_costate + i - primer, -1};
    return {};
  }

  template <class T>
  void rates(const Plain<T>& time, const State<T, size>& y, const Mode& mode,
             State<T, size>& out) const {
    if constexpr (!std::is_same_v<T, Pack>) {
      if (!terms_.is_plain()) return composed_rates(time, y, mode, out);
    }
    plain_rates<false>(y, mode.throttle, out);
  }

  bool is_lean(const Mode& mode) const {
    return terms_.is_plain() && terms_.engine().propulsion == Propulsion::constant &&
           mode.throttle != Throttle::smoothed;
  }

  template <class T>
  EXTREMAL_INLINE void lean_rates(const State<T, size>& y, const Mode& mode,
                                  State<T, size>& out) const {
    plain_rates<true>(y, mode.throttle, out);
  }

  template <class T>
  T switching(const T& time, const State<T, size>& y, const Mode& mode) const {
    return terms_.switching(sample(time, y), mode);
  }

  template <class T>
  T hamiltonian(const T& time, const State<T, size>& y, const Mode& mode) const {
    const Sample<T> at = sample(time, y);
    const Vec3<T>& r = at.position;
    return dot(load3(&y[slot::position_costate]), at.velocity) -
           dot(at.primer, r) / (dot(r, r) * norm(r)) + terms_.terms(at, mode).hamiltonian +
           0.5 * assist_ * dot(at.primer, at.primer);
  }

  template <class T>
  static Sample<T> sample(const T& time, const State<T, size>& y) {
    using namespace slot;
    return {load3(&y[position]), load3(&y[velocity]),
            load3(&y[primer]),   y[mass],
            y[mass_costate],     time};
  }

  template <class T>
  static void add_to_costates(const T& /*time*/, const Vec3<T>& gradient, State<T, size>& y) {
    store3(load3(&y[slot::position_costate]) + gradient, &y[slot::position_costate]);
  }

  EXTREMAL_INLINE static Approach approach(double /*time*/, const State<double, size>& y) {
    const Vector r = load3(&y[slot::position]);
    return {norm(r), dot(r, load3(&y[slot::velocity])), r.x, r.y};
  }

  static double periapsis(const State<double, size>& y) {
    const Vector r = load3(&y[slot::position]);
    const Vector v = load3(&y[slot::velocity]);
    const Vector momentum = cross(r, v);
    return dot(momentum, momentum) / (1 + norm(cross(v, momentum) - unit(r)));
  }

 private:
  // Kepler's drift, with an acceleration of `push` times the primer.
  template <class T>
  EXTREMAL_INLINE static void drift(const State<T, size>& y, const T& push, State<T, size>& out) {
    const Vec3<T> r = load3(&y[slot::position]), p = load3(&y[slot::primer]);
    const auto [over_cube, over_fifth] = inverse_powers(dot(r, r));
    store3(over_cube * p - (3.0 * dot(p, r) * over_fifth) * r, &out[slot::position_costate]);
    store3(push * p - over_cube * r, &out[slot::velocity]);
  }

  template <bool OnOrOff, class T>
  EXTREMAL_INLINE void plain_rates(const State<T, size>& y, Throttle throttle,
                                   State<T, size>& out) const {
    using namespace slot;
    const Engine<double>& engine = terms_.engine();
    const T square = dot(load3(&y[primer]), load3(&y[primer])) + 1e-200;
    const T over_length = over_sqrt(square), length = square * over_length;
    const Burn<T> burn = OnOrOff ? engine.on_or_off(length, y[mass], y[mass_costate], throttle)
                                 : engine.burn(length, y[mass], y[mass_costate], throttle);
    drift(y, T(one_if_positive(value(y[mass])) * burn.acceleration * over_length + assist_), out);
    out[mass] = burn.mass_rate;
    out[mass_costate] = burn.mass_costate_rate;
  }

  // Nystrom's stages have no velocities, so no term may read them.
  template <class T>
  [[gnu::noinline]] void composed_rates(double time, const State<T, size>& y, const Mode& mode,
                                        State<T, size>& out) const {
    using namespace slot;
    const Sample<T> at{
        load3(&y[position]), {0.0, 0.0, 0.0}, load3(&y[primer]), y[mass], y[mass_costate], time};
    const Terms<T> terms = terms_.terms(at, mode);
    drift(y, T(one_if_positive(value(y[mass])) * assist_), out);
    store3(load3(&out[velocity]) + terms.acceleration, &out[velocity]);
    store3(load3(&out[position_costate]) - terms.by_position, &out[position_costate]);
    out[mass] = terms.mass_rate;
    out[mass_costate] = -terms.by_mass;
  }

  Hamiltonian terms_;
  double assist_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
