#include "conics/lambert.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

#include "math/circle.hpp"

namespace extremal {
namespace {

using std::numbers::pi;

struct FlightTime {
  double t, d1, d2, d3;  // T(x) and its derivatives
};

struct TimeCurve {
  double lambda;
  double chord_ratio;  // 1 - lambda^2, free of cancellation
  int revolutions;

  double y(double x) const { return sqrt(chord_ratio + lambda * lambda * x * x); }

  // y + sign lambda x; the two signs multiply to chord_ratio.
  double y_plus(double sign, double x, double y) const {
    const double term = sign * lambda * x;
    return term < 0 ? chord_ratio / (y - term) : y + term;
  }

  EXTREMAL_INLINE double time(double x, double y) const {
    const double eta = y_plus(-1, x, y);
    const double e = (1 - x) * (1 + x);
    const double root = sqrt(std::fabs(e));
    const double turns = revolutions > 0 ? revolutions * pi / (e * root) : 0;
    const double s = (1 - lambda - x * eta) / 2;
    if (std::fabs(s) < 0.02) {  // Battin's series 2F1(3, 1; 5/2; s), near parabolas and short arcs
      double series = 1;
      for (int n = 9; n >= 0; --n) series = 1 + s * series * ((3 + n) / (2.5 + n));
      return eta * (2.0 / 3 * eta * eta * series + 2 * lambda) + turns;
    }
    const double psi = e > 0 ? angle_of(eta * root, x * y + lambda * e) : std::asinh(eta * root);
    return (psi * (1 / root) - x + lambda * y) * (1 / e) + turns;
  }

