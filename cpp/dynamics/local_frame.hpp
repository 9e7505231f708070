// Links equinoctial elements to forces that are given in inertial axes.
#pragma once

#include "dynamics/gauss.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T, class Angle>
struct LocalFrame {
  const Gauss<T, Angle>& gauss;
  Vec3<T> radial, transverse, normal;
  T radius;

  EXTREMAL_INLINE explicit LocalFrame(const Gauss<T, Angle>& at) : gauss(at) {
    const T &ix = at.y[slot::ix], &iy = at.y[slot::iy];
    const T over = 1.0 / at.half_phi;
    const T x = ix * over, z = iy * over;
    const T lean = at.eta * over;
    const T slope = ix * at.c + iy * at.s;
    radial = {at.c + iy * lean, at.s - ix * lean, lean};
    transverse = {z * slope - at.s, at.c - x * slope, slope * over};
    normal = {z, -x, over - 1.0};
    radius = at.y[slot::h] * at.reach;
  }

  EXTREMAL_INLINE Vec3<T> position() const { return radius * radial; }
  EXTREMAL_INLINE Vec3<T> to_local(const Vec3<T>& a) const {
    return {dot(a, radial), dot(a, transverse), dot(a, normal)};
  }
  EXTREMAL_INLINE Vec3<T> from_local(const Vec3<T>& a) const {
    return a.x * radial + a.y * transverse + a.z * normal;
  }

  // Adds to the costates the derivatives, by the elements and the longitude, of a quantity that
  // grows by `gradient` with the position and by `torque` as the local axes turn (both local).
  EXTREMAL_INLINE void add_derivatives(const Vec3<T>& gradient, Vec3<T> torque,
                                       State<T, slot::count>& to) const {
    using namespace slot;
    const State<T, count>& y = gauss.y;
    torque.y -= radius * gradient.z;
    torque.z += radius * gradient.y;
    const T outwards = gradient.x * radius * gauss.over_xi;
    const T over = 1.0 / gauss.half_phi;
    to[lh] += 2.0 * gradient.x * gauss.reach;
    to[lex] -= outwards * gauss.c;
    to[ley] -= outwards * gauss.s;
    to[lix] += over * (torque.x * gauss.c - torque.y * gauss.s + torque.z * y[iy]);
    to[liy] += over * (torque.x * gauss.s + torque.y * gauss.c - torque.z * y[ix]);
    to[longitude_costate] += torque.z - outwards * (y[ey] * gauss.c - y[ex] * gauss.s);
  }
};

}  // namespace extremal::inline EXTREMAL_TARGET
