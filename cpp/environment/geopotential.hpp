// A gravity field's first three derivatives at a point, in body-fixed axes.
//
// The normalized solid harmonics V + iW follow Cunningham's recursion in x, y and z, which has no
// singularity at the poles. A derivative of such a series is another, one degree higher. So the
// 19 derivatives are 19 series over the same harmonics, and are summed side by side in lanes.
#pragma once

#include <cstring>

#include "environment/surroundings.hpp"
#include "math/vec3.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// By order and then degree, each term has the recursion's two factors, then the 24 coefficients
// of V and the 24 of W: x y z, xx xy xz yy yz zz, xxx xxy xxz xyy xyz xzz yyy yyz yzz zzz.
inline constexpr int series_count = 24, term_size = 2 + 2 * series_count;

struct FieldDerivatives {
  double d[series_count];

  Vector gradient() const { return load3(d); }
  Vector hessian_times(const Vector& a) const { return symmetric(d + 3, a); }
  // The third derivatives contracted with two vectors.
  Vector third_times(const Vector& a, const Vector& b) const {
    const double* t = d + 9;
    const double by_a[6] = {
        t[0] * a.x + t[1] * a.y + t[2] * a.z, t[1] * a.x + t[3] * a.y + t[4] * a.z,
        t[2] * a.x + t[4] * a.y + t[5] * a.z, t[3] * a.x + t[6] * a.y + t[7] * a.z,
        t[4] * a.x + t[7] * a.y + t[8] * a.z, t[5] * a.x + t[8] * a.y + t[9] * a.z};
    return symmetric(by_a, b);
  }

 private:
  static Vector symmetric(const double* m, const Vector& a) {
    return {m[0] * a.x + m[1] * a.y + m[2] * a.z, m[1] * a.x + m[3] * a.y + m[4] * a.z,
            m[2] * a.x + m[4] * a.y + m[5] * a.z};
  }
};

// Up to the second derivatives or to the third. The others are left zero.
template <int Highest = 3>
FieldDerivatives field_derivatives(const Surroundings& field, const Vector& position) {
  const Vector r = (1 / field.field_radius) * position;
  const double over_square = 1 / dot(r, r);
  const Vector u = over_square * r;
  constexpr int registers = ((Highest == 2 ? 9 : 19) + Lanes::width - 1) / Lanes::width;
  Register sums[registers] = {};
  const double* term = field.derivative_series;
  double diagonal_v = sqrt(over_square);
  double diagonal_w = 0;
  for (int m = 0; m <= field.order + Highest; ++m) {
    if (m > 0) {
      const double turned = term[0] * (u.x * diagonal_v - u.y * diagonal_w);
      diagonal_w = term[0] * (u.x * diagonal_w + u.y * diagonal_v);
      diagonal_v = turned;
    }
    double v = diagonal_v, w = diagonal_w, older_v = 0, older_w = 0;
    for (int n = m; n <= field.degree + 3; ++n, term += term_size) {
      if (n > m) {
        const double a = term[0] * u.z, b = term[1] * over_square;
        const double next_v = a * v - b * older_v, next_w = a * w - b * older_w;
        older_v = v;
        older_w = w;
        v = next_v;
        w = next_w;
      }
#pragma GCC unroll 24
      for (int i = 0; i < registers; ++i) {
        Register by_v, by_w;  // one at a time: a wider copy would go through the stack
        std::memcpy(&by_v, term + 2 + i * Lanes::width, sizeof by_v);
        std::memcpy(&by_w, term + 2 + series_count + i * Lanes::width, sizeof by_w);
        sums[i] += v * by_v + w * by_w;
      }
    }
  }
  FieldDerivatives found{};
  std::memcpy(found.d, sums, sizeof sums);
  return found;
}

}  // namespace extremal::inline EXTREMAL_TARGET
