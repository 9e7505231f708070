// An engine of a given thrust and flow, under its optimal throttle (Min Thein 2018, equations
// 2.9-2.12).
#pragma once

#include "dynamics/model.hpp"
#include "math/dual.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
struct Burn {
  T acceleration, mass_rate, mass_costate_rate;
  T hamiltonian;  // the engine's share
};

// The ideally regulated engine spends T^2 / (2 power), so its best thrust is
// power |primer| / (m lambda_m) (Min Thein 2018, section 1.6.1).
template <class T, class Rating>
EXTREMAL_INLINE Burn<T> regulated_burn(const Rating& power, const T& primer, const T& mass,
                                       const T& mass_costate) {
  const T over_mass = 1.0 / mass;
  const T thrust = power * primer * over_mass / mass_costate;
  const T acceleration = thrust * over_mass;
  return {acceleration, (-0.5 / power) * thrust * thrust, acceleration * primer * over_mass,
          0.5 * acceleration * primer};
}

// `Rating` is double unless the thrust varies along the path.
template <class Rating>
struct Engine {
  Rating thrust, exhaust_speed, flow;
  double smoothing;
  Propulsion propulsion;

  template <class T>
  EXTREMAL_INLINE T switching(const T& primer, const T& mass, const T& mass_costate) const {
    return exhaust_speed * primer * (1.0 / mass) - mass_costate;
  }

  template <class T>
  EXTREMAL_INLINE Burn<T> burn(const T& primer, const T& mass, const T& mass_costate,
                               Throttle throttle) const {
    if (propulsion == Propulsion::regulated)
      return regulated_burn(thrust, primer, mass, mass_costate);
    if (throttle != Throttle::smoothed) return on_or_off(primer, mass, mass_costate, throttle);
    const T over_mass = 1.0 / mass;
    const T s = switching(primer, mass, mass_costate);
    // The Hamiltonian's max(S, 0) becomes (S + (S^2 + e^2 / 2) / sqrt(S^2 + e^2)) / 2. Its slope
    // is the throttle, which falls off as S^-4: little is burnt on a coast, and no exp is needed.
    const double blur = smoothing * smoothing;
    const T square = s * s;
    const T over_root = over_sqrt(square + blur);
    const T level = 0.5 + 0.5 * s * (square + 1.5 * blur) * (over_root * over_root * over_root);
    const T acceleration = thrust * level * over_mass;
    return {acceleration, -flow * level, acceleration * primer * over_mass,
            0.5 * flow * (s + (square + 0.5 * blur) * over_root)};
  }

  template <class T>
  EXTREMAL_INLINE Burn<T> on_or_off(const T& primer, const T& mass, const T& mass_costate,
                                    Throttle throttle) const {
    const double level = throttle == Throttle::off ? 0 : 1;
    const T over_mass = 1.0 / mass;
    const T acceleration = level * thrust * over_mass;
    return {acceleration, -level * flow, (acceleration * over_mass) * primer,
            level * flow * switching(primer, mass, mass_costate)};
  }
};

}  // namespace extremal::inline EXTREMAL_TARGET
