#include "verify/replay.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "bindings/common.hpp"
#include "bindings/surroundings.hpp"
#include "math/parallel.hpp"
#include "plan/stretch.hpp"
#include "verify/interval.hpp"

namespace extremal::bindings {
namespace {

using Indices = py::array_t<py::ssize_t, py::array::c_style | py::array::forcecast>;
using Regimes = py::array_t<int, py::array::c_style | py::array::forcecast>;
constexpr py::ssize_t width = replay::row_size;

// Keeps the arrays that `engine` points to.
struct ReplayedArray {
  HeldPiecewise thrust, flow;
  replay::SolarEngine engine;
};

ReplayedArray replayed_array(double array, double bus, double decay, double au,
                             const std::array<double, 5>& c, const py::object& thrust,
                             const py::object& flow) {
  ReplayedArray held{HeldPiecewise(thrust), HeldPiecewise(flow), {}};
  require(held.thrust.curve.pieces > 0 && held.thrust.curve.pieces == held.flow.curve.pieces,
          "the thrust and the flow need the same pieces");
  held.engine = {array, bus, decay, au, {}, held.thrust.curve, held.flow.curve};
  std::ranges::copy(c, held.engine.c);
  return held;
}

replay::Physics replayed_physics(double exhaust_speed, double jet_power, double sail_force,
                                 const HeldSurroundings* surroundings, const ReplayedArray* solar,
                                 const std::optional<std::array<double, 2>>& sun_angles) {
  return {
      exhaust_speed,
      jet_power,
      sail_force,
      surroundings != nullptr ? &surroundings->checked : nullptr,
      solar != nullptr ? &solar->engine : nullptr,
      sun_angles ? replay::Pointing{true, (*sun_angles)[0], (*sun_angles)[1]} : replay::Pointing{}};
}

replay::Table to_table(const replay::Physics& physics, const Array& rows, const Regimes& regimes) {
  require_columns(rows, width);
  require(regimes.size() == 3 * rows.shape(0), "one regime a row");
  const auto* first = reinterpret_cast<const replay::Regime*>(regimes.data());
  const auto is_sound = [&](const replay::Regime& each) {
    return each.low_piece >= 0 && each.low_piece <= each.high_piece &&
           each.high_piece < physics.solar->thrust.pieces;
  };
  require(physics.solar == nullptr || std::all_of(first, first + rows.shape(0), is_sound),
          "a piece is outside the engine's curves");
  return {rows.data(), first, static_cast<std::size_t>(rows.shape(0))};
}

// An array whose rows `work(index, row, interruption)` writes, each apart from the others.
template <class Work>
Array row_by_row(py::ssize_t count, py::ssize_t columns, std::size_t threads, const Work& work) {
  constexpr py::ssize_t batch = 512;  // enough to pay for a thread
  Array found({count, columns});
  double* out = found.mutable_data();
  Interruption interruption;
  interruption.run([&] {
    parallel_for((count + batch - 1) / batch, threads, [&](std::size_t index) {
      if (interruption.requested()) return;
      const py::ssize_t first = batch * static_cast<py::ssize_t>(index);
      for (py::ssize_t i = first; i < std::min(first + batch, count); ++i)
        work(i, out + i * columns, interruption);
    });
  });
  return found;
}

Array fly_from_rows(const replay::Physics& physics, const Array& rows, const Regimes& regimes,
                    const Indices& first, const Array& times, double tolerance,
                    std::size_t threads) {
  const replay::Table table = to_table(physics, rows, regimes);
  const py::ssize_t count = first.size();
  require(times.size() == count, "one time a row");
  const py::ssize_t* index = first.data();
  require(std::all_of(index, index + count, [&](auto i) { return i >= 0 && i < rows.shape(0); }),
          "a row is outside the table");
  const double* time = times.data();
  return row_by_row(count, width, threads, [&](py::ssize_t i, double* out, Interruption& stop) {
    const StepControl control = stop.control(tolerance, 10'000);
    if (fly_from_row(table, physics, control, index[i], time[i], out) != Status::ok)
      std::fill_n(out, width, std::nan(""));
  });
}

py::tuple fly_through(const replay::Physics& physics, const Array& rows, const Regimes& regimes,
                      double tolerance, bool by_phase) {
  const replay::Table table = to_table(physics, rows, regimes);
  require(table.count > 0, "the table is empty");
  Array last(width);
  double* out = last.mutable_data();
  double lowest = 0;
  Interruption interruption;
  const StepControl control = interruption.control(tolerance, 10'000 + 50 * rows.shape(0));
  interruption.run([&] {
    if (replay::fly_through(table, physics, control, by_phase, out, lowest) != Status::ok) {
      std::fill_n(out, width, std::nan(""));
    }
  });
  return py::make_tuple(last, lowest);
}

// The state after each stretch of a plan. Each starts from its own row of `states`; if there is
// only one row, each goes on from the one before.
Array fly_plan(const replay::Physics& physics, const Array& states, const Array& stretches,
               int rule, double tolerance, std::size_t threads) {
  require_columns(states, plan::state_size);
  require_columns(stretches, plan::stretch_size);
  require(rule >= 0 && rule <= static_cast<int>(plan::Rule::turned), "an unknown rule");
  const py::ssize_t count = stretches.shape(0);
  const bool chained = states.shape(0) == 1;
  require(chained || states.shape(0) == count, "one state, or one a stretch");
  const auto* stretch = reinterpret_cast<const plan::Stretch*>(stretches.data());
  const double* starts = states.data();
  const auto work = [&](py::ssize_t i, double* out, Interruption& stop) {
    const double* from = chained && i > 0 ? out - plan::state_size : starts + i * plan::state_size;
    plan::fly(stretch[i], physics.forces, static_cast<plan::Rule>(rule),
              stop.control(tolerance, 10'000), from, out);
  };
  return row_by_row(count, plan::state_size, chained ? 1 : threads, work);
}

// The perturbing acceleration at each row.
Array perturbation(const replay::Physics& physics, const Array& rows, const Regimes& regimes,
                   std::size_t threads) {
  const replay::Table table = to_table(physics, rows, regimes);
  require(physics.forces != nullptr, "there are no forces");
  return row_by_row(rows.shape(0), 3, threads, [&](py::ssize_t i, double* out, Interruption&) {
    const double *row = table.rows + i * width, *y = row + replay::column::state;
    const replay::Forces::Spacecraft craft{load3(y), load3(y + replay::velocity), y[replay::mass],
                                           Vector{0, 0, 0}, table.regimes[i].shaded != 0};
    store3(physics.forces->at(craft, row[replay::column::time]).acceleration, out);
  });
}

Vector to_sun(const replay::Physics& physics, const double* row) {
  return physics.sun(row[replay::column::time]).r - load3(row + replay::column::state);
}

// At each row, the power, the thrust and the flow of the running engine, and their slopes: the
// first by the distance from the Sun, and the others by the power.
Array solar_output(const replay::Physics& physics, const Array& rows, const Regimes& regimes) {
  const replay::Table table = to_table(physics, rows, regimes);
  require(physics.solar != nullptr, "there is no array");
  return row_by_row(rows.shape(0), 6, 1, [&](py::ssize_t i, double* out, Interruption&) {
    const double* row = table.rows + i * width;
    const auto found = physics.solar->at(norm(to_sun(physics, row)), row[replay::column::time],
                                         table.regimes[i].low_piece, table.regimes[i].high_piece);
    store3(Vector{found.power, found.thrust.value, found.flow.value}, out);
    store3(Vector{found.power_by_distance, found.thrust.slope, found.flow.slope}, out + 3);
  });
}

// The allowed direction that is nearest to each row's primer.
Array aim(const replay::Physics& physics, const Array& rows) {
  require_columns(rows, width);
  const double* first = rows.data();
  return row_by_row(rows.shape(0), 3, 1, [&](py::ssize_t i, double* out, Interruption&) {
    const double* row = first + i * width;
    const Vector primer = load3(row + replay::column::primer);
    store3(physics.pointing.nearest(primer, to_sun(physics, row)).direction, out);
  });
}

// The Sun's position and velocity.
Array sun_at(const replay::Physics& physics, const Array& times) {
  const double* time = times.data();
  return row_by_row(times.size(), 6, 1, [&](py::ssize_t i, double* out, Interruption&) {
    const Place sun = physics.sun(time[i]);
    store3(sun.r, out);
    store3(sun.v, out + 3);
  });
}

}  // namespace

void bind_replay(py::module_& module) {
  py::class_<ReplayedArray>(module, "ReplayedArray")
      .def(py::init(&replayed_array), "array"_a, "bus"_a, "decay"_a, "au"_a, "coefficients"_a,
           "thrust"_a, "flow"_a);
  py::class_<replay::Physics>(module, "Replay")
      .def(py::init(&replayed_physics), py::keep_alive<1, 5>(), py::keep_alive<1, 6>())
      .def("fly_from_rows", fly_from_rows)
      .def("fly_through", fly_through)
      .def("fly_plan", fly_plan)
      .def("perturbation", perturbation)
      .def("solar_output", solar_output)
      .def("aim", aim)
      .def("sun", sun_at);
}

}  // namespace extremal::bindings
