// Flies a model step by step, and switches its engine where the switching function says.
#pragma once

#include <type_traits>

#include "dynamics/model.hpp"
#include "ode/events.hpp"
#include "ode/integrator.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class Model>
struct RatesOf {
  const Model& model;
  Throttle throttle;

  template <class T>
  void operator()(double s, const State<T, Model::size>& y, State<T, Model::size>& out) const {
    model.rates(s, y, throttle, out);
  }
};

template <class Model, class T>
class Flight {
 public:
  static constexpr int size = Model::size;

  Flight(const Model& model, Throttle throttle, const StepControl& control, double start,
         double end, const State<T, size>& y)
      : integrator_(bounded(control), std::fmin(std::fabs(end - start), first_step(start, end))),
        rates_{model, throttle},
        end_(end),
        follows_(throttle == Throttle::switched) {
    if (follows_) {
      rates_.throttle = model.switching(start, values(y)) > 0 ? Throttle::full : Throttle::off;
    }
    integrator_.start(rates_, start, y);
    if (follows_) guard_ = measure_guard(guard(), values(point()));
  }

  const Point<T, size>& point() const { return integrator_.current(); }
  Throttle throttle() const { return rates_.throttle; }
  bool finished() const { return point().s == end_; }
  long steps() const { return integrator_.steps(); }

  // Takes a step, cut short at a switch.
  Status advance() {
    const Status status = integrator_.advance(rates_, end_);
    if (status != Status::ok || !follows_) return status;
    const GuardValue after = measure_guard(guard(), values(point()));
    GuardValue crossing{};
    if (find_crossing(rates_, guard(), values(integrator_.previous()), guard_, after, crossing)) {
      switch_engine(step_to(rates_, integrator_.previous(), crossing.s), crossing.slope);
    } else {
      guard_ = after;
    }
    return status;
  }

 private:
  static StepControl bounded(StepControl control) {
    control.max_step = std::fmin(control.max_step, Model::longest_step);
    return control;
  }

  static double first_step(double start, double end) {
    return Model::longest_step < 1e100 ? Model::longest_step / 3 : std::fabs(end - start) / 4;
  }

  // Positive while the present throttle is right.
  auto guard() const {
    const double side = rates_.throttle == Throttle::full ? 1 : -1;
    return [&model = rates_.model, side](const Dual& s, const State<Dual, size>& y) {
      return side * model.switching(s, y);
    };
  }

  void switch_engine(Point<T, size> at, double slope) {
    const auto old_guard = guard();
    rates_.throttle = rates_.throttle == Throttle::full ? Throttle::off : Throttle::full;
    if constexpr (std::is_same_v<T, Dual>) {
      // The switch moves with the unknowns, and for that long the old rates replace the new.
      const Lanes delay = (-1 / slope) * old_guard(at.s, at.y).d;
      State<double, size> new_rate;
      rates_(at.s, values(at.y), new_rate);
      for (int i = 0; i < size; ++i) at.y[i].d = at.y[i].d + (at.rate[i].v - new_rate[i]) * delay;
    }
    integrator_.start(rates_, at.s, at.y);
    guard_ = {at.s, 0, -slope};
  }

  Integrator<T, size> integrator_;
  RatesOf<Model> rates_;
  GuardValue guard_{};
  double end_;
  bool follows_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
