#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <thread>

#include "ode/control.hpp"

namespace extremal::bindings {

namespace py = pybind11;
using namespace py::literals;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

void bind_conics(py::module_& module);
void bind_environment(py::module_& module);
void bind_flow(py::module_& module);
void bind_newton(py::module_& module);
void bind_replay(py::module_& module);
void bind_routes(py::module_& module);
void bind_single_conics(py::module_& module);
void bind_swing(py::module_& module);
void bind_text(py::module_& module);

inline void require(bool holds, const char* message) {
  if (!holds) throw py::value_error(message);
}

inline void require_columns(const Array& array, py::ssize_t columns) {
  require(array.ndim() == 2 && array.shape(1) == columns, "an array has the wrong shape");
}

// Lets work that runs without the GIL notice Ctrl-C, on any of its threads.
class Interruption {
 public:
  // After `seconds` the work is asked to stop too, and returns what it has.
  explicit Interruption(double seconds = 1e9)
      : deadline_(Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                     std::chrono::duration<double>(std::fmin(seconds, 1e9)))) {}

  bool requested() {
    if (!raised_ && std::this_thread::get_id() == caller_ && Clock::now() > next_look_) {
      const py::gil_scoped_acquire gil;
      raised_ = PyErr_CheckSignals() != 0;
      next_look_ = Clock::now() + period;
    }
    return raised_ || Clock::now() > deadline_;
  }

  StepControl control(double tolerance, long max_steps = StepControl{}.max_steps) {
    return {.tolerance = tolerance,
            .max_steps = max_steps,
            .should_stop = [](void* self) { return static_cast<Interruption*>(self)->requested(); },
            .stop_context = this};
  }

  // Runs `work` without the GIL, then raises what a signal handler raised meanwhile.
  template <class Work>
  void run(const Work& work) {
    {
      const py::gil_scoped_release no_gil;
      work();
    }
    if (raised_) throw py::error_already_set();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds period{50};

  Clock::time_point deadline_;
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point next_look_ = Clock::now() + period;
  std::atomic<bool> raised_ = false;
};

}  // namespace extremal::bindings
