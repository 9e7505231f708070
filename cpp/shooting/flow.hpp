// A model compiled for one instruction set, seen through the calls that shooting needs.
//
// An arc maps its `inputs`, the n states followed by the first and last value of the independent
// variable, to its `outputs`, the n final states followed by the switching function and the
// Hamiltonian there. The Jacobian block is d(outputs)/d(inputs) times a matrix of seeds.
#pragma once

#include <memory>
#include <string>

#include "dynamics/model.hpp"
#include "ode/control.hpp"

namespace extremal {

inline constexpr int arcs_together = 8;

// How the engine is run along an arc. An arc that is `sunlit` touches the shadow's edge at one
// end, and ignores the shadow so that an iteration may stray across it.
struct Law {
  Throttle throttle;
  bool sunlit = false;
};

struct Seeds {
  const double* matrix = nullptr;  // (n + 2) rows of `columns`
  int columns = 0;
};

struct ArcReport {
  Status status = Status::ok;
  double lowest_radius = 0;
  double swept = 0;  // the change of bearing, with its whole turns
  long steps = 0;
};

// A row of a trace is the state, followed by the independent variable and the throttle: off, full
// or smoothed. A detailed row goes on with the thrust in inertial axes, which is zero in the
// shadow and in a forced coast, the switching function and the Hamiltonian.
inline constexpr int trace_extras = 2, detail_extras = 7;

struct RowSink {
  void (*add)(void* context, const double* row);
  void* context;
  bool detailed = false;
};

// Of a limit that the path may touch: its margin g, dg/dt, and the jump of the six costates for a
// unit multiplier. Each is a value followed by its derivatives by the six coordinates and by the
// independent variable.
inline constexpr int edge_rows = 8, edge_columns = 8;

class Flow {
 public:
  virtual ~Flow();

  virtual int size() const = 0;
  virtual void rates(double s, const double* y, Throttle throttle, double* out) const = 0;

  // `block` receives (n + 2) rows of `seeds.columns`.
  virtual ArcReport shoot(const double* inputs, Law law, Seeds seeds, const StepControl& control,
                          double* outputs, double* block) const = 0;

  // Up to `arcs_together` consecutive arcs with no blocks, side by side where the model can.
  virtual void shoot_together(const double* inputs, int count, Law law, const StepControl& control,
                              double* outputs, ArcReport* reports) const = 0;

  // Reports every step, at least `least_steps` of them between events, and each event twice.
  virtual Status trace(const double* inputs, Law law, const StepControl& control, int least_steps,
                       RowSink sink) const = 0;

  virtual void edge(Edge which, double s, const double* y, double* out) const = 0;

 protected:
  Flow();
};

// Throws std::invalid_argument for a target that cannot run here, or a malformed model.
std::unique_ptr<Flow> make_flow(const ModelSpec& spec, const std::string& target);

}  // namespace extremal
