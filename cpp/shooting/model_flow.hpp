// The Flow of one model: arcs with their Jacobian blocks, and traced flights.
#pragma once

#include "ode/side_by_side.hpp"
#include "shooting/directions.hpp"
#include "shooting/flight.hpp"
#include "shooting/flow.hpp"
#include "shooting/watch.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class Model>
class ModelFlow final : public Flow {
 public:
  explicit ModelFlow(const ModelSpec& spec) : model_(spec) {}

  int size() const override { return n; }

  void rates(double s, const double* y, Throttle throttle, double* out) const override {
    State<double, n> rate;
    Flight<Model, double>::first_regime(model_, {throttle}, s, s, load(y))(s, load(y), rate);
    for (int i = 0; i < n; ++i) out[i] = rate[i];
  }

  ArcReport shoot(const double* inputs, Law law, Seeds seeds, const StepControl& control,
                  double* outputs, double* block) const override {
    if (seeds.columns == 0) return fly(inputs, law, control, outputs);
    State<double, n> rate;
    Flight<Model, double>::first_regime(model_, law, inputs[n], inputs[n + 1], load(inputs))(
        inputs[n], load(inputs), rate);
    const Directions<n> directions(seeds, rate.item);
    for (int i = 0; i < (n + 2) * seeds.columns; ++i) block[i] = 0;
    Dual out[n + 2];
    for (int first = 0;; first += Dual::directions) {
      Flight<Model, Dual> flight(model_, law, control, inputs[n], inputs[n + 1],
                                 directions.seeded(inputs, first));
      const ArcReport report = watched(flight, inputs[n + 1]);
      const Point<Dual, n>& end = flight.point();
      write_outputs(flight.regime(), Dual(inputs[n + 1]), end.y, out);
      for (int i = 0; i < n + 2; ++i) outputs[i] = value(out[i]);
      if (report.status != Status::ok) return report;
      directions.add_flown(first, out, block);
      if (first + Dual::directions < directions.count()) continue;
      if (directions.moves_end()) {
        write_outputs(flight.regime(), Dual::variable(end.s, 0), along(values(end)), out);
        directions.add_end(out, block);
      }
      return report;
    }
  }

  void shoot_together(const double* inputs, int count, Law law, const StepControl& control,
                      double* outputs, ArcReport* reports) const override {
    if constexpr (requires { Model::takes_packs; }) {
      if (count > 1 && law.throttle != Throttle::switched && model_.terms().is_plain())
        return fly_side_by_side(inputs, count, law.throttle, control, outputs, reports);
    }
    for (int i = 0; i < count; ++i)
      reports[i] = fly(inputs + i * (n + 2), law, control, outputs + i * (n + 2));
  }

  Status trace(const double* inputs, Law law, const StepControl& control, int least_steps,
               RowSink sink) const override {
    // The scout finds where each arc ends, which the spacing of its rows depends on.
    Flight<Model, double> scout(model_, law, control, inputs[n], inputs[n + 1], load(inputs));
    if (!scout.has_events()) {
      return trace_arc(load(inputs), inputs[n], inputs[n + 1], scout.regime(), control, least_steps,
                       sink);
    }
    Status status = Status::ok;
    while (status == Status::ok && !scout.finished()) {
      const Point<double, n> from = scout.point();
      const Regime<Model> held = scout.regime();
      const long passed = scout.events_passed();
      while (status == Status::ok && !scout.finished() && scout.events_passed() == passed) {
        status = scout.advance();
      }
      if (status != Status::ok) break;
      status = trace_arc(from.y, from.s, scout.point().s, held, control, least_steps, sink);
    }
    return status;
  }

  void edge(Edge which, double s, const double* y, double* out) const override {
    if constexpr (HasEvents<Model>) {
      State<Dual, n> point;
      for (int i = 0; i < n; ++i) point[i] = i < slot::mass ? Dual::variable(y[i], i) : Dual(0.0);
      const Dual at = Dual::variable(s, slot::mass);
      const Surface<Dual> g = edge_surface(model_.terms(), which, model_.sample(at, point));
      model_.add_to_costates(at, g.gradient, point);
      for (int i = 0; i < edge_rows; ++i) {
        const Dual& row = i == 0 ? g.margin : i == 1 ? g.rate : point[slot::costates + i - 2];
        for (int j = 0; j < edge_columns; ++j) *out++ = row.lanes.get(j);
      }
    }
  }

