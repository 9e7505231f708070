#include "swing/swing.hpp"

#include <pybind11/stl.h>

#include <array>

#include "bindings/common.hpp"
#include "bindings/surroundings.hpp"

namespace extremal::bindings {
namespace {

// The polar angle, t, r, v and m.
using Place9 = std::array<double, 9>;
// The radii wanted near and far, the next apsis's angle, the safe radius, and the line to hold.
using Aim7 = std::array<double, 7>;

swing::Waypoint to_waypoint(const Place9& a) {
  return {a[0], a[1], load3(&a[2]), load3(&a[5]), a[8]};
}
Place9 from_waypoint(const swing::Waypoint& a) {
  return {a.angle, a.time, a.r.x, a.r.y, a.r.z, a.v.x, a.v.y, a.v.z, a.mass};
}

py::object swing_fly(const swing::Craft& craft, const Place9& start, const Array& pushes,
                     double tolerance, bool tabulate) {
  require_columns(pushes, 2);
  std::vector<swing::Push> list(pushes.shape(0));
  for (py::ssize_t i = 0; i < pushes.shape(0); ++i) list[i] = {pushes.at(i, 0), pushes.at(i, 1)};
  swing::Waypoint at = to_waypoint(start);
  std::vector<double> rows;
  swing::RowWriter write;
  if (tabulate)
    write = [&](const double* row) { rows.insert(rows.end(), row, row + swing::row_size); };
  Interruption interruption;
  Status status = Status::ok;
  interruption.run(
      [&] { status = swing::fly(craft, interruption.control(tolerance), list, at, write); });
  if (status != Status::ok) return py::none();
  const py::ssize_t width = swing::row_size;
  return py::make_tuple(from_waypoint(at),
                        Array({static_cast<py::ssize_t>(rows.size()) / width, width}, rows.data()));
}

py::object swing_plan(const swing::Craft& craft, const Place9& start, const Aim7& wanted, int least,
                      int most, double tolerance) {
  swing::Waypoint at = to_waypoint(start);
  swing::Aim aim{wanted[0], wanted[1], wanted[2], wanted[3], load3(&wanted[4])};
  std::vector<swing::Push> pushes;
  Interruption interruption;
  Status status = Status::ok;
  interruption.run([&] {
    status = swing::plan(craft, interruption.control(tolerance), least, most, aim, at, pushes);
  });
  if (status != Status::ok) return py::none();
  Array list({static_cast<py::ssize_t>(pushes.size()), py::ssize_t{2}});
  for (std::size_t i = 0; i < pushes.size(); ++i) {
    list.mutable_at(i, 0) = pushes[i].centre;
    list.mutable_at(i, 1) = pushes[i].amount;
  }
  return py::make_tuple(
      from_waypoint(at),
      Aim7{aim.near, aim.far, aim.centre, aim.safe_radius, aim.line.x, aim.line.y, aim.line.z},
      list);
}

}  // namespace

void bind_swing(py::module_& module) {
  py::class_<swing::Craft>(module, "Swing")
      .def(py::init([](double impulse, double thrust, double exhaust_speed, double lightness,
                       double half_arc, const HeldSurroundings* held) {
             return swing::Craft{impulse,   thrust,   exhaust_speed,
                                 lightness, half_arc, held != nullptr ? &held->data : nullptr};
           }),
           py::keep_alive<1, 7>())
      .def("fly", swing_fly)
      .def("plan", swing_plan);
}

}  // namespace extremal::bindings
