#include <pybind11/stl.h>

#include <memory>
#include <tuple>

#include "bindings/common.hpp"
#include "environment/ephemeris.hpp"

namespace extremal::bindings {
namespace {

// First, interval, start, end, and coefficients by record, axis and term.
using Piece = std::tuple<double, double, double, double, Array>;

std::shared_ptr<Ephemeris> from_series(const std::vector<std::vector<Piece>>& links) {
  std::vector<std::vector<ChebyshevSeries>> converted(links.size());
  for (std::size_t i = 0; i < links.size(); ++i) {
    for (const auto& [first, interval, start, end, c] : links[i]) {
      require(c.ndim() == 3 && c.shape(1) == 3 && c.size() > 0 && interval > 0, "malformed series");
      converted[i].push_back({first, interval, start, end, static_cast<int>(c.shape(2)), {c.data(), c.data() + c.size()}});
    }
  }
  return std::make_shared<Ephemeris>(std::move(converted));
}

std::shared_ptr<Ephemeris> from_orbit(const Array& motion, double epoch, double mu) {
  require(motion.size() == 6 && mu > 0, "a position, a velocity and a positive mu are needed");
  return std::make_shared<Ephemeris>(Motion<double>{load3(motion.data()), load3(motion.data() + 3)}, epoch, mu);
}

Array ephemeris_at(const Ephemeris& ephemeris, const Array& times) {
  std::vector<py::ssize_t> shape(times.shape(), times.shape() + times.ndim());
  shape.push_back(9);
  Array states(shape);
  for (py::ssize_t i = 0; i < times.size(); ++i) ephemeris.evaluate(times.data()[i], 2, states.mutable_data() + 9 * i);
  return states;
}

}  // namespace

void bind_environment(py::module_& module) {
  py::class_<Ephemeris, std::shared_ptr<Ephemeris>>(module, "Ephemeris")
      .def_static("from_series", from_series)
      .def_static("from_orbit", from_orbit)
      .def("at", ephemeris_at);
}

}  // namespace extremal::bindings
