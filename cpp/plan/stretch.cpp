#include "plan/stretch.hpp"

#include "ode/integrator.hpp"

namespace extremal::plan {
namespace {

using Craft = State<double, state_size>;

struct Rates {
  const Stretch& stretch;
  const replay::Forces* forces;
  Rule rule;
  double turn;  // the angle from the first direction to the last

  Vector force(double early, double late) const {
    const Stretch::Command &a = stretch.first, &b = stretch.last;
    const Vector from = load3(a.direction), to = load3(b.direction);
    if (rule == Rule::vector) return (early * a.thrust) * from + (late * b.thrust) * to;
    const double thrust = early * a.thrust + late * b.thrust;
    if (rule == Rule::normalized || turn == 0) return thrust * unit(early * from + late * to);
    return thrust * unit(std::sin(early * turn) * from + std::sin(late * turn) * to);
  }

  void operator()(double elapsed, const Craft& y, Craft& rate) const {
    const Stretch::Command &a = stretch.first, &b = stretch.last;
    const double late = elapsed / stretch.span, early = 1 - late;
    const Vector r = load3(&y[0]), v = load3(&y[3]);
    const double thrust = early * a.thrust + late * b.thrust;
    Vector acceleration = (-1 / (dot(r, r) * norm(r))) * r;
    if (thrust > 0) acceleration = acceleration + (1 / y[6]) * force(early, late);
    if (forces != nullptr) {
      const replay::Forces::Spacecraft craft{r, v, y[6], {0, 0, 0}, stretch.shaded != 0};
      acceleration = acceleration + forces->at(craft, stretch.start + elapsed).acceleration;
    }
    store3(v, &rate[0]);
    store3(acceleration, &rate[3]);
    rate[6] = rule == Rule::turned && thrust > 0
                  ? -thrust * (a.flow + b.flow) / (a.thrust + b.thrust)
                  : -(early * a.flow + late * b.flow);
  }
};

}  // namespace

void fly(const Stretch& stretch, const replay::Forces* forces, Rule rule,
         const StepControl& control, const double* from, double* to) {
  const Vector first = load3(stretch.first.direction), last = load3(stretch.last.direction);
  const Rates rates{stretch, forces, rule, std::atan2(norm(cross(first, last)), dot(first, last))};
  const double span = stretch.span;
  Craft y;
  for (int i = 0; i < state_size; ++i) y[i] = from[i];
  Status status = Status::ok;
  if (span != 0) {
    Integrator<double, state_size> integrator(control, std::fabs(span));
    integrator.start(rates, 0, y);
    while (status == Status::ok && integrator.current().s != span)
      status = integrator.advance(rates, span);
    y = integrator.current().y;
  }
  for (int i = 0; i < state_size; ++i) to[i] = status == Status::ok ? y[i] : std::nan("");
}

}  // namespace extremal::plan
