// The Flow of one model: arcs with their Jacobian blocks, and traced flights.
#pragma once

#include <numbers>

#include "ode/side_by_side.hpp"
#include "shooting/flight.hpp"
#include "shooting/flow.hpp"

namespace extremal::inline EXTREMAL_TARGET {

// Follows an arc from step to step, for its lowest point and the angle that it sweeps.
struct Watch {
  Approach last;
  double direction;
  ArcReport report{.lowest_radius = last.radius};

  void add(const Approach& now) {
    using std::numbers::pi;
    const bool passed = direction * last.radial_speed < 0 && direction * now.radial_speed > 0;
    const double lowest = passed ? larger(last.periapsis, now.periapsis) : now.radius;
    if (lowest < report.lowest_radius) report.lowest_radius = lowest;
    const double turn = now.bearing - last.bearing;
    report.swept += fabs(turn) > pi ? turn - std::copysign(2 * pi, turn) : turn;
    last = now;
  }
};

template <class Model>
class ModelFlow final : public Flow {
 public:
  explicit ModelFlow(const ModelSpec& spec) : model_(spec) {}

  int size() const override { return n; }

  void rates(double s, const double* y, Throttle throttle, double* out) const override {
    State<double, n> rate;
    Flight<Model, double>::first_regime(model_, throttle, s, load(y))(s, load(y), rate);
    for (int i = 0; i < n; ++i) out[i] = rate[i];
  }

  ArcReport shoot(const double* inputs, Throttle throttle, Seeds seeds, const StepControl& control,
                  double* outputs, double* block) const override {
    if (seeds.columns == 0) return fly(inputs, throttle, control, outputs);
    ArcReport report;
    for (int first = 0; first < seeds.columns && report.status == Status::ok; first += lane_count) {
      const int lanes = seeds.columns - first < lane_count ? seeds.columns - first : lane_count;
      Dual in[n + 2];
      Dual out[n + 2];
      for (int i = 0; i < n + 2; ++i) {
        in[i] = inputs[i];
        for (int j = 0; j < lanes; ++j) in[i].d.set(j, seeds.matrix[i * seeds.columns + first + j]);
      }
      report = fly(in, throttle, control, out);
      for (int i = 0; i < n + 2; ++i) {
        outputs[i] = out[i].v;
        for (int j = 0; j < lanes; ++j) block[i * seeds.columns + first + j] = out[i].d.get(j);
      }
    }
    return report;
  }

  void shoot_together(const double* inputs, int count, Throttle throttle,
                      const StepControl& control, double* outputs,
                      ArcReport* reports) const override {
    if constexpr (requires { Model::takes_packs; }) {
      if (count > 1 && throttle != Throttle::switched)
        return fly_side_by_side(inputs, count, throttle, control, outputs, reports);
    }
    for (int i = 0; i < count; ++i)
      reports[i] = fly(inputs + i * (n + 2), throttle, control, outputs + i * (n + 2));
  }

  Status trace(const double* inputs, Throttle throttle, const StepControl& control, int least_steps,
               RowSink sink) const override {
    // The scout finds where each arc ends, which the spacing of its rows depends on.
    Flight<Model, double> scout(model_, throttle, control, inputs[n], inputs[n + 1], load(inputs));
    if (!scout.has_events()) {
      return trace_arc(load(inputs), inputs[n], inputs[n + 1], scout.regime(), control, least_steps,
                       sink);
    }
    Status status = Status::ok;
    while (status == Status::ok && !scout.finished()) {
      const Point<double, n> from = scout.point();
      const Regime<Model> held = scout.regime();
      while (status == Status::ok && !scout.finished() && scout.regime() == held) {
        status = scout.advance();
      }
      if (status != Status::ok) break;
      status = trace_arc(from.y, from.s, scout.point().s, held, control, least_steps, sink);
    }
    return status;
  }

 private:
  static constexpr int n = Model::size;

  template <class T>
  static State<T, n> load(const T* from) {
    State<T, n> y;
    for (int i = 0; i < n; ++i) y[i] = from[i];
    return y;
  }

