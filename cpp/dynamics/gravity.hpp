// The pull F(r, t) of the central body's field and of other bodies, and its gradient times the
// primer, which the costates need. These gradients are written by hand, because that is faster.
#pragma once

#include <type_traits>

#include "environment/geopotential.hpp"
#include "environment/sky.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
struct Pull {
  Vec3<T> force, on_primer;
};

// A tabulated position, moving with any derivatives of the time.
template <class T>
EXTREMAL_INLINE Vec3<T> moving(const Place& place, const T& time) {
  const T later = time - value(time);
  return {place.r.x + place.v.x * later, place.r.y + place.v.y * later,
          place.r.z + place.v.z * later};
}

// The field is summed once on plain numbers; the chain rule then gives the dual parts.
template <class T>
Pull<T> field_pull(const Surroundings& field, const Sky& sky, const Vec3<T>& r, const T& time,
                   const Vec3<T>& primer) {
  const Rotation axes = sky.orientation();
  constexpr int highest = std::is_same_v<T, Dual> ? 3 : 2;
  const FieldDerivatives u = field_derivatives<highest>(field, axes.to_fixed(values(r)));
  const Vector p = axes.to_fixed(values(primer));
  const Vector force = axes.from_fixed(u.gradient());
  const Vector on_primer = axes.from_fixed(u.hessian_times(p));
  Pull<T> pull{{force.x, force.y, force.z}, {on_primer.x, on_primer.y, on_primer.z}};
  if constexpr (std::is_same_v<T, Dual>) {
    const auto add = [](Vec3<Dual>& to, const Vector& slope, const Dual& by) {
      to = {with_slope(to.x, slope.x, by), with_slope(to.y, slope.y, by),
            with_slope(to.z, slope.z, by)};
    };
    // A later time turns the field, as if the position and the primer turned back.
    const Vector spin = field.spin * axes.z;
    const Vector r_back = cross(values(r), spin), p_back = cross(values(primer), spin);
    const auto column = [&](const Vector& fixed, const Dual& along, double along_back,
                            const Dual& lean, double lean_back) {
      const Dual shift = along + along_back * time;
      const Vector stiffness = axes.from_fixed(u.hessian_times(fixed));
      add(pull.force, stiffness, shift);
      add(pull.on_primer, stiffness, lean + lean_back * time);
      add(pull.on_primer, axes.from_fixed(u.third_times(p, fixed)), shift);
    };
    column({axes.x.x, axes.y.x, axes.z.x}, r.x, r_back.x, primer.x, p_back.x);
    column({axes.x.y, axes.y.y, axes.z.y}, r.y, r_back.y, primer.y, p_back.y);
    column({axes.x.z, axes.y.z, axes.z.z}, r.z, r_back.z, primer.z, p_back.z);
    add(pull.force, cross(spin, force), time);
    add(pull.on_primer, cross(spin, on_primer), time);
  }
  return pull;
}

// J2 alone, in closed form: the commonest field, and the first stage towards any other.
template <class T>
EXTREMAL_INLINE Pull<T> oblate_pull(const Surroundings& field, const Vector& pole, const Vec3<T>& r,
                                    const Vec3<T>& primer) {
  // 3/2 J2 R^2, negated, from the normalized C20 = -J2 / sqrt(5).
  const double strength =
      1.5 * sqrt(5.0) * field.coefficients[4] * field.field_radius * field.field_radius;
  const auto along_pole = [&](const Vec3<T>& a) {
    return pole.x * a.x + pole.y * a.y + pole.z * a.z;
  };
  const T over_square = 1.0 / dot(r, r);
  const T scale = strength * over_square * over_square * sqrt(over_square);
  const T height = along_pole(r), lift = along_pole(primer);
  const T outwards = dot(primer, r) * over_square;
  const T lean = height * over_square;
  const T sine_squared = height * lean;
  const T radial = scale * (1.0 - 5.0 * sine_squared);
  return {radial * r + (2.0 * scale * height) * pole,
          radial * primer +
              (scale * ((35.0 * sine_squared - 5.0) * outwards - 10.0 * lean * lift)) * r +
              (scale * (2.0 * lift - 10.0 * height * outwards)) * pole};
}

template <class T>
Pull<T> perturbing_pull(const Surroundings& data, const Sky& sky, const Vec3<T>& r, const T& time,
                        const Vec3<T>& primer) {
  const bool oblate = data.degree == 2 && data.order == 0;
  Pull<T> pull = oblate            ? oblate_pull(data, sky.pole(), r, primer)
                 : data.degree > 0 ? field_pull(data, sky, r, time, primer)
                                   : Pull<T>{{0.0, 0.0, 0.0}, {0.0, 0.0, 0.0}};
  for (int i = 0; i < data.bodies; ++i) {
    const Vec3<T> body = moving(sky.body(i), time);
    const Vec3<T> apart = body - r;
    const T over_square = 1.0 / dot(apart, apart);
    const T direct = data.body_mu[i] * over_square * sqrt(over_square);
    const T on_centre = data.body_mu[i] / (dot(body, body) * norm(body));
    pull.force = pull.force + (direct * apart - on_centre * body);
    pull.on_primer =
        pull.on_primer + direct * ((3.0 * over_square * dot(apart, primer)) * apart - primer);
  }
  return pull;
}

}  // namespace extremal::inline EXTREMAL_TARGET
