#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <ctime>
#include <thread>

#include "ode/control.hpp"

namespace extremal::bindings {

namespace py = pybind11;
using namespace py::literals;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

void bind_conics(py::module_& module);
void bind_environment(py::module_& module);
void bind_flow(py::module_& module);
void bind_model(py::module_& module);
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

using Clock = std::chrono::steady_clock;

inline Clock::time_point after(double seconds) {
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(
                            std::chrono::duration<double>(std::fmin(seconds, 1e9)));
}

inline double processor_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

// A time limit, and the two ends of a search's patience; see _numerics/run.py.
struct Deadline {
  Clock::time_point limit = Clock::time_point::max(), patience = Clock::time_point::max();
  double processor = 0;

  bool has_passed() const {
    const auto now = Clock::now();
    return now > limit || (now > patience && processor_seconds() > processor);
  }
};

// When the search that this thread runs must end, and what is thrown then.
inline thread_local Deadline search_deadline;
struct OutOfTime : std::exception {};

// Lets work that runs without the GIL notice Ctrl-C and the time limit, on any of its threads.
class Interruption {
 public:
  Interruption() : deadline_(search_deadline), throws_(true) {}

  // After `seconds` this work stops, and returns what it has.
  explicit Interruption(double seconds) : deadline_{.limit = after(seconds)} {}

  bool requested() {
    if (!raised_ && std::this_thread::get_id() == caller_ && Clock::now() > next_look_) {
      const py::gil_scoped_acquire gil;
      raised_ = PyErr_CheckSignals() != 0;
      next_look_ = Clock::now() + period;
    }
    if (deadline_.has_passed()) expired_ = true;
    return raised_ || expired_;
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
    if (expired_ && throws_) throw OutOfTime();
  }

 private:
  static constexpr std::chrono::milliseconds period{50};

  Deadline deadline_;
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point next_look_ = Clock::now() + period;
  bool throws_ = false;
  std::atomic<bool> raised_ = false, expired_ = false;
};

}  // namespace extremal::bindings