  EXTREMAL_INLINE FlightTime at(double x) const {  // Izzo's equation 22
    const double y_here = y(x);
    const double t = time(x, y_here);
    const double l2 = lambda * lambda;
    if (revolutions == 0 && std::fabs(1 - x) < 1e-5) return {t, 0.4 * (l2 * l2 * lambda - 1), 0, 0};
    const double over_e = 1 / ((1 - x) * (1 + x));
    const double over_y = 1 / y_here;
    const double term = l2 * lambda * over_y;
    const double bend = chord_ratio * term * over_y * over_y;
    const double d1 = (3 * t * x - 2 + 2 * term * x) * over_e;
    const double d2 = (3 * t + 5 * x * d1 + 2 * bend) * over_e;
    return {t, d1, d2, (7 * x * d2 + 8 * d1 - 6 * bend * l2 * x * over_y * over_y) * over_e};
  }
};

// Solves T(x) = time on (low, high), where T is monotonic. NaN if it does not converge.
double solve(const TimeCurve& curve, double time, double x, double low, double high, bool rising) {
  for (int i = 0; i < 200; ++i) {
    if (!(x > low && x < high)) x = std::isinf(high) ? 2 * std::fabs(low) + 1 : (low + high) / 2;
    if (x == low || x == high) return x;
    const FlightTime f = curve.at(x);
    const double miss = f.t - time;
    ((miss > 0) == rising ? high : low) = x;
    const double square = f.d1 * f.d1;
    const double change = miss * (square - miss * f.d2 / 2) /
                          (f.d1 * (square - miss * f.d2) + f.d3 * miss * miss / 6);
    // The iteration is of fourth order, except next to the parabola and to the least time.
    const bool fast = std::fabs(1 - x) > 1e-2 && std::fabs(miss * f.d2) < 1e-4 * square;
    if (std::fabs(miss) <= (fast ? 1e-5 : 1e-14) * time) return fast ? x - change : x;
    x -= change;
  }
  return std::nan("");
}

double solve_direct(const TimeCurve& curve, double time) {
  const double l = curve.lambda;
  const double root = sqrt(curve.chord_ratio);
  const double least_energy = angle_of(root, l) + l * root;
  const double parabolic = 2.0 / 3 * (1 - l * l * l);
  // A starting value needs few digits, and single precision is twice as quick.
  const auto ratio = [&](double t) {
    return static_cast<float>(std::max(t / least_energy, 1e-30));
  };
  double x = 0;
  if (time >= least_energy) {
    x = std::pow(static_cast<float>(least_energy / time), 2.0F / 3) - 1.0;
  } else if (time < parabolic) {
    x = 2.5 * parabolic * (parabolic - time) / (time * (1 - l * l * l * l * l)) + 1;
  } else {
    x = std::exp2(std::log2(ratio(time)) / std::log2(ratio(parabolic))) - 1.0;
  }
  return solve(curve, time, x, -1, std::numeric_limits<double>::infinity(), false);
}

// A point between the two solutions: one with T <= time, or else the minimum of T.
double separator(const TimeCurve& curve, double time) {
  double low = 0;
  double high = 1;
  double x = 0;
  for (int i = 0; i < 100; ++i) {
    const FlightTime f = curve.at(x);
    const double change = f.d1 / f.d2;
    if (f.t < time || high - low < 1e-14 || (f.d2 > 0 && std::fabs(change) < 1e-14)) break;
    (f.d1 < 0 ? low : high) = x;
    x -= change;
    if (!(x > low && x < high)) x = (low + high) / 2;
  }
  return x;
}

double solve_branch(const TimeCurve& curve, double time, double middle, bool long_period) {
  const double turns = curve.revolutions * pi;
  const double q = std::pow(long_period ? 8 * time / turns : (turns + pi) / (8 * time), 2.0 / 3);
  const double x = (q - 1) / (q + 1);
  return long_period ? solve(curve, time, x, middle, 1, true)
                     : solve(curve, time, x, -1, middle, false);
}

// The direction of the angular momentum, and whether the arc exceeds half a turn.
LambertStatus orient(const Vector& u1, const Vector& u2, const LambertOptions& options,
                     Vector& pole, bool& long_way) {
  constexpr double rounding = 1e-14;
  const Vector wanted = (options.prograde ? 1.0 : -1.0) * options.normal;
  const Vector across = cross(u1, u2);
  const double sine = norm(across);
  long_way = false;
  if (sine > rounding) {
    const double side = dot(across, wanted);
    if (side * side <= 0.01 * rounding * rounding * dot(wanted, wanted))
      return LambertStatus::direction_undefined;
    long_way = side < 0;
    pole = ((long_way ? -1 : 1) / sine) * across;
    return LambertStatus::ok;
  }
  if (dot(u1, u2) > 0) {  // a straight rise or fall needs no plane, but cannot go round
    pole = {0, 0, 0};
    return options.revolutions == 0 ? LambertStatus::ok : LambertStatus::plane_undefined;
  }
  const Vector upright = wanted - dot(wanted, u1) * u1;
  if (!options.normal_given || norm(upright) <= rounding * norm(wanted)) {
    return LambertStatus::plane_undefined;
  }
  pole = unit(upright);
  return LambertStatus::ok;
}

}  // namespace

LambertArc lambert(const Vector& r1, const Vector& r2, double time, double mu,
                   const LambertOptions& options) {
  const double n1 = norm(r1);
  const double n2 = norm(r2);
  const double chord = norm(r2 - r1);
  if (chord == 0) return {.status = LambertStatus::same_position};
  const Vector u1 = (1 / n1) * r1;
  const Vector u2 = (1 / n2) * r2;
  Vector pole{};
  bool long_way = false;
  if (const auto status = orient(u1, u2, options, pole, long_way); status != LambertStatus::ok) {
    return {.status = status};
  }

  // The half-angle forms keep their digits near 0, 180 and 360 degrees.
  const double s = (n1 + n2 + chord) / 2;
  const double mean = sqrt(n1 * n2);
  const double over_s = 1 / s, over_chord = 1 / chord;
  const double lambda = (long_way ? -0.5 : 0.5) * mean * norm(u1 + u2) * over_s;
  const TimeCurve curve{lambda, chord * over_s, options.revolutions};
  const double rate = sqrt(2 * mu * over_s) * over_s;
  double x = 0;
  if (options.revolutions == 0) {
    x = solve_direct(curve, rate * time);
  } else if (!options.wants_shortest_time && rate * time < options.revolutions * pi) {
    return {.status = LambertStatus::time_too_short};
  } else {
    const double middle = separator(curve, rate * time);
    const double least = curve.time(middle, curve.y(middle));
    if (least > rate * time) {
      return {.status = LambertStatus::time_too_short, .shortest_time = least / rate};
    }
    x = solve_branch(curve, rate * time, middle, options.long_period);
  }

  const double y = curve.y(x);
  const double gamma = rate * s * s / 2;
  const double rho = (n1 - n2) * over_chord;
  const double minus = lambda * y - x;
  const double plus = lambda * y + x;
  const double momentum = gamma * mean * norm(u1 - u2) * over_chord * curve.y_plus(1, x, y);
  const Vector v1 = (1 / n1) * (gamma * (minus - rho * plus) * u1 + momentum * cross(pole, u1));
  const Vector v2 = (1 / n2) * (momentum * cross(pole, u2) - gamma * (minus + rho * plus) * u2);
  if (!is_finite(v1) || !is_finite(v2)) return {};
  return {v1, v2, LambertStatus::ok};
}

}  // namespace extremal
