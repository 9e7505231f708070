// Makes a Flow from the description of a model, and exports the layout of a state.
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <optional>

#include "bindings/surroundings.hpp"
#include "dynamics/layout.hpp"
#include "math/cpu.hpp"
#include "shooting/flow.hpp"

namespace extremal::bindings {
namespace {

// These keep the arrays that their data point to.
struct HeldPower {
  HeldPiecewise thrust, flow;
  SolarPower data;
};
struct HeldLimits {
  Array coast_edges;
  Limits data;
};

HeldPower solar_power(double array, double bus, double decay, const std::array<double, 5>& c,
                      const py::object& thrust, const py::object& flow, bool has_steps) {
  HeldPower held{HeldPiecewise(thrust), HeldPiecewise(flow), {}};
  require(held.thrust.curve.pieces > 0 && held.thrust.curve.pieces == held.flow.curve.pieces,
          "the thrust and the flow need the same pieces");
  held.data = {array, bus, decay, {}, held.thrust.curve, held.flow.curve, has_steps};
  std::ranges::copy(c, held.data.c);
  return held;
}

HeldLimits path_limits(const Array& coast_edges, double least_sun_cosine, double most_sun_cosine,
                       double floor, double ceiling, double penalty_weight, double penalty_width) {
  return {coast_edges,
          {coast_edges.data(), static_cast<int>(coast_edges.size()), least_sun_cosine,
           most_sun_cosine, floor, ceiling, penalty_weight, penalty_width}};
}

Propulsion to_propulsion(const std::string& name) {
  if (name == "regulated") return Propulsion::regulated;
  if (name == "sail") return Propulsion::sail;
  require(name == "constant", "unknown propulsion");
  return Propulsion::constant;
}

Coordinates to_coordinates(const std::string& name) {
  if (name == "equinoctial") return Coordinates::equinoctial;
  if (name == "averaged") return Coordinates::averaged;
  if (name == "polar-tangential") return Coordinates::polar_tangential;
  if (name == "polar-fixed-angle") return Coordinates::polar_fixed_angle;
  require(name == "cartesian", "unknown coordinates");
  return Coordinates::cartesian;
}

std::unique_ptr<Flow> flow_of(const std::string& coordinates, double thrust, double exhaust_speed,
                              double smoothing, int quadrature_points,
                              const std::string& propulsion, double assist, const HeldPower* power,
                              const HeldLimits* limits, const HeldSurroundings* surroundings,
                              double force_share, double shadow_share, double grazing,
                              const std::optional<std::string>& target) {
  return make_flow({.coordinates = to_coordinates(coordinates),
                    .thrust = thrust,
                    .exhaust_speed = exhaust_speed,
                    .smoothing = smoothing,
                    .quadrature_points = quadrature_points,
                    .propulsion = to_propulsion(propulsion),
                    .assist = assist,
                    .power = power != nullptr ? &power->data : nullptr,
                    .limits = limits != nullptr ? limits->data : Limits{},
                    .surroundings = surroundings != nullptr ? &surroundings->data : nullptr,
                    .force_share = force_share,
                    .shadow_share = shadow_share,
                    .grazing = grazing},
                   target ? *target : default_target());
}

}  // namespace

void bind_model(py::module_& module) {
  using namespace slot;
  module.attr("LAYOUT") = py::dict(
      "position"_a = position, "velocity"_a = velocity, "position_costate"_a = position_costate,
      "primer"_a = primer, "clock"_a = slot::clock, "longitude_costate"_a = longitude_costate,
      "mass"_a = mass, "costates"_a = costates, "mass_costate"_a = mass_costate, "count"_a = count);

  py::class_<HeldPower>(module, "SolarPower")
      .def(py::init(&solar_power), "array"_a, "bus"_a, "decay"_a, "coefficients"_a, "thrust"_a,
           "flow"_a, "has_steps"_a);
  py::class_<HeldLimits>(module, "Limits")
      .def(py::init(&path_limits), "coast_edges"_a, "least_sun_cosine"_a, "most_sun_cosine"_a,
           "floor"_a, "ceiling"_a, "penalty_weight"_a, "penalty_width"_a);
  py::reinterpret_borrow<py::class_<Flow>>(module.attr("Flow"))
      .def(py::init(&flow_of), "coordinates"_a, "thrust"_a, "exhaust_speed"_a, py::kw_only(),
           "smoothing"_a = 0.0, "quadrature_points"_a = 48, "propulsion"_a = "constant",
           "assist"_a = 0.0, "power"_a = py::none(), "limits"_a = py::none(),
           "surroundings"_a = py::none(), "force_share"_a = 1.0, "shadow_share"_a = 1.0,
           "grazing"_a = 0.0, "target"_a = py::none(), py::keep_alive<1, 9>(),
           py::keep_alive<1, 10>(), py::keep_alive<1, 11>());
}

}  // namespace extremal::bindings
