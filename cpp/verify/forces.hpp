// The perturbing forces for the independent flight. They share their data with the solver's, but
// not their formulas: the field is Pines's (AIAA J. 11, 1973), in direction cosines.
#pragma once

#include <vector>

#include "environment/sky.hpp"
#include "math/vec3.hpp"

namespace extremal::replay {

struct Sloped {
  double value, slope;
};

inline Sloped sloped(const Piecewise& curve, int piece, double x) {
  Sloped sum{0, 0};
  const double offset = x - curve.edges[piece];
  for (int term = 0; term < curve.terms; ++term) {
    sum = {sum.value * offset + curve.coefficients[term * curve.pieces + piece],
           sum.slope * offset + sum.value};
  }
  return sum;
}

class Forces {
 public:
  explicit Forces(const Surroundings& data);

  struct Spacecraft {
    Vector r, v;
    double mass;
    Vector primer;
    bool shaded;
  };
  // The acceleration, and the derivatives of primer . acceleration.
  struct Sample {
    Vector acceleration{0, 0, 0}, by_position{0, 0, 0}, by_velocity{0, 0, 0};
    double by_mass = 0;
  };
  Sample at(const Spacecraft& craft, double time) const;

  Place sun(double time) const { return Sky(data_, time).sun(); }
  bool reads_velocity() const { return data_.air.pieces > 0; }

  // In body-fixed axes, without the central term.
  Vector field(const Vector& r) const;

 private:
  struct Factors {
    double first, second, slope;
  };

  template <class T>
  Vec3<T> series(const Vec3<T>& u, const T& ratio) const;
  void add_field(const Sky& sky, const Spacecraft& craft, Sample& sum) const;
  void add_bodies(const Sky& sky, const Spacecraft& craft, Sample& sum) const;
  void add_sunlight(const Sky& sky, const Spacecraft& craft, Sample& sum) const;
  void add_drag(const Sky& sky, const Spacecraft& craft, Sample& sum) const;

  Surroundings data_;
  std::vector<Factors> factors_;  // by order, then degree
};

}  // namespace extremal::replay
