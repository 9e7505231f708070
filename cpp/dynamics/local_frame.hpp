// Links equinoctial elements to forces that are given in inertial axes.
#pragma once

#include "dynamics/gauss.hpp"
#include "dynamics/sample.hpp"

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

  EXTREMAL_INLINE Vec3<T> local_velocity() const {
    using namespace slot;
    const T over_h = 1.0 / gauss.y[h];
    return {(gauss.y[ex] * gauss.s - gauss.y[ey] * gauss.c) * over_h, gauss.xi * over_h, 0.0};
  }

  Sample<T> sample(const T& time) const {
    const Vec3<T> v = local_velocity();
    return {position(),          v.x * radial + v.y * transverse, from_local(gauss.reach * gauss.a),
            gauss.y[slot::mass], gauss.y[slot::mass_costate],     time};
  }

  // The rates in time that the terms cause. `h_term` and `xi_term` are as in Gauss::rates.
  void rates(const Terms<T>& terms, const T& h_term, const T& xi_term,
             State<T, slot::count>& out) const {
    using namespace slot;
    const Vec3<T> push = gauss.reach * to_local(terms.acceleration);
    gauss.rates(push, h_term, xi_term, out);
    out[mass] = terms.mass_rate;
    out[mass_costate] = -terms.by_mass;
    // Gauss's equations hold the local components fixed. The rest of -dH/dx follows.
    Vec3<T> torque = cross(push, gauss.a);
    if (terms.reads_velocity) {
      const Vec3<T> g = -1.0 * to_local(terms.by_velocity), v = local_velocity();
      const T over_h = 1.0 / gauss.y[h];
      torque = torque + cross(v, g);
      out[lh] -= dot(g, v) * over_h;
      out[lex] += (g.x * gauss.s + g.y * gauss.c) * over_h;
      out[ley] += (g.y * gauss.s - g.x * gauss.c) * over_h;
      out[longitude_costate] += g.x * (gauss.xi - 1.0) * over_h - g.y * v.x;
    }
    add_derivatives(-1.0 * to_local(terms.by_position), torque, out);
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