 private:
  static constexpr int n = Model::size;

  static State<double, n> load(const double* from) {
    State<double, n> y;
    for (int i = 0; i < n; ++i) y[i] = from[i];
    return y;
  }

  template <class T>
  ArcReport watched(Flight<Model, T>& flight, double end) const {
    Watch<Model> watch(flight.point().s, values(flight.point().y), end);
    Status status = Status::ok;
    while (status == Status::ok && !flight.finished()) {
      status = flight.advance();
      watch.add(
          flight.point().s, [&] { return values(flight.point().y); },
          [&] { return values(flight.previous().y); });
    }
    return watch.report(status, flight.steps());
  }

  ArcReport fly(const double* inputs, Law law, const StepControl& control, double* outputs) const {
    Flight<Model, double> flight(model_, law, control, inputs[n], inputs[n + 1], load(inputs));
    const ArcReport report = watched(flight, inputs[n + 1]);
    write_outputs(flight.regime(), inputs[n + 1], flight.point().y, outputs);
    return report;
  }

  void fly_side_by_side(const double* inputs, int count, Throttle throttle,
                        const StepControl& control, double* outputs, ArcReport* reports) const {
    static_assert(arcs_together == lane_count);
    Point<Pack, n> point{};
    Pack end{};
    StepSize sizes[lane_count];
    Status statuses[lane_count];
    Watch<Model> watches[lane_count];
    for (int lane = 0; lane < lane_count; ++lane) {
      const double* own = inputs + (lane < count ? lane : 0) * (n + 2);  // spare lanes repeat
      for (int i = 0; i < n; ++i) point.y[i].set(lane, own[i]);
      point.s.set(lane, own[n]);
      end.set(lane, own[n + 1]);
      sizes[lane] = {control, Flight<Model, double>::first_step(own[n], own[n + 1])};
      statuses[lane] = Status::ok;
      watches[lane] = {own[n], load(own), own[n + 1]};
    }
    const Regime<Model> regime{&model_, {throttle}};
    advance_side_by_side(regime, point, end, sizes, statuses,
                         [&](int lane, const Point<Pack, n>& to) {
                           watches[lane].add(
                               to.s.get(lane), [&] { return lane_of(to.y, lane); },
                               [&] { return lane_of(point.y, lane); });
                         });
    for (int lane = 0; lane < count; ++lane) {
      write_outputs(regime, end.get(lane), lane_of(point.y, lane), outputs + lane * (n + 2));
      reports[lane] = watches[lane].report(statuses[lane], sizes[lane].attempts());
    }
  }

  template <class T>
  void write_outputs(const Regime<Model>& regime, const T& end, const State<T, n>& y,
                     T* outputs) const {
    for (int i = 0; i < n; ++i) outputs[i] = y[i];
    outputs[n] = model_.switching(end, y, regime.mode);
    outputs[n + 1] = model_.hamiltonian(end, y, regime.mode);
  }

  Status trace_arc(const State<double, n>& y, double start, double end, const Regime<Model>& regime,
                   StepControl control, int least_steps, RowSink sink) const {
    control.max_step = std::fmin(control.max_step, std::fabs(end - start) / least_steps);
    Flight<Model, double> flight(regime, control, start, end, y);
    write_row(regime, start, y, sink);
    while (!flight.finished()) {
      if (const Status status = flight.advance(); status != Status::ok) return status;
      write_row(regime, flight.point().s, flight.point().y, sink);
    }
    return Status::ok;
  }

  void write_row(const Regime<Model>& regime, double s, const State<double, n>& y,
                 RowSink sink) const {
    double row[n + detail_extras]{};
    for (int i = 0; i < n; ++i) row[i] = y[i];
    row[n] = s;
    row[n + 1] = static_cast<double>(regime.mode.throttle);
    if constexpr (HasEvents<Model>) {
      if (sink.detailed) {
        store3(model_.terms().thrust(model_.sample(s, y), regime.mode), row + n + 2);
        row[n + 5] = model_.switching(s, y, regime.mode);
        row[n + 6] = model_.hamiltonian(s, y, regime.mode);
      }
    }
    sink.add(sink.context, row);
  }

  Model model_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
