#include "verify/replay.hpp"

#include <algorithm>
#include <cmath>

#include "bindings/common.hpp"
#include "bindings/surroundings.hpp"

namespace extremal::bindings {
namespace {

using Indices = py::array_t<py::ssize_t, py::array::c_style | py::array::forcecast>;
constexpr py::ssize_t width = replay::row_size;

replay::Table to_table(const Array& rows) {
  require_columns(rows, width);
  require(rows.shape(0) > 0, "the table is empty");
  return {rows.data(), static_cast<std::size_t>(rows.shape(0))};
}

Array fly_from_rows(const replay::Physics& physics, const Array& rows, const Indices& first,
                    const Array& times, double tolerance) {
  const replay::Table table = to_table(rows);
  const py::ssize_t count = first.size();
  require(times.size() == count, "one time a row");
  const py::ssize_t* index = first.data();
  require(std::all_of(index, index + count, [&](auto i) { return i >= 0 && i < rows.shape(0); }),
          "a row is outside the table");
  Array flown({count, width});
  double* out = flown.mutable_data();
  const double* time = times.data();
  Interruption interruption;
  const StepControl control = interruption.control(tolerance, 10'000);
  interruption.run([&] {
    for (py::ssize_t i = 0; i < count && (i % 256 != 0 || !interruption.requested()); ++i) {
      if (fly_from_row(table, physics, control, index[i], time[i], out + i * width) != Status::ok) {
        std::fill_n(out + i * width, width, std::nan(""));
      }
    }
  });
  return flown;
}

py::tuple fly_through(const replay::Physics& physics, const Array& rows, double tolerance,
                      bool by_phase) {
  const replay::Table table = to_table(rows);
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

// The perturbing acceleration at each time and position.
Array perturbation(const replay::Physics& physics, const Array& times, const Array& positions) {
  require_columns(positions, 3);
  require(physics.forces != nullptr, "there are no forces");
  const py::ssize_t count = positions.shape(0);
  require(times.size() == count, "one time a position");
  Array found({count, py::ssize_t{3}});
  double* out = found.mutable_data();
  const double* time = times.data();
  const double* position = positions.data();
  Interruption interruption;
  interruption.run([&] {
    for (py::ssize_t i = 0; i < count && (i % 256 != 0 || !interruption.requested()); ++i)
      store3(physics.forces->at(load3(position + 3 * i), time[i], {0, 0, 0}).force, out + 3 * i);
  });
  return found;
}

}  // namespace

void bind_replay(py::module_& module) {
  py::class_<replay::Physics>(module, "Replay")
      .def(py::init([](double exhaust_speed, double jet_power, double sail_force,
                       const HeldSurroundings* surroundings) {
             return replay::Physics{exhaust_speed, jet_power, sail_force,
                                    surroundings != nullptr ? &surroundings->checked : nullptr};
           }),
           py::keep_alive<1, 5>())
      .def("fly_from_rows", fly_from_rows)
      .def("fly_through", fly_through)
      .def("perturbation", perturbation);
}

}  // namespace extremal::bindings
