#pragma once

#include "bindings/common.hpp"
#include "environment/surroundings.hpp"
#include "verify/forces.hpp"

namespace extremal::bindings {

// Keeps the arrays that `data` points to.
struct HeldSurroundings {
  Array table, body_mu, coefficients, derivative_series;
  Surroundings data;
  replay::Forces checked;
};

}  // namespace extremal::bindings
