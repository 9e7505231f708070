// The extremal in Cartesian coordinates, in time: r, v, m and their costates, in that order.
#pragma once

#include "dynamics/engine.hpp"
#include "dynamics/sail.hpp"
#include "math/circle.hpp"
#include "math/vec3.hpp"
#include "ode/step.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class CartesianModel {
 public:
  static constexpr int size = 14;
  static constexpr double longest_step = 1e300;
  static constexpr bool takes_packs = true;

  explicit CartesianModel(const ModelSpec& spec) : engine_(spec), assist_(spec.assist) {}

  template <class T>
  void rates(const Plain<T>& /*time*/, const State<T, size>& y, Throttle throttle,
             State<T, size>& out) const {
    const Vec3<T> r = load3(&y[position]);
    const Vec3<T> p = load3(&y[primer]);
    const T square = dot(p, p) + 1e-200;
    const T over_length = over_sqrt(square);
    const Burn<T> burn = engine_.burn(square * over_length, y[mass], y[mass_costate], throttle);
    const T over_r = over_sqrt(dot(r, r));
    const T over_square = over_r * over_r;
    const T over_cube = over_square * (one_if_positive(value(y[mass])) * over_r);
    store3(load3(&y[velocity]), &out[position]);
    store3((burn.acceleration * over_length + assist_) * p - over_cube * r, &out[velocity]);
    store3(over_cube * (p - (3.0 * over_square * dot(p, r)) * r), &out[position_costate]);
    store3(-1.0 * load3(&y[position_costate]), &out[primer]);
    out[mass] = burn.mass_rate;
    out[mass_costate] = burn.mass_costate_rate;
    if (engine_.propulsion == Propulsion::sail) add_sail(y, out);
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

  static Approach approach(double /*time*/, const State<double, size>& y) {
    const Vector r = load3(&y[position]);
    const Vector v = load3(&y[velocity]);
    const Vector momentum = cross(r, v);
    const double radius = norm(r);
    const Vector up = (1 / radius) * r;
    return {radius, dot(up, v), dot(momentum, momentum) / (1 + norm(cross(v, momentum) - up)),
            angle_of(r.y, r.x)};
  }

 private:
  static constexpr int position = 0, velocity = 3, mass = 6;
  static constexpr int position_costate = 7, primer = 10, mass_costate = 13;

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
