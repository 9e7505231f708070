// The perturbing forces for the independent flight. They share their data with the solver's, but
// not their formulas: the field is Pines's (AIAA J. 11, 1973), in direction cosines.
#pragma once

#include <vector>

#include "environment/surroundings.hpp"
#include "math/vec3.hpp"

namespace extremal::replay {

class Forces {
 public:
  explicit Forces(const Surroundings& data);

  struct Sample {
    Vector force, change;  // the change is the derivative along the direction asked for
  };
  Sample at(const Vector& r, double time, const Vector& direction) const;

  // In body-fixed axes, without the central term.
  Vector field(const Vector& r) const;

 private:
  struct Factors {
    double first, second, slope;
  };

  Surroundings data_;
  std::vector<Factors> factors_;  // by order, then degree
};

}  // namespace extremal::replay
