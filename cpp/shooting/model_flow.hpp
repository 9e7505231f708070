// The Flow of one model: arcs with their Jacobian blocks, and traced flights.
#pragma once

#include <numbers>

#include "shooting/flight.hpp"
#include "shooting/flow.hpp"

namespace extremal::inline EXTREMAL_TARGET {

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
    Approach last = model_.approach(start, values(y));
    ArcReport report{.lowest_radius = last.radius};
    const double direction = end < start ? -1 : 1;
    while (report.status == Status::ok && !flight.finished()) {
      report.status = flight.advance();
      const Approach now = model_.approach(flight.point().s, values(flight.point().y));
      const bool passed = direction * last.radial_speed < 0 && direction * now.radial_speed > 0;
      const double lowest = passed ? std::fmax(last.periapsis, now.periapsis) : now.radius;
      report.lowest_radius = std::fmin(report.lowest_radius, lowest);
      report.swept += std::remainder(now.bearing - last.bearing, 2 * std::numbers::pi);
      last = now;
    }
    report.steps = flight.steps();

    y = flight.point().y;
    if constexpr (std::is_same_v<T, Dual>) {
      slide(y, values(flight.point().rate).item, inputs[n + 1].d);
    }
    for (int i = 0; i < n; ++i) outputs[i] = y[i];
    outputs[n] = model_.switching(inputs[n + 1], y);
    outputs[n + 1] = flight.regime().hamiltonian(inputs[n + 1], y);
    return report;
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
