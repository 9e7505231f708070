// The forces on the spacecraft's surface. Each is an acceleration, written for any number type,
// and hamiltonian.hpp differentiates it.
#pragma once

#include "environment/surroundings.hpp"
#include "math/gradient.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// Sunlight on a sphere pushes straight away from the Sun.
template <class T>
Vec3<T> radiation_pressure(const Surroundings& data, const Vec3<T>& from_sun, const T& mass) {
  const T over_distance = over_sqrt(dot(from_sun, from_sun));
  return (data.radiation * over_distance * over_distance * over_distance / mass) * from_sun;
}

// The air turns with the body, about its `pole`.
template <class T>
Vec3<T> drag(const Surroundings& data, const Vector& pole, const Vec3<T>& r, const Vec3<T>& v,
             const T& mass) {
  const Vector spin = data.spin * pole;
  const Vec3<T> wind = Vec3<T>{spin.y * r.z - spin.z * r.y, spin.z * r.x - spin.x * r.z,
                               spin.x * r.y - spin.y * r.x} -
                       v;
  const auto density = [&](const auto& radius) { return exp(evaluate(data.air, radius)); };
  return (of_one(density, norm(r)) * norm(wind) / mass) * wind;
}

}  // namespace extremal::inline EXTREMAL_TARGET
