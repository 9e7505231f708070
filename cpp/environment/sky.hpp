// Looks up the body's orientation and the other bodies' places in the tables of Surroundings.
#pragma once

#include "environment/surroundings.hpp"
#include "math/circle.hpp"
#include "math/vec3.hpp"

namespace extremal::inline EXTREMAL_TARGET {

struct Rotation {
  Vector x, y, z;  // the body-fixed axes

  Vector to_fixed(const Vector& a) const { return {dot(x, a), dot(y, a), dot(z, a)}; }
  Vector from_fixed(const Vector& a) const { return a.x * x + a.y * y + a.z * z; }
};

struct Place {
  Vector r, v;
};

class Sky {
 public:
  // Everything is NaN outside the table.
  Sky(const Surroundings& data, double time)
      : data_(data), time_(time), width_(15 + 6 * data.bodies) {
    const double place = (time - data.first_time) / data.interval;
    const bool inside = place >= 0 && place < data.rows - 1;
    const int row = inside ? static_cast<int>(place) : 0;
    share_ = inside ? place - row : std::nan("");
    row_ = data.table + static_cast<long>(row) * width_;
  }

  Vector pole() const { return axis(2); }

  Rotation orientation() const {
    const auto [c, s] = on_circle(data_.first_angle + data_.spin * time_);
    return {c * axis(0) + s * axis(1), c * axis(1) - s * axis(0), axis(2)};
  }

  Place sun() const { return body(-1); }

  // By cubic Hermite interpolation.
  Place body(int index) const {
    const double* a = row_ + 15 + 6 * index;
    const double* b = a + width_;
    const double h = data_.interval;
    const Vector chord = (1 / h) * (load3(b) - load3(a));
    const Vector first = load3(a + 3);
    const Vector second = 3.0 * chord - 2.0 * first - load3(b + 3);
    const Vector third = first + load3(b + 3) - 2.0 * chord;
    return {load3(a) + (h * share_) * (first + share_ * (second + share_ * third)),
            first + share_ * (2.0 * second + (3 * share_) * third)};
  }

 private:
  Vector axis(int i) const {
    return (1 - share_) * load3(row_ + 3 * i) + share_ * load3(row_ + width_ + 3 * i);
  }

  const Surroundings& data_;
  double time_, share_;
  int width_;
  const double* row_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
