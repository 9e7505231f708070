#include "conics/kepler.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <type_traits>

#include "math/circle.hpp"

namespace extremal {
namespace {

template <class T>
struct Conic {
  T r0, sigma0, alpha, p;  // alpha = 1/a, sigma0 = r0.v0 / sqrt(mu)
  T root, over_root;       // of |alpha|; not used near the parabola
};

template <class T>
struct Anomaly {
  T u1, u2, u3, time, r, sigma;  // time is scaled by sqrt(mu); sigma = dr/dchi
};

// Far out on an incoming hyperbola r0 U1 and sigma0 U2 cancel. Here e exp(H0) and e exp(-H0)
// come without cancellation, since their product is e^2.
template <class T>
Anomaly<T> hyperbolic_anomaly(const Conic<T>& k, const T& chi) {
  const T& root = k.root;
  const T x = root * chi;
  const T up = exp(x);
  const T down = 1.0 / up;
  const bool outbound = value(k.sigma0) > 0;
  const T large = 1.0 - k.alpha * k.r0 + (outbound ? k.sigma0 : -k.sigma0) * root;
  const T small = (1.0 - k.alpha * k.p) / large;
  const T rising = 0.5 * (outbound ? large : small);
  const T falling = 0.5 * (outbound ? small : large);
  const T size = k.over_root * k.over_root;
  const T sinh_x = 0.5 * (up - down);
  return {sinh_x * k.over_root,
          (0.5 * (up + down) - 1.0) * size,
          (sinh_x - x) * size * k.over_root,
          (rising * (up - 1.0) - falling * (down - 1.0) - x) * size * k.over_root,
          (rising * up + falling * down - 1.0) * size,
          (rising * up - falling * down) * k.over_root};
}

template <class T>
EXTREMAL_INLINE Anomaly<T> anomaly(const Conic<T>& k, const T& chi) {
  const T z = k.alpha * chi * chi;
  if (value(z) < -1) return hyperbolic_anomaly(k, chi);
  Anomaly<T> a;
  if (value(z) > 1) {
    const OnCircle<T> turned = on_circle(k.root * chi);
    const T axis = k.over_root * k.over_root;
    a.u1 = turned.sin * k.over_root;
    a.u2 = (1.0 - turned.cos) * axis;
    a.u3 = (chi - a.u1) * axis;
  } else {  // Stumpff's series, in Horner's form
    T c2 = 1.0;
    T c3 = 1.0;
    for (int n = 18; n >= 4; n -= 2) {
      c2 = 1.0 - (z * (1.0 / (n * (n - 1)))) * c2;
      c3 = 1.0 - (z * (1.0 / (n * (n + 1)))) * c3;
    }
    a.u2 = 0.5 * chi * chi * c2;
    a.u3 = (1.0 / 6) * chi * chi * chi * c3;
    a.u1 = chi - k.alpha * a.u3;
  }
  const T u0 = 1.0 - k.alpha * a.u2;
  a.time = k.r0 * a.u1 + k.sigma0 * a.u2 + a.u3;
  a.r = k.r0 * u0 + k.sigma0 * a.u1 + a.u2;
  a.sigma = k.sigma0 * u0 + (1.0 - k.alpha * k.r0) * a.u1;
  return a;
}

double first_guess(const Conic<double>& k, double time) {
  if (k.alpha > 0 && time * k.alpha * k.root > 0.3) return time * k.alpha;
  const double near = std::fmin(time / k.r0, std::cbrt(6 * time));
  if (k.alpha * near * near > -1) return near;
  const double rising = std::fmax(1 - k.alpha * k.r0 + k.sigma0 * k.root, 1e-10);
  return std::fmin(near, std::log1p(-2 * k.alpha * k.root * time / rising) * k.over_root);
}

// Laguerre's iteration (Conway 1986) for time > 0. Time grows with chi, which gives a bracket.
double solve_forwards(const Conic<double>& k, double time) {
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  double chi = first_guess(k, time);
  double last_change = high;
  for (int i = 0; i < 300; ++i) {
    const Anomaly<double> a = anomaly(k, chi);
    const double miss = a.time - time;
    (miss < 0 ? low : high) = chi;
    const double over_r = 1 / a.r, newton = miss * over_r, bend = newton * a.sigma * over_r;
    const double change = 5 * newton / (1 + sqrt(std::fabs(16 - 20 * bend)));
    // The iteration is of third order, and leaves about this share of its change.
    const double left = bend * bend + newton * newton * (over_r + std::fabs(k.alpha));
    if (std::fabs(newton) * std::min(left, 1e-7) <= 1e-16 * chi) return chi - change;
    double next = chi - change;
    const bool slow = std::fabs(change) > last_change / 2 && std::isfinite(high);
    if (!(next > low && next < high) || slow) next = std::isinf(high) ? 2 * chi : (low + high) / 2;
    if (next == chi) return chi;
    last_change = std::fabs(next - chi);
    chi = next;
  }
  return std::nan("");
}

double solve(Conic<double> k, double time) {
  if (time == 0) return 0;
  if (time > 0) return solve_forwards(k, time);
  k.sigma0 = -k.sigma0;
  return -solve_forwards(k, -time);
}

}  // namespace

template <class T>
Motion<T> kepler(const Motion<T>& start, const T& time, double mu) {
  const double root_mu = sqrt(mu), over_root_mu = 1 / root_mu;
  const T r0 = norm(start.r), over_r0 = 1.0 / r0;
  const Vec3<T> momentum = cross(start.r, start.v);
  const T alpha = 2.0 / r0 - dot(start.v, start.v) / mu;
  const T root = sqrt(value(alpha) < 0 ? -alpha : alpha);
  const Conic<T> k{r0,    dot(start.r, start.v) * over_root_mu,
                   alpha, dot(momentum, momentum) / mu,
                   root,  1.0 / root};
  T scaled_time = root_mu * time;
  const double turns =
      value(scaled_time) * value(alpha) * value(root) * (0.5 * std::numbers::inv_pi);
  if (value(alpha) > 0 && std::fabs(turns) > 0.5)
    scaled_time -= std::rint(turns) * (2 * std::numbers::pi / (alpha * root));
  T chi =
      solve({value(r0), value(k.sigma0), value(alpha), value(k.p), value(root), value(k.over_root)},
            value(scaled_time));
  if constexpr (std::is_same_v<T, Dual>) {  // the implicit function theorem
    const Anomaly<Dual> held = anomaly(k, chi);
    chi = with_slope(chi, 1 / value(held.r), scaled_time - held.time);
  }
  const Anomaly<T> a = anomaly(k, chi);
  const T f = 1.0 - a.u2 * over_r0;
  const bool cancels = value(k.sigma0) * value(chi) < 0 && value(k.alpha) < 0;
  const T g = (cancels ? scaled_time - a.u3 : r0 * a.u1 + k.sigma0 * a.u2) * over_root_mu;
  const T over_r = 1.0 / a.r;
  const T f_rate = -root_mu * a.u1 * over_r * over_r0;
  const T g_rate = 1.0 - a.u2 * over_r;
  return {f * start.r + g * start.v, f_rate * start.r + g_rate * start.v};
}

template Motion<double> kepler(const Motion<double>&, const double&, double);
template Motion<Dual> kepler(const Motion<Dual>&, const Dual&, double);

Motion<double> kepler(const Motion<double>& start, double time, double mu, double* transition) {
  double plain[6];
  store3(start.r, plain);
  store3(start.v, plain + 3);
  Dual x[6];
  for (int i = 0; i < 6; ++i) x[i] = Dual::variable(plain[i], i);
  const Motion<Dual> end = kepler<Dual>({load3(x), load3(x + 3)}, time, mu);
  store3(end.r, x);
  store3(end.v, x + 3);
  for (int i = 0; i < 6; ++i) {
    plain[i] = value(x[i]);
    for (int j = 0; j < 6; ++j) transition[6 * i + j] = x[i].slope(j);
  }
  return {load3(plain), load3(plain + 3)};
}

}  // namespace extremal
