// Flies a model step by step, and passes its events (dynamics/events.hpp).
#pragma once

#include <type_traits>

#include "dynamics/events.hpp"
#include "ode/events.hpp"
#include "ode/integrator.hpp"
#include "shooting/flow.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// A model in one mode, as the integrator sees it.
template <class Model>
struct Regime {
  const Model* model;
  Mode mode;

  static constexpr Coupling coupling(int i)
    requires SecondOrder<Model>
  {
    return Model::coupling(i);
  }

  template <class T>
  EXTREMAL_INLINE void uncoupled(const Plain<T>& s, const State<T, Model::size>& y,
                                 State<T, Model::size>& out) const {
    model->rates(s, y, mode, out);
  }

  bool is_lean() const
    requires SecondOrder<Model>
  {
    return model->is_lean(mode);
  }

  template <class T>
  EXTREMAL_INLINE void lean(const State<T, Model::size>& y, State<T, Model::size>& out) const {
    model->lean_rates(y, mode, out);
  }

  template <class T>
  void operator()(const Plain<T>& s, const State<T, Model::size>& y,
                  State<T, Model::size>& out) const {
    uncoupled(s, y, out);
    if constexpr (SecondOrder<Model>) add_coupled<Model>(y, out);
  }
};

template <class Model, class T>
class Flight {
 public:
  static constexpr int size = Model::size;

  Flight(const Model& model, Law law, const StepControl& control, double start, double end,
         const State<T, size>& y)
      : Flight(first_regime(model, law, start, end, values(y)), control, start, end, y) {
    if constexpr (HasEvents<Model>) {
      for (int i = 0; i < event_count; ++i) {
        const auto event = static_cast<Event>(i);
        const bool wanted = event == Event::switching ? law.throttle == Throttle::switched
                                                      : event != Event::shadow || !law.sunlit;
        if (wanted && Events(model).can_happen(event)) watched_[watched_count_++] = event;
      }
      measure_guards();
    }
  }

  // Holds one regime, and looks for no events.
  Flight(const Regime<Model>& regime, const StepControl& control, double start, double end,
         const State<T, size>& y)
      : integrator_(bounded(control, *regime.model),
                    std::fmin(std::fabs(end - start), first_step(start, end))),
        regime_(regime),
        end_(end) {
    integrator_.start(regime_, start, y);
  }

  static Regime<Model> first_regime(const Model& model, Law law, double start, double end,
                                    const State<double, size>& y) {
    Regime<Model> regime{&model, {law.throttle}};
    if constexpr (HasEvents<Model>)
      regime.mode = Events(model).mode_at(start, y, law.throttle, end >= start);
    regime.mode.shaded = regime.mode.shaded && !law.sunlit;
    return regime;
  }

  static double first_step(double start, double end) {
    return Model::longest_step < 1e100 ? Model::longest_step / 3 : std::fabs(end - start) / 4;
  }

  const Point<T, size>& point() const { return integrator_.current(); }
  const Point<T, size>& previous() const { return integrator_.previous(); }
  const Regime<Model>& regime() const { return regime_; }
  bool has_events() const { return watched_count_ > 0; }
  long events_passed() const { return events_passed_; }
  bool finished() const { return point().s == end_; }
  long steps() const { return integrator_.steps(); }

  // Takes a step, cut short at the first event.
  Status advance() {
    const Status status = integrator_.advance(regime_, end_);
    if constexpr (HasEvents<Model>) {
      if (status == Status::ok && has_events()) stop_at_first_event();
    }
    return status;
  }

 private:
  static StepControl bounded(StepControl control, const Model& model) {
    control.max_step = std::fmin(control.max_step, Model::longest_step);
    // The edge of a forced coast cuts one step short, and the next may be rejected once or twice.
    if constexpr (HasEvents<Model>) control.max_steps += 3 * Events(model).coast_edge_count();
    return control;
  }

  auto guard(Event event) const {
    return [regime = regime_, event](const Dual& s, const State<Dual, size>& y) {
      return Events(*regime.model).guard(event, regime.mode, s, y);
    };
  }

  GuardValue& last_guard(Event event) { return guards_[static_cast<int>(event)]; }

  void measure_guards() {
    for (int i = 0; i < watched_count_; ++i)
      last_guard(watched_[i]) = measure_guard(guard(watched_[i]), values(point()));
  }

  void stop_at_first_event() {
    const Point<double, size> from = values(previous());
    int first = -1;
    GuardValue earliest{};
    for (int i = 0; i < watched_count_; ++i) {
      const Event event = watched_[i];
      const GuardValue before = last_guard(event);
      last_guard(event) = measure_guard(guard(event), values(point()));
      GuardValue crossing{};
      if (find_crossing(regime_, guard(event), from, before, last_guard(event), crossing) &&
          (first < 0 || std::fabs(crossing.s - from.s) < std::fabs(earliest.s - from.s))) {
        first = i;
        earliest = crossing;
      }
    }
    if (first >= 0) pass(watched_[first], step_to(regime_, previous(), earliest.s), earliest.slope);
  }

  void pass(Event event, Point<T, size> at, double slope) {
    // The event moves with the unknowns, and for that long the old rates replace the new.
    T s = at.s;
    if constexpr (std::is_same_v<T, Dual>) {
      s = with_slope(s, -1 / slope, guard(event)(at.s, at.y));
      for (int i = 0; i < size; ++i) at.y[i] = with_slope(at.y[i], value(at.rate[i]), s);
    }
    const Events events(*regime_.model);
    Mode next = events.following(event, regime_.mode);
    // A step of the engine changes its exhaust speed, and so the switching function.
    const bool stepped = next.power_level != regime_.mode.power_level;
    if (stepped && watched_[0] == Event::switching)
      next.throttle = events.best_throttle(at.s, values(at.y), next);
    events.jump(event, regime_.mode, next, s, at.y);
    regime_.mode = next;
    if constexpr (std::is_same_v<T, Dual>) {
      State<double, size> rate;
      regime_(at.s, values(at.y), rate);
      for (int i = 0; i < size; ++i) at.y[i] = with_slope(at.y[i], -rate[i], s);
    }
    integrator_.start(regime_, at.s, at.y);
    if (watched_count_ > 1) measure_guards();
    last_guard(reverse(event)) = {at.s, 0, -slope};
    ++events_passed_;
  }

  Integrator<T, size> integrator_;
  Regime<Model> regime_;
  GuardValue guards_[event_count]{};
  Event watched_[event_count]{};
  int watched_count_ = 0;
  long events_passed_ = 0;
  double end_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
