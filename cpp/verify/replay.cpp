#include "verify/replay.hpp"

#include <algorithm>

#include "math/vec3.hpp"
#include "ode/events.hpp"
#include "ode/integrator.hpp"

namespace extremal::replay {
namespace {

namespace column {
constexpr int time = 0, state = 1, thrust = 8, direction = 9, costates = 12;
}
// The flown variables: r, v, m, then minus the primer's rate, the primer and the mass costate.
constexpr int size = 14, velocity = 3, mass = 6, costates = 7, primer = 10, mass_costate = 13;
using Flown = State<double, size>;

struct LocalAxes {
  Vector radial, transverse, normal;

  explicit LocalAxes(const double* state)
      : radial(unit(load3(state))), normal(unit(cross(load3(state), load3(state + velocity)))) {
    transverse = cross(normal, radial);
  }
  Vector to_local(const Vector& a) const {
    return {dot(a, radial), dot(a, transverse), dot(a, normal)};
  }
  Vector from_local(const Vector& a) const {
    return a.x * radial + a.y * transverse + a.z * normal;
  }
};

// The equations of motion between one row and the next.
class Interval {
 public:
  Interval(const Table& table, const Physics& physics, std::size_t first, double delay = 0)
      : physics_(physics),
        row_(table.rows + first * row_size),
        mass_rate_(-row_[column::thrust] / physics.exhaust_speed) {
    if (!has_costates() && row_[column::thrust] > 0) gather_directions(table, first, delay);
  }

  bool has_costates() const { return !std::isnan(row_[column::costates]); }

  Flown start() const {
    Flown y;
    for (int i = 0; i < costates; ++i) {
      y[i] = row_[column::state + i];
      y[costates + i] = has_costates() ? row_[column::costates + i] : 0;
    }
    return y;
  }

  // Interpolated directions are in the orbit's axes, and so depend on the velocity.
  bool reads_velocity() const { return nodes_ > 0; }

  // A constant force along the primer, or none, in the central field.
  bool is_lean() const {
    return physics_.forces == nullptr && physics_.jet_power == 0 && physics_.sail_force == 0;
  }

  // These leave out the rates of the position and the primer.
  EXTREMAL_INLINE void lean(const Flown& y, Flown& rate) const {
    const Vector p = load3(&y[primer]);
    const double thrust = row_[column::thrust];
    central(y, (thrust > 0 ? thrust * over_sqrt(dot(p, p)) : 0) * p, rate);
  }

  void uncoupled(double time, const Flown& y, Flown& rate) const {
    const Vector r = load3(&y[0]);
    const Vector p = load3(&y[primer]);
    const Vector push = central(y, force(time, y), rate);
    if (physics_.forces != nullptr) {
      const auto [pull, change] = physics_.forces->at(r, time, p);
      store3(load3(&rate[velocity]) + pull, &rate[velocity]);
      store3(load3(&rate[costates]) - change, &rate[costates]);
    }
    if (physics_.jet_power > 0)
      rate[mass] = -dot(push, push) * y[mass] * y[mass] / (2 * physics_.jet_power);
    if (physics_.sail_force > 0 && dot(push, push) > 0) {
      // A sail's push depends on the position too, as (n . r)^2 / r^4.
      const Vector gradient = (2 / dot(push, r)) * push - (4 / dot(r, r)) * r;
      store3(load3(&rate[costates]) - dot(p, push) * gradient, &rate[costates]);
    }
  }

  void operator()(double time, const Flown& y, Flown& rate) const {
    uncoupled(time, y, rate);
    store3(load3(&y[velocity]), &rate[0]);
    store3(-1.0 * load3(&y[costates]), &rate[primer]);
  }

  void write(double time, const Flown& y, double* row) const {
    row[column::time] = time;
    for (int i = 0; i < costates; ++i) {
      row[column::state + i] = y[i];
      row[column::costates + i] = has_costates() ? y[costates + i] : std::nan("");
    }
    const Vector thrust = force(time, y);
    row[column::thrust] = norm(thrust);
    store3(unit(thrust), row + column::direction);
  }

