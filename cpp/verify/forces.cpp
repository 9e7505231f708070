#include "verify/forces.hpp"

namespace extremal::replay {
namespace {

// With its slope along one direction, the field's series gives the primer's equation as well.
EXTREMAL_INLINE Sloped operator+(const Sloped& a, const Sloped& b) {
  return {a.value + b.value, a.slope + b.slope};
}
EXTREMAL_INLINE Sloped operator-(const Sloped& a, const Sloped& b) {
  return {a.value - b.value, a.slope - b.slope};
}
EXTREMAL_INLINE Sloped operator*(double a, const Sloped& b) { return {a * b.value, a * b.slope}; }
EXTREMAL_INLINE Sloped operator*(const Sloped& a, const Sloped& b) {
  return {a.value * b.value, a.value * b.slope + a.slope * b.value};
}

template <class T>
constexpr T one = 1;
template <>
constexpr Sloped one<Sloped>{1, 0};

}  // namespace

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

// The field times the square of the distance, in the direction u at 1 / ratio of its radius.
template <class T>
Vec3<T> Forces::series(const Vec3<T>& u, const T& ratio) const {
  const int height = data_.degree + 1;
  const T rising = ratio * u.z, falling = ratio * ratio;
  T x{}, y{}, z{}, outwards{};
  // (u.x + i u.y)^m, the power before it, and A(m, m) ratio^m.
  T re = one<T>, im{}, last_re{}, last_im{}, diagonal = one<T>;
  for (int m = 0; m <= data_.order; ++m) {
    const Factors* f = factors_.data() + static_cast<std::ptrdiff_t>(m) * height;
    const Factors* above = f + height;
    const T next_diagonal = m < data_.degree ? above[m + 1].first * (diagonal * ratio) : T{};
    T a = diagonal, older_a{}, b{}, older_b{};  // the columns m and m + 1
    T level[2]{}, tilted[2]{}, weighted[2]{};   // sums over the degrees, with C and with S
    for (int n = m; n <= data_.degree; ++n) {
      if (n > m) {
        const T next_a = f[n].first * rising * a - f[n].second * falling * older_a;
        const T next_b = n == m + 1
                             ? next_diagonal
                             : above[n].first * rising * b - above[n].second * falling * older_b;
        older_a = a;
        older_b = b;
        a = next_a;
        b = next_b;
      }
      const double* cs = data_.coefficients + 2L * (n * (data_.order + 1) + m);
      for (int k = 0; k < 2; ++k) {
        level[k] = level[k] + cs[k] * a;
        tilted[k] = tilted[k] + (f[n].slope * cs[k]) * b;
        weighted[k] = weighted[k] + ((n + 1) * cs[k]) * a;
      }
    }
    x = x + m * (level[0] * last_re + level[1] * last_im);
    y = y + m * (level[1] * last_re - level[0] * last_im);
    z = z + tilted[0] * re + tilted[1] * im;
    outwards = outwards - weighted[0] * re - weighted[1] * im;
    last_re = re;
    last_im = im;
    re = u.x * last_re - u.y * last_im;
    im = u.x * last_im + u.y * last_re;
    diagonal = next_diagonal;
  }
  outwards = outwards - (x * u.x + y * u.y + z * u.z);
  return {x + outwards * u.x, y + outwards * u.y, z + outwards * u.z};
}

Vector Forces::field(const Vector& r) const {
  const double over_r = 1 / norm(r);
  return (over_r * over_r) * series(over_r * r, data_.field_radius * over_r);
}

// A potential's second derivatives are symmetric, so the gradient of primer . acceleration is the
// acceleration's slope along the primer.
void Forces::add_field(const Sky& sky, const Spacecraft& craft, Sample& sum) const {
  const Rotation axes = sky.orientation();
  const Vector r = axes.to_fixed(craft.r);
  if (dot(craft.primer, craft.primer) == 0) {
    sum.acceleration = sum.acceleration + axes.from_fixed(field(r));
    return;
  }
  const double over_r = 1 / norm(r), ratio = data_.field_radius * over_r;
  const Vector u = over_r * r, step = over_r * axes.to_fixed(craft.primer);
  const double growth = dot(u, step);
  const Vector turn = step - growth * u;
  const auto [x, y, z] =
      series<Sloped>({{u.x, turn.x}, {u.y, turn.y}, {u.z, turn.z}}, {ratio, -growth * ratio});
  const Vector pull = (over_r * over_r) * axes.from_fixed({x.value, y.value, z.value});
  sum.acceleration = sum.acceleration + pull;
  sum.by_position = sum.by_position - (2 * growth) * pull +
                    (over_r * over_r) * axes.from_fixed({x.slope, y.slope, z.slope});
}

// Battin's form of the difference between the pulls on the spacecraft and on the centre.
void Forces::add_bodies(const Sky& sky, const Spacecraft& craft, Sample& sum) const {
  const Vector &r = craft.r, &p = craft.primer;
  for (int i = 0; i < data_.bodies; ++i) {
    const Vector body = sky.body(i).r;
    const double q = dot(r, r - 2.0 * body) / dot(body, body);
    const double f = q * (3 + q * (3 + q)) / (1 + (1 + q) * sqrt(1 + q));
    const double over_distance = 1 / norm(r - body);
    const Vector away = over_distance * (r - body);
    const double strength = data_.body_mu[i] * over_distance * over_distance * over_distance;
    sum.acceleration = sum.acceleration - strength * (r + f * body);
    sum.by_position = sum.by_position + strength * ((3 * dot(away, p)) * away - p);
  }
}

void Forces::add_sunlight(const Sky& sky, const Spacecraft& craft, Sample& sum) const {
  const Vector from_sun = craft.r - sky.sun().r;
  const double distance = norm(from_sun);
  const Vector away = (1 / distance) * from_sun;
  const double push = data_.radiation / (distance * distance * craft.mass);
  const double along = dot(craft.primer, away);
  sum.acceleration = sum.acceleration + push * away;
  sum.by_position = sum.by_position + (push / distance) * (craft.primer - (3 * along) * away);
  sum.by_mass -= push * along / craft.mass;
}

// The drag is -k(|r|) |w| w / m, where w = v - spin x r is the velocity through the air.
void Forces::add_drag(const Sky& sky, const Spacecraft& craft, Sample& sum) const {
  const Vector spin = data_.spin * sky.pole(), w = craft.v - cross(spin, craft.r);
  const double radius = norm(craft.r), speed = norm(w), along = dot(craft.primer, w);
  const Sloped log_k = sloped(data_.air, piece_at(data_.air, radius), radius);
  const double braking = std::exp(log_k.value) * speed / craft.mass;
  const Vector by_w = -braking * (craft.primer + (along / (speed * speed)) * w);
  sum.acceleration = sum.acceleration - braking * w;
  sum.by_position =
      sum.by_position + cross(spin, by_w) - (braking * along * log_k.slope / radius) * craft.r;
  sum.by_velocity = sum.by_velocity + by_w;
  sum.by_mass += braking * along / craft.mass;
}

Forces::Sample Forces::at(const Spacecraft& craft, double time) const {
  const Sky sky(data_, time);
  Sample sum;
  if (data_.degree > 0) add_field(sky, craft, sum);
  add_bodies(sky, craft, sum);
  if (data_.radiation != 0 && !craft.shaded) add_sunlight(sky, craft, sum);
  if (reads_velocity()) add_drag(sky, craft, sum);
  return sum;
}

}  // namespace extremal::replay
