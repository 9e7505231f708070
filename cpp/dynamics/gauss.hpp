// Gauss's equations in equinoctial elements, and their adjoint (Min Thein 2018, equations 2.5
// and 2.9). An acceleration a, in radial, transverse and normal parts, adds (h / xi) A . a to
// the Hamiltonian, so (h / xi) A is the primer vector.
#pragma once

#include "dynamics/layout.hpp"
#include "math/vec3.hpp"
#include "ode/state.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// `Angle` is double unless derivatives with respect to the longitude are wanted.
template <class T, class Angle>
struct Gauss {
  const State<T, slot::count>& y;
  Angle c, s;  // cosine and sine of the true longitude
  T xi, over_xi, eta, half_phi;
  T along, across, tilt, twist;  // the costates' combinations that recur
  T tx, ty;
  Vec3<T> a;          // the thesis's A
  T reach;            // h / xi
  T size, over_size;  // |A|

  EXTREMAL_INLINE Gauss(const State<T, slot::count>& state, const Angle& cosine, const Angle& sine,
                        const T& longitude_costate)
      : y(state), c(cosine), s(sine) {
    using namespace slot;
    xi = 1.0 + y[ex] * c + y[ey] * s;
    over_xi = 1.0 / xi;
    eta = y[ix] * s - y[iy] * c;
    half_phi = 0.5 * (1.0 + y[ix] * y[ix] + y[iy] * y[iy]);
    along = y[lex] * c + y[ley] * s;
    across = y[lex] * s - y[ley] * c;
    tilt = y[lix] * c + y[liy] * s;
    twist = y[ex] * y[ley] - y[ey] * y[lex] + longitude_costate;
    tx = (xi + 1.0) * c + y[ex];
    ty = (xi + 1.0) * s + y[ey];
    a = {xi * across, y[h] * y[lh] + tx * y[lex] + ty * y[ley], eta * twist + half_phi * tilt};
    reach = y[h] * over_xi;
    const T square = dot(a, a) + 1e-200;
    over_size = over_sqrt(square);
    size = square * over_size;
  }

  EXTREMAL_INLINE T primer() const { return reach * size; }

  // The rates, in time, of the elements, the longitude (at `clock`) and their costates, due to
  // w = (h / xi) a. Other terms of the Hamiltonian give h dH/dh and xi dH/dxi.
  EXTREMAL_INLINE void rates(const Vec3<T>& w, const T& h_term, const T& xi_term,
                             State<T, slot::count>& out) const {
    using namespace slot;
    const T power = dot(w, a);
    const T radial = xi * w.x;
    const T swing = eta * w.z;
    const T lift = half_phi * w.z;
    out[h] = w.y * y[h];
    out[ex] = radial * s + tx * w.y - y[ey] * swing;
    out[ey] = ty * w.y + y[ex] * swing - radial * c;
    out[ix] = lift * c;
    out[iy] = lift * s;
    out[clock] = swing;

    const T by_xi = (power - xi_term) * over_xi - w.x * across - w.y * along;  // -dH/dxi
    const T twisted = w.z * twist;
    const T tilted = w.z * tilt;
    out[lh] = (power + h_term) * (-1.0 / y[h]) - w.y * y[lh];
    out[lex] = by_xi * c - w.y * y[lex] - swing * y[ley];
    out[ley] = by_xi * s - w.y * y[ley] + swing * y[lex];
    out[lix] = twisted * -s - tilted * y[ix];
    out[liy] = twisted * c - tilted * y[iy];
    out[longitude_costate] = by_xi * (y[ey] * c - y[ex] * s) - radial * along +
                             w.y * (xi + 1.0) * across - twisted * (y[ix] * c + y[iy] * s) +
                             lift * (y[lix] * s - y[liy] * c);
  }
};

inline double periapsis_radius(const State<double, slot::count>& y) {
  using namespace slot;
  return y[h] * y[h] / (1 + sqrt(y[ex] * y[ex] + y[ey] * y[ey]));
}

}  // namespace extremal::inline EXTREMAL_TARGET
