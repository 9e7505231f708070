#include "verify/replay.hpp"

#include <algorithm>

#include "math/vec3.hpp"
#include "ode/events.hpp"
#include "ode/integrator.hpp"
#include "verify/interval.hpp"

namespace extremal::replay {
namespace {

constexpr double rounding_matters = 1e-14;  // at a tolerance below this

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

// Takes the last step again for the change alone, and keeps in `lost` what rounding drops from the
// sum (Kahan). Over many turns, the Cartesian costates magnify that loss a hundred million times.
void compensate(Integrator<double, size>& integrator, const Interval& interval, Flown& lost) {
  const auto& from = integrator.previous();
  const auto rates = [&](double time, Flown change, Flown& rate) {
    for (int i = 0; i < size; ++i) change[i] += from.y[i];
    interval(time, change, rate);
  };
  const double end = integrator.current().s;
  Flown change, y;
  step(rates, Point<double, size>{from.s, lost, from.rate}, end - from.s, change);
  for (int i = 0; i < size; ++i) {
    y[i] = from.y[i] + change[i];
    lost[i] = change[i] - (y[i] - from.y[i]);
  }
  integrator.start(interval, end, y);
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
  Flown y = Interval(table, physics, 0).start(), lost{};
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
      // Each burn steers by the table's costates at its start. A touch point starts no burn.
      const bool switches = (from[column::thrust] > 0) != (from[row_size + column::thrust] > 0);
      for (int j = costates; by_phase && switches && j < size; ++j) y[j] = after[j];
      continue;
    }
    const double end = by_phase ? now + (span - lead) : from[row_size + column::time];
    integrator.start(interval, now, y);
    while (integrator.current().s != end) {
      if (const Status status = advance(integrator, interval, end); status != Status::ok) {
        return status;
      }
      if (control.tolerance < rounding_matters) compensate(integrator, interval, lost);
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
