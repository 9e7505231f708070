#include "swing/swing.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "dynamics/gravity.hpp"
#include "ode/integrator.hpp"

namespace extremal::swing {
namespace {

using std::numbers::pi;

// u = 1 / r, du/dtau, the angular momentum c, t, m, then the radial and transverse directions.
constexpr int size = 11, radial = 5, transverse = 8;
using Regularized = State<double, size>;

// The cone angle with the most transverse force has cos^2 = 2/3.
const double sail_cos = std::sqrt(2.0 / 3), sail_sin = std::sqrt(1.0 / 3);

Regularized regularized(const Waypoint& at) {
  const Vector out = unit(at.r), momentum = cross(at.r, at.v);
  Regularized y{1 / norm(at.r), -dot(at.v, out), norm(momentum), at.time, at.mass};
  store3(out, &y[radial]);
  store3(cross(unit(momentum), out), &y[transverse]);
  return y;
}

Waypoint waypoint(double angle, const Regularized& y) {
  return {angle, y[3], (1 / y[0]) * load3(&y[radial]),
          (y[2] * y[0]) * load3(&y[transverse]) - y[1] * load3(&y[radial]), y[4]};
}

// Equations 3.6 with c0 = 1, so dt = r^2 dtau, divided by the polar angle's rate c. The two
// directions stand for the polar angle, and let a perturbation tilt the plane.
struct Equations {
  const Craft& craft;
  double sense;  // of the push: -1, 0 or 1

  Vector force(const Regularized& y) const {
    if (sense == 0) return {0, 0, 0};
    const Vector ahead = sense * load3(&y[transverse]);
    if (craft.lightness == 0) return craft.thrust * ahead;
    return (craft.lightness * y[0] * y[0] * sail_cos * sail_cos) *
           (sail_cos * load3(&y[radial]) + sail_sin * ahead);
  }

  void operator()(double /*angle*/, const Regularized& y, Regularized& rate) const {
    const double u = y[0], c = y[2];
    const Vector out = load3(&y[radial]), ahead = load3(&y[transverse]), pole = cross(out, ahead);
    Vector w = (1 / y[4]) * force(y);
    if (craft.surroundings != nullptr) {
      const Sky sky(*craft.surroundings, y[3]);
      w = w + perturbing_pull(*craft.surroundings, sky, (1 / u) * out, y[3], out).force;
    }
    const double pace = (u > 0 && c > 0 && y[4] > 0 ? 1 : std::nan("")) / (c * u * u);
    rate[0] = y[1] / c;
    rate[1] = (1 - c * c * u) / c - dot(w, out) * pace;
    rate[2] = dot(w, ahead) * pace / u;
    rate[3] = pace;
    rate[4] = -std::fabs(sense) * craft.thrust / craft.exhaust_speed * pace;
    store3(ahead, &rate[radial]);
    store3((dot(w, pole) * pace / (c * u)) * pole - out, &rate[transverse]);
  }
};

void write_row(const RowWriter& write, const Waypoint& at, const Vector& force) {
  const double row[row_size] = {at.time, at.r.x,  at.r.y,  at.r.z,  at.v.x, at.v.y,
                                at.v.z,  at.mass, force.x, force.y, force.z};
  if (write) write(row);
}

Status fly_arc(const Equations& equations, StepControl control, double end, Waypoint& at,
               const RowWriter& write) {
  if (end == at.angle) return Status::ok;
  if (write) control.max_step = std::min(2 * pi / 64, std::fabs(end - at.angle) / 8);
  Integrator<double, size> integrator(control, 0.4);
  integrator.start(equations, at.angle, regularized(at));
  write_row(write, at, equations.force(integrator.current().y));
  while (at.angle != end) {
    if (const Status status = integrator.advance(equations, end); status != Status::ok)
      return status;
    at = waypoint(integrator.current().s, integrator.current().y);
    write_row(write, at, equations.force(integrator.current().y));
  }
  return Status::ok;
}

Status make(const Craft& craft, const StepControl& control, const Push& push, Waypoint& at,
            const RowWriter& write) {
  const double half = craft.half_arc * std::fabs(push.amount);
  const Status status = fly_arc({craft, 0}, control, push.centre - half, at, write);
  if (status != Status::ok || craft.impulse == 0) {
    return status != Status::ok ? status
                                : fly_arc({craft, std::copysign(1.0, push.amount)}, control,
                                          push.centre + half, at, write);
  }
  write_row(write, at, {0, 0, 0});
  at.v = at.v + (craft.impulse * push.amount) * unit(cross(cross(at.r, at.v), at.r));
  write_row(write, at, {0, 0, 0});
  return Status::ok;
}

// The osculating orbit, with the eccentricity along and across the radius at a polar angle ahead.
struct Seen {
  double p, along, across;
  Vector towards, pole;