 private:
  static constexpr std::size_t stencil = 8;

  // Returns the force's acceleration.
  EXTREMAL_INLINE Vector central(const Flown& y, const Vector& force, Flown& rate) const {
    const Vector r = load3(&y[0]);
    const Vector p = load3(&y[primer]);
    const double over_square = 1 / dot(r, r);
    const double stiffness = over_square * over_square * norm(r);
    const double over_mass = 1 / y[mass];
    const Vector push = over_mass * force;
    store3(push - stiffness * r, &rate[velocity]);
    rate[mass] = mass_rate_;
    // The primer obeys the variational equation p'' = G p, with G the gravity gradient.
    store3(stiffness * (p - (3 * dot(r, p) * over_square) * r), &rate[costates]);
    rate[mass_costate] = dot(p, push) * over_mass;
    return push;
  }

  EXTREMAL_INLINE Vector force(double time, const Flown& y) const {
    if (physics_.jet_power > 0 && has_costates()) {
      return (physics_.jet_power / (y[mass] * y[mass_costate])) * load3(&y[primer]);
    }
    if (physics_.sail_force > 0) return sail_force(time, y);
    if (!(row_[column::thrust] > 0)) return {0, 0, 0};
    const Vector towards = has_costates() ? load3(&y[primer]) : interpolated(time, y);
    return row_[column::thrust] * unit(towards);
  }

  Vector sail_force(double time, const Flown& y) const {
    if (!has_costates() && nodes_ == 0) return {0, 0, 0};
    const Vector r = load3(&y[0]);
    const Vector out = unit(r);
    Vector normal = has_costates() ? out : unit(interpolated(time, y));
    if (has_costates()) {  // the cone angle that gains the most along the primer
      const Vector p = load3(&y[primer]);
      const Vector across = p - dot(p, out) * out;
      const double aside = atan2(norm(across), dot(p, out));
      const double cone = (aside - std::asin(sin(aside) / 3)) / 2;
      if (aside > 0) normal = cos(cone) * out + (sin(cone) / norm(across)) * across;
    }
    const double facing = std::max(dot(normal, out), 0.0);
    return (physics_.sail_force * facing * facing / dot(r, r)) * normal;
  }

  // The nearest rows of the same arc; in the orbit's own axes their directions vary slowly.
  void gather_directions(const Table& table, std::size_t first, double delay) {
    const auto time = [&](std::size_t i) { return table.rows[i * row_size]; };
    std::size_t low = first;
    std::size_t high = first;
    for (std::size_t i = 0; i < stencil; ++i) {
      if (high - low + 1 < stencil && high + 1 < table.count && time(high + 1) > time(high)) ++high;
      if (high - low + 1 < stencil && low > 0 && time(low - 1) < time(low)) --low;
    }
    for (std::size_t i = low; i <= high; ++i, ++nodes_) {
      const double* row = table.rows + i * row_size;
      times_[nodes_] = time(i) + delay;
      directions_[nodes_] = LocalAxes(row + column::state).to_local(load3(row + column::direction));
    }
  }

  Vector interpolated(double time, const Flown& y) const {
    Vector sum{0, 0, 0};
    for (std::size_t i = 0; i < nodes_; ++i) {
      double weight = 1;
      for (std::size_t j = 0; j < nodes_; ++j) {
        if (j != i) weight *= (time - times_[j]) / (times_[i] - times_[j]);
      }
      sum = sum + weight * directions_[i];
    }
    return LocalAxes(&y[0]).from_local(sum);
  }

  const Physics& physics_;
  const double* row_;
  double mass_rate_;
  double times_[stencil]{};
  Vector directions_[stencil]{};
  std::size_t nodes_ = 0;
};

// An interval that does not read the velocity, which the integrator steps faster.
struct SecondOrderInterval {
  const Interval& interval;

