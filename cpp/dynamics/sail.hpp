// The ideal flat sail, turned to gain the most along the primer vector.
#pragma once

#include "math/vec3.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
struct SailPush {
  Vec3<T> acceleration;
  Vec3<T> gradient;  // of primer . acceleration by the position
};

// The acceleration is lightness cos^2(cone) n / r^2. With p_r the primer's radial part and p_t
// the rest, the best normal n is along (sqrt(9 p_r^2 + 8 p_t^2) + 3 p_r) r / |r| + 2 p_t.
template <class T>
EXTREMAL_INLINE SailPush<T> sail_push(const T& lightness, const Vec3<T>& r, const Vec3<T>& primer) {
  const T over_r = 1.0 / norm(r);
  const Vec3<T> out = over_r * r;
  const T radial = dot(primer, out);
  const T root = sqrt(radial * radial + 8.0 * dot(primer, primer));
  const Vec3<T> lean = (root + radial) * out + 2.0 * primer;
  const Vec3<T> normal = (1.0 / sqrt(dot(lean, lean) + 1e-200)) * lean;
  const T cosine = dot(normal, out);
  const T pressure = lightness * over_r * over_r * cosine;
  return {(pressure * cosine) * normal,
          (2.0 * pressure * over_r * dot(normal, primer)) * (normal - (2.0 * cosine) * out)};
}

}  // namespace extremal::inline EXTREMAL_TARGET
