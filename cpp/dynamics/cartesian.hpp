// The extremal in Cartesian coordinates, in time: r, v, m and their costates, in that order.
#pragma once

#include "dynamics/engine.hpp"
#include "dynamics/sail.hpp"
#include "math/vec3.hpp"
#include "ode/nystrom.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class CartesianModel {
 public:
  static constexpr int size = 14;
  static constexpr double longest_step = 1e300;
  static constexpr bool takes_packs = true;

  explicit CartesianModel(const ModelSpec& spec) : engine_(spec), assist_(spec.assist) {}

  static constexpr Coupling coupling(int i) {
    if (i < velocity) return {velocity + i, 1};
    if (i >= primer && i < mass_costate) return {position_costate + i - primer, -1};
    return {};
  }

  template <class T>
  void rates(const Plain<T>& /*time*/, const State<T, size>& y, Throttle throttle,
             State<T, size>& out) const {
    rates_of<false>(y, throttle, out);
    if (engine_.propulsion == Propulsion::sail) add_sail(y, out);
  }

  bool is_lean(Throttle throttle) const { return engine_.is_on_or_off(throttle); }

  template <class T>
  EXTREMAL_INLINE void lean_rates(const State<T, size>& y, Throttle throttle,
                                  State<T, size>& out) const {
    rates_of<true>(y, throttle, out);
  }

  template <class T>
  T switching(const T& /*time*/, const State<T, size>& y) const {
    return engine_.switching(primer_length(y), y[mass], y[mass_costate]);
  }

  template <class T>
  T hamiltonian(const T& /*time*/, const State<T, size>& y, Throttle throttle) const {
    const Vec3<T> r = load3(&y[position]);
    T total = dot(load3(&y[position_costate]), load3(&y[velocity])) -
              dot(load3(&y[primer]), r) / (dot(r, r) * norm(r)) +
              engine_.burn(primer_length(y), y[mass], y[mass_costate], throttle).hamiltonian;
    total += 0.5 * assist_ * dot(load3(&y[primer]), load3(&y[primer]));
    if (engine_.propulsion == Propulsion::sail)
      total += dot(load3(&y[primer]), sail(y).acceleration);
    return total;
  }

  EXTREMAL_INLINE static Approach approach(double /*time*/, const State<double, size>& y) {
    const Vector r = load3(&y[position]);
    return {norm(r), dot(r, load3(&y[velocity])), r.x, r.y};
  }

  static double periapsis(const State<double, size>& y) {
    const Vector r = load3(&y[position]);
    const Vector v = load3(&y[velocity]);
    const Vector momentum = cross(r, v);
    return dot(momentum, momentum) / (1 + norm(cross(v, momentum) - unit(r)));
  }

 private:
  static constexpr int position = 0, velocity = 3, mass = 6;
  static constexpr int position_costate = 7, primer = 10, mass_costate = 13;

  template <bool OnOrOff, class T>
  EXTREMAL_INLINE void rates_of(const State<T, size>& y, Throttle throttle,
                                State<T, size>& out) const {
    const Vec3<T> r = load3(&y[position]);
    const Vec3<T> p = load3(&y[primer]);
    const auto [over_cube, over_fifth] = inverse_powers(dot(r, r));
    const T square = dot(p, p) + 1e-200;
    const T over_length = over_sqrt(square);
    store3(over_cube * p - (3.0 * dot(p, r) * over_fifth) * r, &out[position_costate]);
    const T length = square * over_length;
    const Burn<T> burn = OnOrOff ? engine_.on_or_off(length, y[mass], y[mass_costate], throttle)
                                 : engine_.burn(length, y[mass], y[mass_costate], throttle);
    const T push = one_if_positive(value(y[mass])) * burn.acceleration * over_length + assist_;
    store3(push * p - over_cube * r, &out[velocity]);
    out[mass] = burn.mass_rate;
    out[mass_costate] = burn.mass_costate_rate;
  }

  template <class T>
  EXTREMAL_INLINE static T primer_length(const State<T, size>& y) {
    const Vec3<T> p = load3(&y[primer]);
    return sqrt(dot(p, p) + 1e-200);
  }

  template <class T>
  SailPush<T> sail(const State<T, size>& y) const {
    return sail_push(engine_.thrust / y[mass], load3(&y[position]), load3(&y[primer]));
  }

  template <class T>
  void add_sail(const State<T, size>& y, State<T, size>& out) const {
    const auto [acceleration, gradient] = sail(y);
    store3(load3(&out[velocity]) + acceleration, &out[velocity]);
    store3(load3(&out[position_costate]) - gradient, &out[position_costate]);
    out[mass_costate] = dot(load3(&y[primer]), acceleration) / y[mass];
  }

  Engine engine_;
  double assist_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
