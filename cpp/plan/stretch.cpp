#include "plan/stretch.hpp"

#include "ode/integrator.hpp"

namespace extremal::plan {
namespace {

using Craft = State<double, state_size>;

struct Rates {
  const Stretch& stretch;
  const replay::Forces* forces;
  bool as_vector;

  void operator()(double elapsed, const Craft& y, Craft& rate) const {
    const Stretch::Command &a = stretch.first, &b = stretch.last;
    const double late = elapsed / stretch.span, early = 1 - late;
    const Vector r = load3(&y[0]), v = load3(&y[3]);
    const Vector from = early * load3(a.direction), to = late * load3(b.direction);
    const double thrust = early * a.thrust + late * b.thrust;
    Vector acceleration = (-1 / (dot(r, r) * norm(r))) * r;
    if (thrust > 0) {
      const Vector force = as_vector ? a.thrust * from + b.thrust * to : thrust * unit(from + to);
      acceleration = acceleration + (1 / y[6]) * force;
    }
    if (forces != nullptr) {
      const replay::Forces::Spacecraft craft{r, v, y[6], {0, 0, 0}, stretch.shaded != 0};
      acceleration = acceleration + forces->at(craft, stretch.start + elapsed).acceleration;
    }
    store3(v, &rate[0]);
    store3(acceleration, &rate[3]);
    rate[6] = -(early * a.flow + late * b.flow);
  }
};

}  // namespace

void fly(const Stretch& stretch, const replay::Forces* forces, bool as_vector,
         const StepControl& control, const double* from, double* to) {
  const Rates rates{stretch, forces, as_vector};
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