  // Moving an end of the arc by ds moves the state there by rate ds.
  static void slide(State<Dual, n>& y, const double* rate, const Lanes& distance) {
    for (int i = 0; i < n; ++i) y[i].d = y[i].d + rate[i] * distance;
  }

  template <class T>
  ArcReport fly(const T* inputs, Throttle throttle, const StepControl& control, T* outputs) const {
    const double start = value(inputs[n]);
    const double end = value(inputs[n + 1]);
    State<T, n> y = load(inputs);
    if constexpr (std::is_same_v<T, Dual>) {
      double rate[n];
      rates(start, values(y).item, throttle, rate);
      slide(y, rate, -1.0 * inputs[n].d);
    }
    Flight<Model, T> flight(model_, throttle, control, start, end, y);
    Watch watch{model_.approach(start, values(y)), end < start ? -1.0 : 1.0};
    while (watch.report.status == Status::ok && !flight.finished()) {
      watch.report.status = flight.advance();
      watch.add(model_.approach(flight.point().s, values(flight.point().y)));
    }
    watch.report.steps = flight.steps();

    y = flight.point().y;
    if constexpr (std::is_same_v<T, Dual>) {
      slide(y, values(flight.point().rate).item, inputs[n + 1].d);
    }
    write_outputs(flight.regime(), inputs[n + 1], y, outputs);
    return watch.report;
  }

  void fly_side_by_side(const double* inputs, int count, Throttle throttle,
                        const StepControl& control, double* outputs, ArcReport* reports) const {
    static_assert(arcs_together == lane_count);
    Point<Pack, n> point{};
    Pack end{};
    StepSize sizes[lane_count];
    Status statuses[lane_count];
    Watch watches[lane_count]{};
    for (int lane = 0; lane < lane_count; ++lane) {
      const double* own = inputs + (lane < count ? lane : 0) * (n + 2);  // spare lanes repeat
      for (int i = 0; i < n; ++i) point.y[i].set(lane, own[i]);
      point.s.set(lane, own[n]);
      end.set(lane, own[n + 1]);
      sizes[lane] = {control, Flight<Model, double>::first_step(own[n], own[n + 1])};
      statuses[lane] = Status::ok;
      watches[lane] = {model_.approach(own[n], load(own)), own[n + 1] < own[n] ? -1.0 : 1.0};
    }
    const Regime<Model> regime{&model_, throttle};
    advance_side_by_side(regime, point, end, sizes, statuses, [&](int lane) {
      watches[lane].add(model_.approach(point.s.get(lane), lane_of(point.y, lane)));
    });
    for (int lane = 0; lane < count; ++lane) {
      write_outputs(regime, end.get(lane), lane_of(point.y, lane), outputs + lane * (n + 2));
      reports[lane] = watches[lane].report;
      reports[lane].status = statuses[lane];
      reports[lane].steps = sizes[lane].attempts();
    }
  }

  template <class T>
  void write_outputs(const Regime<Model>& regime, const T& end, const State<T, n>& y,
                     T* outputs) const {
    for (int i = 0; i < n; ++i) outputs[i] = y[i];
    outputs[n] = model_.switching(end, y);
    outputs[n + 1] = regime.hamiltonian(end, y);
  }

  Status trace_arc(const State<double, n>& y, double start, double end, const Regime<Model>& regime,
                   StepControl control, int least_steps, RowSink sink) const {
    control.max_step = std::fmin(control.max_step, std::fabs(end - start) / least_steps);
    Flight<Model, double> flight(regime, control, start, end, y);
    const Throttle throttle = regime.shaded ? Throttle::off : regime.throttle;
    sink.add(sink.context, start, y.item, throttle);
    while (!flight.finished()) {
      if (const Status status = flight.advance(); status != Status::ok) return status;
      sink.add(sink.context, flight.point().s, flight.point().y.item, throttle);
    }
    return Status::ok;
  }

  Model model_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