  Seen(const Waypoint& at, double angle) {
    const Vector momentum = cross(at.r, at.v), out = unit(at.r);
    const Vector laplace = cross(at.v, momentum) - out;
    pole = unit(momentum);
    towards = cos(angle - at.angle) * out + sin(angle - at.angle) * cross(pole, out);
    p = dot(momentum, momentum);
    along = dot(laplace, towards);
    across = dot(laplace, cross(pole, towards));
  }
  double near() const { return p / (1 + along); }
  double far() const { return p / (1 - along); }
};

// The change of speed that a whole push gives at a radius.
double capacity(const Craft& craft, double radius, double p, double mass) {
  const double acceleration =
      craft.lightness > 0 ? craft.lightness * sail_cos * sail_cos * sail_sin / (radius * radius)
                          : craft.thrust / mass;
  return craft.impulse + acceleration * 2 * craft.half_arc * radius * radius / sqrt(p);
}

// The share of a push that would put the opposite apsis at its target (equation 5.4).
double amount_needed(const Craft& craft, double near, double far, double wanted, double mass) {
  const auto speed = [&](double opposite) {
    return sqrt(2 * opposite / (near * (near + opposite)));
  };
  return (speed(wanted) - speed(far)) / capacity(craft, near, 2 * near * far / (near + far), mass);
}

// Follows the apse line, or the line to be held, with the next push's centre. On a near circle
// the line means little, so the centre moves by less.
void recentre(const Craft& craft, const Waypoint& at, Aim& aim) {
  Seen seen(at, aim.centre);
  if (dot(aim.line, aim.line) > 0) {
    aim.centre +=
        std::atan(dot(aim.line, cross(seen.pole, seen.towards)) / dot(aim.line, seen.towards));
    return;
  }
  const double step = 2 * capacity(craft, seen.near(), seen.p, at.mass) * sqrt(seen.p);
  const double blur = craft.surroundings != nullptr ? 2e-3 : craft.impulse > 0 ? 1e-9 : 0.2 * step;
  const double e = std::hypot(seen.along, seen.across);
  if (e > blur) aim.centre += std::clamp(std::atan(seen.across / seen.along), -0.7, 0.7);
}

// An offset of the push that takes away eccentricity across the line.
double sideways(const Craft& craft, const Seen& seen, double amount, double mass) {
  const double step = 2 * amount * capacity(craft, seen.near(), seen.p, mass) * sqrt(seen.p);
  return std::fabs(seen.across) < 1e-13
             ? 0
             : std::clamp(-seen.across * step / (step * step + 4 * seen.across * seen.across), -0.3,
                          0.3);
}

}  // namespace

Status fly(const Craft& craft, const StepControl& control, const std::vector<Push>& pushes,
           Waypoint& at, const RowWriter& write) {
  for (const Push& push : pushes) {
    if (const Status status = make(craft, control, push, at, write); status != Status::ok)
      return status;
  }
  return Status::ok;
}

Status plan(const Craft& craft, const StepControl& control, int least, int most, Aim& aim,
            Waypoint& at, std::vector<Push>& pushes) {
  // An exact model can use all of its last pushes; any other keeps room for the trim.
  const double room = craft.impulse > 0 && craft.surroundings == nullptr ? 1 : 0.7;
  for (int count = 0; count < most; ++count) {
    if (count % 64 == 63 && control.should_stop != nullptr &&
        control.should_stop(control.stop_context))
      return Status::stopped;
    const double earliest = aim.centre - craft.half_arc - 0.7;
    if (craft.surroundings != nullptr &&
        earliest > at.angle) {  // look at the orbit as late as possible
      if (const Status status = fly_arc({craft, 0}, control, earliest, at, {});
          status != Status::ok)
        return status;
    }
    recentre(craft, at, aim);
    const Seen seen(at, aim.centre);
    const double first = amount_needed(craft, seen.near(), seen.far(), aim.far, at.mass);
    const double second = amount_needed(craft, aim.far, seen.near(), aim.near, at.mass);
    if (!std::isfinite(first + second)) return Status::step_too_small;
    if (count >= least && std::fabs(first) <= room && std::fabs(second) <= room) {
      pushes.push_back({aim.centre, first});
      pushes.push_back({aim.centre + pi, second});
      return Status::ok;
    }
    double amount = std::clamp(first, -1.0, 1.0);
    // An arc moves its own apsis a little too: do not brake there when that one is at its floor.
    const double side_effect = 2 * capacity(craft, seen.near(), seen.p, at.mass) * sqrt(seen.p) *
                               (1 - sin(craft.half_arc + 1e-9) / (craft.half_arc + 1e-9));
    if (amount < 0 && side_effect > 0)
      amount = std::max(amount, -std::cbrt(std::max(seen.near() / aim.safe_radius - 1, 0.0) /
                                           (1.5 * side_effect)));
    const double centre = std::max(aim.centre + sideways(craft, seen, amount, at.mass),
                                   at.angle + craft.half_arc * std::fabs(amount));
    if (std::fabs(amount) > 1e-10) {
      pushes.push_back({centre, amount});
      if (const Status status = make(craft, control, pushes.back(), at, {}); status != Status::ok)
        return status;
    }
    aim.centre += pi;
    std::swap(aim.near, aim.far);
  }
  return Status::too_many_steps;
}

}  // namespace extremal::swing
