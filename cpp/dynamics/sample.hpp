// What a chart tells the Hamiltonian, and what it hears back. Both are in inertial axes.
#pragma once

#include "math/vec3.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
struct Sample {
  Vec3<T> position, velocity, primer;
  T mass, mass_costate, time;
};

// The Hamiltonian's terms beyond Kepler's, and their derivatives.
template <class T>
struct Terms {
  T hamiltonian = 0.0;
  Vec3<T> acceleration{0.0, 0.0, 0.0};  // which is the derivative by the primer
  T mass_rate = 0.0;
  Vec3<T> by_position{0.0, 0.0, 0.0}, by_velocity{0.0, 0.0, 0.0};
  T by_mass = 0.0;
  bool reads_velocity = false;
};

}  // namespace extremal::inline EXTREMAL_TARGET
