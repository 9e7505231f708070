#include "conics/lambert.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <utility>

#include "math/circle.hpp"
#include "math/cpu.hpp"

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
    const double sum = y + std::fabs(term);
    const double by_sign[] = {sum, chord_ratio / sum};  // a branch here could not be predicted
    return by_sign[term < 0 ? 1 : 0];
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

  // Izzo's equation 22.
  EXTREMAL_INLINE FlightTime with_derivatives(double x, double y_here, double t) const {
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

// Solves T(x) = time between the bounds, where T is monotonic.
struct Iteration {
  static constexpr int most_steps = 200;

  double x;
  double bounds[2];
  bool rising;
  double y = 0, t = 0;

  // A step is these three in turn.
  EXTREMAL_INLINE void confine(const TimeCurve& curve) {
    const double low = bounds[0], high = bounds[1];
    if (!(x > low && x < high)) x = std::isinf(high) ? 2 * std::fabs(low) + 1 : (low + high) / 2;
    y = curve.y(x);
  }

  EXTREMAL_INLINE void evaluate(const TimeCurve& curve) { t = curve.time(x, y); }

  // Returns whether x is now the solution.
  EXTREMAL_INLINE bool correct(const TimeCurve& curve, double time) {
    if (x == bounds[0] || x == bounds[1]) return true;
    const FlightTime f = curve.with_derivatives(x, y, t);
    const double miss = f.t - time;
    bounds[(miss > 0) == rising ? 1 : 0] = x;
    const double square = f.d1 * f.d1;
    const double change = miss * (square - miss * f.d2 / 2) /
                          (f.d1 * (square - miss * f.d2) + f.d3 * miss * miss * (1.0 / 6));
    // The iteration is of fourth order, except next to the parabola and to the least time.
    const int fast = static_cast<int>(std::fabs(1 - x) > 1e-2) *
                     static_cast<int>(std::fabs(miss * f.d2) < 1e-4 * square);
    constexpr double tolerances[] = {1e-14, 1e-5};
    const bool done = std::fabs(miss) <= tolerances[fast] * time;
    const double changes[] = {change, 0};
    x -= changes[done ? 1 - fast : 0];
    return done;
  }
};

EXTREMAL_INLINE Iteration direct_start(const TimeCurve& curve, double time) {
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
  return {x, {-1, std::numeric_limits<double>::infinity()}, false};
}

// A point between the two solutions: one with T <= time, or else the minimum of T.
double separator(const TimeCurve& curve, double time) {
  double low = 0;
  double high = 1;
  double x = 0;
  for (int i = 0; i < 100; ++i) {
    const double y = curve.y(x);
    const FlightTime f = curve.with_derivatives(x, y, curve.time(x, y));
    const double change = f.d1 / f.d2;
    if (f.t < time || high - low < 1e-14 || (f.d2 > 0 && std::fabs(change) < 1e-14)) break;
    (f.d1 < 0 ? low : high) = x;
    x -= change;
    if (!(x > low && x < high)) x = (low + high) / 2;
  }
  return x;
}

Iteration branch_start(const TimeCurve& curve, double time, double middle, bool long_period) {
  const double turns = curve.revolutions * pi;
  const double q = std::pow(long_period ? 8 * time / turns : (turns + pi) / (8 * time), 2.0 / 3);
  const double x = (q - 1) / (q + 1);
  return long_period ? Iteration{x, {middle, 1}, true} : Iteration{x, {-1, middle}, false};
}

// The direction of the angular momentum, and the way: -1 if the arc exceeds half a turn, else 1.
EXTREMAL_INLINE LambertStatus orient(const Vector& u1, const Vector& u2,
                                     const LambertOptions& options, Vector& pole, double& way) {
  constexpr double rounding = 1e-14;
  const Vector wanted = (options.prograde ? 1.0 : -1.0) * options.normal;
  const Vector across = cross(u1, u2);
  const double sine = norm(across);
  way = 1;
  if (sine > rounding) {
    const double side = dot(across, wanted);
    if (side * side <= 0.01 * rounding * rounding * dot(wanted, wanted))
      return LambertStatus::direction_undefined;
    way = std::copysign(1.0, side);
    pole = (way / sine) * across;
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

// The stages of one solution. Each but the last says how it went, and the next needs `ok`.
class Solver {
 public:
  EXTREMAL_INLINE LambertStatus pose(const Vector& r1, const Vector& r2, double time, double mu,
                                     const LambertOptions& options) {
    const double n1 = norm(r1), n2 = norm(r2), chord = norm(r2 - r1);
    if (chord == 0) return LambertStatus::same_position;
    over_n1_ = 1 / n1;
    over_n2_ = 1 / n2;
    u1_ = over_n1_ * r1;
    u2_ = over_n2_ * r2;
    double way = 1;
    const LambertStatus status = orient(u1_, u2_, options, pole_, way);

    // The half-angle forms keep their digits near 0, 180 and 360 degrees.
    const double s = (n1 + n2 + chord) / 2;
    const double mean = sqrt(n1 * n2);
    const double over_s = 1 / s, over_chord = 1 / chord;
    curve_ = {0.5 * way * mean * norm(u1_ + u2_) * over_s, chord * over_s, options.revolutions};
    rate_ = sqrt(2 * mu * over_s) * over_s;
    time_ = rate_ * time;
    gamma_ = rate_ * s * s / 2;
    rho_ = (n1 - n2) * over_chord;
    gamma_sigma_ = gamma_ * mean * norm(u1_ - u2_) * over_chord;
    return status;
  }

  EXTREMAL_INLINE LambertStatus start(const LambertOptions& options, double& shortest_time) {
    if (options.revolutions == 0) {
      iteration_ = direct_start(curve_, time_);
      return LambertStatus::ok;
    }
    if (!options.wants_shortest_time && time_ < options.revolutions * pi)
      return LambertStatus::time_too_short;
    const double middle = separator(curve_, time_);
    if (const double least = curve_.time(middle, curve_.y(middle)); least > time_) {
      shortest_time = least / rate_;
      return LambertStatus::time_too_short;
    }
    iteration_ = branch_start(curve_, time_, middle, options.long_period);
    return LambertStatus::ok;
  }

  EXTREMAL_INLINE void confine() { iteration_.confine(curve_); }
  EXTREMAL_INLINE void evaluate() { iteration_.evaluate(curve_); }
  EXTREMAL_INLINE bool correct() { return iteration_.correct(curve_, time_); }

  EXTREMAL_INLINE LambertArc arc() const {
    const double x = iteration_.x, y = curve_.y(x);
    const double minus = curve_.lambda * y - x;
    const double plus = curve_.lambda * y + x;
    const double momentum = gamma_sigma_ * curve_.y_plus(1, x, y);
    const Vector v1 =
        over_n1_ * (gamma_ * (minus - rho_ * plus) * u1_ + momentum * cross(pole_, u1_));
    const Vector v2 =
        over_n2_ * (momentum * cross(pole_, u2_) - gamma_ * (minus + rho_ * plus) * u2_);
    if (!is_finite(v1) || !is_finite(v2)) return {};
    return {v1, v2, LambertStatus::ok};
  }

 private:
  Vector u1_, u2_, pole_;
  double over_n1_, over_n2_, rate_, time_, gamma_, rho_, gamma_sigma_;
  TimeCurve curve_;
  Iteration iteration_;
};

EXTREMAL_INLINE void solve_group(int count, const LambertCase* cases, LambertArc* arcs) {
  Solver solvers[lambert_group_size];
  int unsolved[lambert_group_size];
  int left = 0;
  for (int i = 0; i < count; ++i) {
    const auto& [r1, r2, time, mu, options] = cases[i];
    arcs[i] = {.status = solvers[i].pose(r1, r2, time, mu, options)};
  }
  for (int i = 0; i < count; ++i) {
    if (arcs[i].status == LambertStatus::ok)
      arcs[i].status = solvers[i].start(cases[i].options, arcs[i].shortest_time);
    if (arcs[i].status == LambertStatus::ok) unsolved[left++] = i;
  }
  for (int steps = 0; left > 0 && steps < Iteration::most_steps; ++steps) {
    for (int place = 0; place < left; ++place) solvers[unsolved[place]].confine();
    for (int place = 0; place < left; ++place) solvers[unsolved[place]].evaluate();
    const int before = std::exchange(left, 0);
    for (int place = 0; place < before; ++place) {
      const int i = unsolved[place];
      unsolved[left] = i;
      left += solvers[i].correct() ? 0 : 1;
    }
  }
  for (int place = 0; place < left; ++place) arcs[unsolved[place]] = {};
  for (int i = 0; i < count; ++i) {
    if (arcs[i].status == LambertStatus::ok) arcs[i] = solvers[i].arc();
  }
}

#ifdef EXTREMAL_X86_TARGETS
[[gnu::target("avx2,fma")]] void solve_group_fused(int count, const LambertCase* cases,
                                                   LambertArc* arcs) {
  solve_group(count, cases, arcs);
}
#endif

}  // namespace

LambertArc lambert(const Vector& r1, const Vector& r2, double time, double mu,
                   const LambertOptions& options) {
  Solver solver;
  double shortest_time = 0;
  LambertStatus status = solver.pose(r1, r2, time, mu, options);
  if (status == LambertStatus::ok) status = solver.start(options, shortest_time);
  if (status != LambertStatus::ok) return {.status = status, .shortest_time = shortest_time};
  for (int steps = 0; steps < Iteration::most_steps; ++steps) {
    solver.confine();
    solver.evaluate();
    if (solver.correct()) return solver.arc();
  }
  return {};
}

LambertGroup lambert_group() {
#ifdef EXTREMAL_X86_TARGETS
  if (default_target() != "portable") return solve_group_fused;
#endif
  return [](int count, const LambertCase* cases, LambertArc* arcs) {
    solve_group(count, cases, arcs);
  };
}

}  // namespace extremal
