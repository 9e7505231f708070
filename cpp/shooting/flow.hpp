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

// Receives the points of a traced flight; `throttle` is off, full or smoothed.
struct RowSink {
  void (*add)(void* context, double s, const double* y, Throttle throttle);
  void* context;
};

class Flow {
 public:
  virtual ~Flow();

  virtual int size() const = 0;
  virtual void rates(double s, const double* y, Throttle throttle, double* out) const = 0;

  // `block` receives (n + 2) rows of `seeds.columns`.
  virtual ArcReport shoot(const double* inputs, Throttle throttle, Seeds seeds,
                          const StepControl& control, double* outputs, double* block) const = 0;

  // Up to `arcs_together` consecutive arcs with no blocks, side by side where the model can.
  virtual void shoot_together(const double* inputs, int count, Throttle throttle,
                              const StepControl& control, double* outputs,
                              ArcReport* reports) const = 0;

  // Reports every step, at least `least_steps` of them between switches, and each switch twice.
  virtual Status trace(const double* inputs, Throttle throttle, const StepControl& control,
                       int least_steps, RowSink sink) const = 0;

 protected:
  Flow();
};

// Throws std::invalid_argument for a target that cannot run here, or a malformed model.
std::unique_ptr<Flow> make_flow(const ModelSpec& spec, const std::string& target);

}  // namespace extremal
