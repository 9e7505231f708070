#include <pybind11/stl.h>

#include <memory>
#include <tuple>

#include "bindings/common.hpp"
#include "bindings/surroundings.hpp"
#include "environment/ephemeris.hpp"
#include "environment/geopotential.hpp"

namespace extremal::bindings {
namespace {

// First, interval, start, end, and coefficients by record, axis and term.
using Piece = std::tuple<double, double, double, double, Array>;

std::shared_ptr<Ephemeris> from_series(const std::vector<std::vector<Piece>>& links) {
  std::vector<std::vector<ChebyshevSeries>> converted(links.size());
  for (std::size_t i = 0; i < links.size(); ++i) {
    for (const auto& [first, interval, start, end, c] : links[i]) {
      require(c.ndim() == 3 && c.shape(1) == 3 && c.size() > 0 && interval > 0, "malformed series");
      converted[i].push_back({first,
                              interval,
                              start,
                              end,
                              static_cast<int>(c.shape(2)),
                              {c.data(), c.data() + c.size()}});
    }
  }
  return std::make_shared<Ephemeris>(std::move(converted));
}

std::shared_ptr<Ephemeris> from_orbit(const Array& motion, double epoch, double mu) {
  require(motion.size() == 6 && mu > 0, "a position, a velocity and a positive mu are needed");
  return std::make_shared<Ephemeris>(Motion<double>{load3(motion.data()), load3(motion.data() + 3)},
                                     epoch, mu);
}

Array ephemeris_at(const Ephemeris& ephemeris, const Array& times) {
  std::vector<py::ssize_t> shape(times.shape(), times.shape() + times.ndim());
  shape.push_back(9);
  Array states(shape);
  for (py::ssize_t i = 0; i < times.size(); ++i)
    ephemeris.evaluate(times.data()[i], 2, states.mutable_data() + 9 * i);
  return states;
}

HeldSurroundings surroundings(const Array& table, double first_time, double interval,
                              const Array& body_mu, double first_angle, double spin,
                              const Array& coefficients, double field_radius,
                              const Array& derivative_series, double body_radius, double sun_radius,
                              double radiation, const py::object& log_drag) {
  const HeldPiecewise air(log_drag);
  require_columns(table, 15 + 6 * body_mu.size());
  require(table.shape(0) > 1 && interval > 0, "the table needs two rows");
  require(coefficients.ndim() == 3 && coefficients.shape(2) == 2 &&
              coefficients.shape(1) <= coefficients.shape(0) && coefficients.size() > 0,
          "malformed coefficients");
  const auto degree = static_cast<int>(coefficients.shape(0)) - 1,
             order = static_cast<int>(coefficients.shape(1)) - 1;
  require(derivative_series.size() ==
              py::ssize_t{term_size} * (order + 4) * (2 * degree - order + 5) / 2,
          "malformed derivative series");
  const Surroundings data{table.data(),
                          static_cast<int>(table.shape(0)),
                          static_cast<int>(body_mu.size()),
                          first_time,
                          interval,
                          body_mu.data(),
                          first_angle,
                          spin,
                          coefficients.data(),
                          degree,
                          order,
                          field_radius,
                          derivative_series.data(),
                          body_radius,
                          sun_radius,
                          radiation,
                          air.curve};
  return {table, body_mu, coefficients, derivative_series, air, data, replay::Forces(data)};
}

// The body-fixed acceleration by the solver's formulas and by the check's.
Array field_both_ways(const HeldSurroundings& held, const Array& position) {
  require(position.size() == 3, "a position is needed");
  Array both({2, 3});
  store3(field_derivatives(held.data, load3(position.data())).gradient(), both.mutable_data(0));
  store3(held.checked.field(load3(position.data())), both.mutable_data(1));
  return both;
}

}  // namespace

void bind_environment(py::module_& module) {
  py::class_<HeldSurroundings>(module, "Surroundings")
      .def(py::init(&surroundings))
      .def("field", field_both_ways);
  py::class_<Ephemeris, std::shared_ptr<Ephemeris>>(module, "Ephemeris")
      .def_static("from_series", from_series)
      .def_static("from_orbit", from_orbit)
      .def("at", ephemeris_at);
}

}  // namespace extremal::bindings