  static constexpr Coupling coupling(int i) {
    if (i < velocity) return {velocity + i, 1};
    return i >= primer && i < mass_costate ? Coupling{costates + i - primer, -1} : Coupling{};
  }
  bool is_lean() const { return interval.is_lean(); }
  EXTREMAL_INLINE void lean(const Flown& y, Flown& rate) const { interval.lean(y, rate); }
  void uncoupled(double time, const Flown& y, Flown& rate) const {
    interval.uncoupled(time, y, rate);
  }
  void operator()(double time, const Flown& y, Flown& rate) const { interval(time, y, rate); }
};

Status advance(Integrator<double, size>& integrator, const Interval& interval, double end) {
  return interval.reads_velocity() ? integrator.advance(interval, end)
                                   : integrator.advance(SecondOrderInterval{interval}, end);
}

// How long ago the flight passed the direction of a tabulated position.
double time_ahead(const Flown& y, const double* tabulated) {
  const Vector r = load3(&y[0]);
  const Vector momentum = cross(r, load3(&y[velocity]));
  return dot(cross(load3(tabulated), r), momentum) * dot(r, r) /
         (dot(load3(tabulated), r) * dot(momentum, momentum));
}

// The lowest radius within the integrator's last step.
double lowest_in_step(const Interval& interval, const Integrator<double, size>& integrator) {
  const auto descent = [](const Dual& /*time*/, const State<Dual, size>& y) {
    return -dot(load3(&y[0]), load3(&y[velocity]));
  };
  const auto climb = [](const Flown& y) { return dot(load3(&y[0]), load3(&y[velocity])); };
  const auto& from = integrator.previous();
  const auto& to = integrator.current();
  GuardValue periapsis{};
  if (climb(from.y) < 0 && climb(to.y) > 0 &&
      find_crossing(interval, descent, from, measure_guard(descent, from),
                    measure_guard(descent, to), periapsis)) {
    return norm(load3(step_to(interval, from, periapsis.s).y.item));
  }
  return norm(load3(&to.y[0]));
}

}  // namespace

Status fly_from_row(const Table& table, const Physics& physics, const StepControl& control,
                    std::size_t first, double time, double* row) {
  const Interval interval(table, physics, first);
  const double start = table.rows[first * row_size];
  Integrator<double, size> integrator(control, std::fabs(time - start));
  integrator.start(interval, start, interval.start());
  Status status = Status::ok;
  while (status == Status::ok && integrator.current().s != time)
    status = advance(integrator, interval, time);
  interval.write(time, integrator.current().y, row);
  return status;
}

Status fly_through(const Table& table, const Physics& physics, const StepControl& control,
                   bool by_phase, double* row, double& lowest_radius) {
  Flown y = Interval(table, physics, 0).start();
  lowest_radius = norm(load3(&y[0]));
  Integrator<double, size> integrator(control, control.max_step);
  double now = table.rows[column::time];
  for (std::size_t i = 0; i + 1 < table.count; ++i) {
    const double* from = table.rows + i * row_size;
    const double span = from[row_size + column::time] - from[column::time];
    const double lead = by_phase ? time_ahead(y, from + column::state) : 0;
    const Interval interval(table, physics, i, now - from[column::time] - lead);
    if (span == 0) {
      const Flown before = interval.start();
      const Flown after = Interval(table, physics, i + 1).start();
      for (int j = velocity; j < size; ++j) y[j] += after[j] - before[j];
      for (int j = costates; by_phase && j < size; ++j) y[j] = after[j];
      continue;
    }
    const double end = by_phase ? now + (span - lead) : from[row_size + column::time];
    integrator.start(interval, now, y);
    while (integrator.current().s != end) {
      if (const Status status = advance(integrator, interval, end); status != Status::ok) {
        return status;
      }
      lowest_radius = std::min(lowest_radius, lowest_in_step(interval, integrator));
    }
    y = integrator.current().y;
    now = end;
  }
  const std::size_t last = table.count - 1;
  Interval(table, physics, last, now - table.rows[last * row_size]).write(now, y, row);
  return Status::ok;
}

}  // namespace extremal::replay
