#pragma once

#include "bindings/common.hpp"
#include "environment/surroundings.hpp"
#include "verify/forces.hpp"

namespace extremal::bindings {

// A scipy.interpolate.PPoly, or None.
struct HeldPiecewise {
  Array edges, coefficients;
  Piecewise curve;

  explicit HeldPiecewise(const py::object& polynomial) {
    if (polynomial.is_none()) return;
    edges = polynomial.attr("x").cast<Array>();
    coefficients = polynomial.attr("c").cast<Array>();
    require_columns(coefficients, edges.size() - 1);
    require(coefficients.size() > 0, "a piecewise polynomial needs a piece");
    curve = {edges.data(), coefficients.data(), static_cast<int>(coefficients.shape(1)),
             static_cast<int>(coefficients.shape(0))};
  }
};

// Keeps the arrays that `data` points to.
struct HeldSurroundings {
  Array table, body_mu, coefficients, derivative_series;
  HeldPiecewise air;
  Surroundings data;
  replay::Forces checked;
};

}  // namespace extremal::bindings
