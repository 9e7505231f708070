#include "shooting/flow.hpp"

#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "bindings/common.hpp"
#include "math/cpu.hpp"
#include "math/parallel.hpp"
#include "ode/tableau.hpp"
#include "shooting/arrival.hpp"

namespace extremal::bindings {
namespace {

using Throttles = py::array_t<int, py::array::c_style | py::array::forcecast>;

constexpr int sunlit_flag = 4;  // added to a throttle

Law to_law(int code) {
  require(code >= 0 && code < 2 * sunlit_flag, "unknown throttle");
  return {static_cast<Throttle>(code % sunlit_flag), code >= sunlit_flag};
}

Seeds to_seeds(const Array& seeds, py::ssize_t width) {
  require(seeds.ndim() == 2 && seeds.shape(0) == width, "seeds need a row for each input");
  return {seeds.data(), static_cast<int>(seeds.shape(1))};
}

py::tuple shoot(const Flow& flow, const Array& inputs, const Throttles& throttles,
                const std::optional<Array>& seeds, double tolerance, long max_steps,
                std::size_t threads) {
  const py::ssize_t width = flow.size() + 2;
  require_columns(inputs, width);
  const py::ssize_t arcs = inputs.shape(0);
  require(throttles.size() == 1 || throttles.size() == arcs, "one throttle, or one an arc");
  std::vector<Law> modes(arcs);
  for (py::ssize_t i = 0; i < arcs; ++i) modes[i] = to_law(throttles.data()[i % throttles.size()]);
  const Seeds directions = seeds ? to_seeds(*seeds, width) : Seeds{};

  Array outputs({arcs, width});
  Array blocks({arcs, width, static_cast<py::ssize_t>(directions.columns)});
  Array reports({arcs, py::ssize_t{2}});
  const double* in = inputs.data();
  double* out = outputs.mutable_data();
  double* block = blocks.mutable_data();
  double* summary = reports.mutable_data();
  Interruption interruption;
  const StepControl control = interruption.control(tolerance, max_steps);
  // The groups do not depend on the threads, so neither do the results.
  const py::ssize_t group = !seeds && throttles.size() == 1 ? arcs_together : 1;
  interruption.run([&] {
    parallel_for((arcs + group - 1) / group, threads, [&](std::size_t index) {
      if (interruption.requested()) return;
      const py::ssize_t first = static_cast<py::ssize_t>(index) * group;
      const auto count = static_cast<int>(std::min(group, arcs - first));
      ArcReport flown[arcs_together];
      if (seeds) {
        flown[0] = flow.shoot(in + first * width, modes[first], directions, control,
                              out + first * width, block + first * width * directions.columns);
      } else {
        flow.shoot_together(in + first * width, count, modes[first], control, out + first * width,
                            flown);
      }
      for (py::ssize_t i = first; i < first + count; ++i) {
        summary[2 * i] = flown[i - first].lowest_radius;
        summary[2 * i + 1] = flown[i - first].swept;
        if (flown[i - first].status != Status::ok)
          std::fill_n(out + i * width, width, std::nan(""));
      }
    });
  });
  return py::make_tuple(outputs, blocks, reports);
}

// One arc with its block. A short flight takes less time than NumPy needs to unpack a batch.
py::tuple shoot_one(const Flow& flow, const Array& inputs, int throttle, const Array& seeds,
                    double tolerance, long max_steps) {
  const py::ssize_t width = flow.size() + 2;
  require(inputs.size() == width, "inputs have the wrong size");
  const Seeds directions = to_seeds(seeds, width);
  const Law mode = to_law(throttle);
  Array outputs(width), block({width, seeds.shape(1)});
  double *out = outputs.mutable_data(), *slopes = block.mutable_data();
  Interruption interruption;
  const StepControl control = interruption.control(tolerance, max_steps);
  ArcReport report;
  interruption.run(
      [&] { report = flow.shoot(inputs.data(), mode, directions, control, out, slopes); });
  if (report.status != Status::ok) std::fill_n(out, width, std::nan(""));
  return py::make_tuple(outputs, block, report.lowest_radius, report.swept);
}

// Arcs flown one after another. Each array has a row a state, or a row a boundary between arcs,
// holding the value and then its derivatives. Returns the last state in the same form.
Array chain(const Flow& flow, const Array& state, const Array& boundaries,
            const Throttles& throttles, double tolerance) {
  const py::ssize_t n = flow.size();
  require(state.ndim() == 2 && state.shape(0) == n && state.shape(1) > 0, "a row a state");
  const py::ssize_t width = state.shape(1);
  require_columns(boundaries, width);
  require(throttles.size() + 1 == boundaries.shape(0), "one throttle an arc");
  Array end({n, width}, state.data());
  std::vector<double> inputs(n + 2), outputs(n + 2), seeds((n + 2) * (width - 1));
  std::vector<double> block(seeds.size());
  for (py::ssize_t arc = 0; arc < throttles.size(); ++arc) {
    for (py::ssize_t i = 0; i < n + 2; ++i) {
      const double* row = i < n ? end.data(i) : boundaries.data(arc + i - n);
      inputs[i] = row[0];
      std::copy(row + 1, row + width, seeds.data() + i * (width - 1));
    }
    const ArcReport report = flow.shoot(
        inputs.data(), to_law(throttles.data()[arc]), {seeds.data(), static_cast<int>(width - 1)},
        {.tolerance = tolerance, .max_steps = 10'000}, outputs.data(), block.data());
    for (py::ssize_t i = 0; i < n; ++i) {
      *end.mutable_data(i) = report.status == Status::ok ? outputs[i] : std::nan("");
      std::copy_n(block.data() + i * (width - 1), width - 1, end.mutable_data(i) + 1);
    }
    if (report.status != Status::ok) break;
  }
  return end;
}

py::object trace(const Flow& flow, const Array& inputs, int throttle, double tolerance,
                 double max_step, int least_steps, bool detailed) {
  const int n = flow.size();
  require(inputs.size() == n + 2, "inputs have the wrong size");
  require(max_step > 0 && least_steps > 0, "steps must be positive");
  struct Rows {
    int width;
    std::vector<double> data;
  } rows{n + (detailed ? detail_extras : trace_extras), {}};
  // A long trace is a solve's largest array, so it is not copied as it grows, or at the end.
  constexpr double most_reserved = 2e6;
  const double least_rows = std::fabs(inputs.data()[n + 1] - inputs.data()[n]) / max_step;
  rows.data.reserve(rows.width *
                    static_cast<std::size_t>(std::fmin(2 * least_rows, most_reserved)));
  const RowSink sink{[](void* context, const double* row) {
                       auto& to = *static_cast<Rows*>(context);
                       to.data.insert(to.data.end(), row, row + to.width);
                     },
                     &rows, detailed};
  Interruption interruption;
  StepControl control = interruption.control(tolerance);
  control.max_step = max_step;
  const Law mode = to_law(throttle);
  Status status = Status::ok;
  interruption.run([&] { status = flow.trace(inputs.data(), mode, control, least_steps, sink); });
  if (status != Status::ok) return py::none();
  const auto count = static_cast<py::ssize_t>(rows.data.size()) / rows.width;
  auto* kept = new std::vector<double>(std::move(rows.data));
  const py::capsule owner(kept, [](void* p) { delete static_cast<std::vector<double>*>(p); });
  return Array({count, static_cast<py::ssize_t>(rows.width)}, kept->data(), owner);
}

Array rates(const Flow& flow, const Array& states, const Array& at, int throttle) {
  const py::ssize_t n = flow.size();
  require_columns(states, n);
  require(at.size() == states.shape(0), "one value of the independent variable a state");
  Array out({states.shape(0), n});
  for (py::ssize_t i = 0; i < at.size(); ++i) {
    flow.rates(at.data()[i], states.data(i), to_law(throttle).throttle, out.mutable_data(i));
  }
  return out;
}

Array edge(const Flow& flow, int which, const Array& nodes) {
  require_columns(nodes, flow.size() + 1);
  require(which >= 0 && which <= static_cast<int>(Edge::ceiling), "unknown edge");
  Array out({nodes.shape(0), py::ssize_t{edge_rows}, py::ssize_t{edge_columns}});
  for (py::ssize_t i = 0; i < nodes.shape(0); ++i) {
    flow.edge(static_cast<Edge>(which), *nodes.data(i, flow.size()), nodes.data(i),
              out.mutable_data(i));
  }
  return out;
}

py::tuple arrival_miss(const Array& end, const Array& goal, double ahead) {
  constexpr int outputs = 16;
  require(end.size() >= 6 && goal.size() >= 6, "positions and velocities are needed");
  Dual miss[6];
  cylindrical_miss(end.data(), goal.data(), ahead, miss);
  Array residual(6), slopes({6, outputs});
  for (int i = 0; i < 6; ++i) {
    residual.mutable_data()[i] = value(miss[i]);
    for (int j = 0; j < outputs; ++j)
      slopes.mutable_data()[i * outputs + j] = j < 6 ? miss[i].slope(j) : 0;
  }
  return py::make_tuple(residual, slopes);
}

}  // namespace

void bind_flow(py::module_& module) {
  module.attr("OFF") = static_cast<int>(Throttle::off);
  module.attr("FULL") = static_cast<int>(Throttle::full);
  module.attr("SMOOTHED") = static_cast<int>(Throttle::smoothed);
  module.attr("SWITCHED") = static_cast<int>(Throttle::switched);
  module.attr("SUNLIT") = sunlit_flag;
  module.attr("SHADOW") = static_cast<int>(Edge::shadow);
  module.attr("FLOOR") = static_cast<int>(Edge::floor);
  module.attr("CEILING") = static_cast<int>(Edge::ceiling);
  module.def("supported_targets", supported_targets);
  module.def("default_target", default_target);
  module.def("cylindrical_miss", arrival_miss);
  module.def("tableau", [] {
    return py::make_tuple(Array({tableau::stages + 2, tableau::stages}, &tableau::a[0][0]),
                          Array(tableau::stages, tableau::c));
  });

  py::class_<Flow>(module, "Flow")
      .def("shoot", shoot, "inputs"_a, "throttle"_a, "seeds"_a, "tolerance"_a,
           "max_steps"_a = 1'000'000, "threads"_a = 1)
      .def("shoot_one", shoot_one)
      .def("chain", chain, "state"_a, "boundaries"_a, "throttles"_a, "tolerance"_a)
      .def("trace", trace, "inputs"_a, "throttle"_a, "tolerance"_a, "max_step"_a, "least_steps"_a,
           "detailed"_a = false)
      .def("edge", edge, "which"_a, "nodes"_a)
      .def("rates", rates, "states"_a, "at"_a, "throttle"_a);
}

}  // namespace extremal::bindings
