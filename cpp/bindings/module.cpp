#include "bindings/common.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The compiled core of extremal. Private: it may change in any release.";
  pybind11::register_exception<extremal::bindings::OutOfTime>(module, "OutOfTime");
  module.def("set_seconds_left", [](double seconds, double patience, double processor) {
    using namespace extremal::bindings;
    search_deadline = {after(seconds), after(patience), processor_seconds() + processor};
  });
  extremal::bindings::bind_conics(module);
  extremal::bindings::bind_environment(module);
  extremal::bindings::bind_flow(module);
  extremal::bindings::bind_model(module);
  extremal::bindings::bind_newton(module);
  extremal::bindings::bind_replay(module);
  extremal::bindings::bind_routes(module);
  extremal::bindings::bind_single_conics(module);
  extremal::bindings::bind_swing(module);
  extremal::bindings::bind_text(module);
}
