#include "verify/forces.hpp"

#include "environment/sky.hpp"

namespace extremal::replay {

// A(n, m) is the m-th derivative of Legendre's polynomial, normalized. A(n, m)' = slope A(n, m +
// 1).
Forces::Forces(const Surroundings& data) : data_(data) {
  for (int order = 0; order <= data.order + 1; ++order) {
    for (int degree = 0; degree <= data.degree; ++degree) {
      const double n = degree, m = order;
      Factors f{0, 0, degree > order ? sqrt((n - m) * (n + m + 1) / (order == 0 ? 2 : 1)) : 0};
      if (degree == order) f.first = order == 0 ? 1 : sqrt((2 * m + 1) / (order == 1 ? 1 : 2 * m));
      if (degree > order) f.first = sqrt((4 * n * n - 1) / (n * n - m * m));
      if (degree > order + 1) f.second = f.first / factors_.back().first;
      factors_.push_back(f);
    }
  }
}

Vector Forces::field(const Vector& r) const {
  const double over_r = 1 / norm(r);
  const Vector u = over_r * r;
  const double ratio = data_.field_radius * over_r;
  const int height = data_.degree + 1;
  Vector across{0, 0, 0};
  double outwards = 0;
  // (u.x + i u.y)^m, the power before it, and A(m, m) ratio^m.
  double re = 1, im = 0, last_re = 0, last_im = 0, diagonal = 1;
  for (int m = 0; m <= data_.order; ++m) {
    const Factors* f = factors_.data() + static_cast<std::ptrdiff_t>(m) * height;
    const Factors* above = f + height;
    const double next_diagonal = m < data_.degree ? diagonal * above[m + 1].first * ratio : 0;
    double a = diagonal, older_a = 0, b = 0, older_b = 0;  // the columns m and m + 1
    for (int n = m; n <= data_.degree; ++n) {
      if (n > m) {
        const double next_a = ratio * (f[n].first * u.z * a - f[n].second * ratio * older_a);
        const double next_b =
            n == m + 1 ? next_diagonal
                       : ratio * (above[n].first * u.z * b - above[n].second * ratio * older_b);
        older_a = a;
        older_b = b;
        a = next_a;
        b = next_b;
      }
      const double* cs = data_.coefficients + 2L * (n * (data_.order + 1) + m);
      const double wave = cs[0] * re + cs[1] * im;
      across = across + Vector{m * a * (cs[0] * last_re + cs[1] * last_im),
                               m * a * (cs[1] * last_re - cs[0] * last_im), f[n].slope * b * wave};
      outwards -= (n + 1) * a * wave;
    }
    last_re = re;
    last_im = im;
    re = u.x * last_re - u.y * last_im;
    im = u.x * last_im + u.y * last_re;
    diagonal = next_diagonal;
  }
  return (over_r * over_r) * (across + (outwards - dot(across, u)) * u);
}

Forces::Sample Forces::at(const Vector& r, double time, const Vector& direction) const {
  const Sky sky(data_, time);
  const double length = norm(direction);
  const double step = length > 0 ? 2e-5 * norm(r) / length : 0;
  const Vector points[3] = {r, r + step * direction, r - step * direction};
  Vector forces[3]{};
  if (data_.degree > 0) {
    const Rotation axes = sky.orientation();
    for (int k = 0; k < (step > 0 ? 3 : 1); ++k)
      forces[k] = axes.from_fixed(field(axes.to_fixed(points[k])));
  }
  Vector change = step > 0 ? (0.5 / step) * (forces[1] - forces[2]) : Vector{0, 0, 0};
  for (int i = 0; i < data_.bodies; ++i) {
    // Battin's form of the difference between the pulls on the spacecraft and on the centre.
    const Vector body = sky.body(i).r;
    const double q = dot(r, r - 2.0 * body) / dot(body, body);
    const double f = q * (3 + q * (3 + q)) / (1 + (1 + q) * sqrt(1 + q));
    const Vector away = unit(r - body);
    const double distance = norm(r - body);
    const double strength = data_.body_mu[i] / (distance * distance * distance);
    forces[0] = forces[0] - strength * (r + f * body);
    change = change + strength * ((3 * dot(away, direction)) * away - direction);
  }
  return {forces[0], change};
}

}  // namespace extremal::replay
