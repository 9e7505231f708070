// Flies a model step by step. It switches the engine where the switching function says, and at
// the edges of the shadow, where the costates jump too.
#pragma once

#include <type_traits>

#include "dynamics/model.hpp"
#include "ode/events.hpp"
#include "ode/integrator.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class Model>
concept MayBeShaded = requires(const Model& model) { model.has_shadow(); };

// What the rates are between two events.
template <class Model>
struct Regime {
  const Model* model;
  Throttle throttle;
  bool shaded = false;

  static constexpr Coupling coupling(int i)
    requires SecondOrder<Model>
  {
    return Model::coupling(i);
  }

  template <class T>
  EXTREMAL_INLINE void uncoupled(const Plain<T>& s, const State<T, Model::size>& y,
                                 State<T, Model::size>& out) const {
    if constexpr (MayBeShaded<Model>) {
      model->rates(s, y, throttle, out, shaded);
    } else {
      model->rates(s, y, throttle, out);
    }
  }

  bool is_lean() const
    requires SecondOrder<Model>
  {
    return model->is_lean(throttle);
  }

  template <class T>
  EXTREMAL_INLINE void lean(const State<T, Model::size>& y, State<T, Model::size>& out) const {
    model->lean_rates(y, throttle, out);
  }

  template <class T>
  void operator()(const Plain<T>& s, const State<T, Model::size>& y,
                  State<T, Model::size>& out) const {
    uncoupled(s, y, out);
    if constexpr (SecondOrder<Model>) add_coupled<Model>(y, out);
  }

  template <class T>
  T hamiltonian(const T& s, const State<T, Model::size>& y) const {
    if constexpr (MayBeShaded<Model>) {
      return model->hamiltonian(s, y, throttle, shaded);
    } else {
      return model->hamiltonian(s, y, throttle);
    }
  }

  bool operator==(const Regime&) const = default;
};

template <class Model, class T>
class Flight {
 public:
  static constexpr int size = Model::size;

  // Follows the switching function if the throttle is `switched`, and any shadow.
  Flight(const Model& model, Throttle throttle, const StepControl& control, double start,
         double end, const State<T, size>& y)
      : Flight(first_regime(model, throttle, start, values(y)), control, start, end, y) {
    watched_[engine] = throttle == Throttle::switched;
    if constexpr (MayBeShaded<Model>) watched_[shadow] = model.has_shadow();
    measure_guards();
  }

  // Holds one regime, and looks for no events.
  Flight(const Regime<Model>& regime, const StepControl& control, double start, double end,
         const State<T, size>& y)
      : integrator_(bounded(control), std::fmin(std::fabs(end - start), first_step(start, end))),
        regime_(regime),
        end_(end) {
    integrator_.start(regime_, start, y);
  }

  static Regime<Model> first_regime(const Model& model, Throttle throttle, double start,
                                    const State<double, size>& y) {
    Regime<Model> regime{&model, throttle};
    if (throttle == Throttle::switched)
      regime.throttle = model.switching(start, y) > 0 ? Throttle::full : Throttle::off;
    if constexpr (MayBeShaded<Model>)
      regime.shaded = model.has_shadow() && model.daylight(start, y) < 0;
    return regime;
  }

  static double first_step(double start, double end) {
    return Model::longest_step < 1e100 ? Model::longest_step / 3 : std::fabs(end - start) / 4;
  }

  const Point<T, size>& point() const { return integrator_.current(); }
  const Point<T, size>& previous() const { return integrator_.previous(); }
  const Regime<Model>& regime() const { return regime_; }
  bool has_events() const { return watched_[engine] || watched_[shadow]; }
  bool finished() const { return point().s == end_; }
  long steps() const { return integrator_.steps(); }

  // Takes a step, cut short at the first event.
  Status advance() {
    const Status status = integrator_.advance(regime_, end_);
    if (status != Status::ok || !has_events()) return status;
    const Point<double, size> from = values(integrator_.previous());
    int first = -1;
    GuardValue earliest{};
    for (int which = 0; which < events; ++which) {
      if (!watched_[which]) continue;
      const GuardValue before = guards_[which];
      guards_[which] = measure_guard(guard(which), values(point()));
      GuardValue crossing{};
      if (find_crossing(regime_, guard(which), from, before, guards_[which], crossing) &&
          (first < 0 || std::fabs(crossing.s - from.s) < std::fabs(earliest.s - from.s))) {
        first = which;
        earliest = crossing;
      }
    }
    if (first >= 0)
      pass_event(first, step_to(regime_, integrator_.previous(), earliest.s), earliest.slope);
    return status;
  }

 private:
  static constexpr int engine = 0, shadow = 1, events = 2;

  static StepControl bounded(StepControl control) {
    control.max_step = std::fmin(control.max_step, Model::longest_step);
    return control;
  }

  // Positive while the present regime is right.
  auto guard(int which) const {
    return [regime = regime_, which](const Dual& s, const State<Dual, size>& y) {
      if constexpr (MayBeShaded<Model>) {
        if (which == shadow) return (regime.shaded ? -1.0 : 1.0) * regime.model->daylight(s, y);
      }
      return (which == engine && regime.throttle == Throttle::full ? 1.0 : -1.0) *
             regime.model->switching(s, y);
    };
  }

  void measure_guards() {
    for (int which = 0; which < events; ++which) {
      if (watched_[which]) guards_[which] = measure_guard(guard(which), values(point()));
    }
  }

  void pass_event(int which, Point<T, size> at, double slope) {
    // The event moves with the unknowns, and for that long the old rates replace the new.
    T s = at.s;
    if constexpr (std::is_same_v<T, Dual>) {
      s = with_slope(s, -1 / slope, guard(which)(at.s, at.y));
      for (int i = 0; i < size; ++i) at.y[i] = with_slope(at.y[i], value(at.rate[i]), s);
    }
    if (which == engine) {
      regime_.throttle = regime_.throttle == Throttle::full ? Throttle::off : Throttle::full;
    } else if constexpr (MayBeShaded<Model>) {
      regime_.shaded = !regime_.shaded;
      regime_.model->cross_shadow(s, at.y, regime_.throttle, regime_.shaded);
    }
    if constexpr (std::is_same_v<T, Dual>) {
      State<double, size> rate;
      regime_(at.s, values(at.y), rate);
      for (int i = 0; i < size; ++i) at.y[i] = with_slope(at.y[i], -rate[i], s);
    }
    integrator_.start(regime_, at.s, at.y);
    if (watched_[1 - which]) measure_guards();
    guards_[which] = {at.s, 0, -slope};
  }

  Integrator<T, size> integrator_;
  Regime<Model> regime_;
  GuardValue guards_[events]{};
  bool watched_[events]{};
  double end_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
