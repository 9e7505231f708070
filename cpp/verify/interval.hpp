// The equations of the state and the costates that the independent flight integrates.
#pragma once

#include <algorithm>

#include "ode/state.hpp"
#include "verify/replay.hpp"

namespace extremal::replay {

namespace column {
constexpr int time = 0, state = 1, thrust = 8, direction = 9, costates = 12, primer = 15;
}
// The flown variables: r, v, m, then minus the primer's rate, the primer and the mass costate.
constexpr int size = 14, velocity = 3, mass = 6, costates = 7, primer = 10, mass_costate = 13;
using Flown = State<double, size>;

struct LocalAxes {
  Vector radial, transverse, normal;

  explicit LocalAxes(const double* state)
      : radial(unit(load3(state))), normal(unit(cross(load3(state), load3(state + velocity)))) {
    transverse = cross(normal, radial);
  }
  Vector to_local(const Vector& a) const {
    return {dot(a, radial), dot(a, transverse), dot(a, normal)};
  }
  Vector from_local(const Vector& a) const {
    return a.x * radial + a.y * transverse + a.z * normal;
  }
};

// The equations of motion between one row and the next.
class Interval {
 public:
  Interval(const Table& table, const Physics& physics, std::size_t first, double delay = 0)
      : physics_(physics),
        row_(table.rows + first * row_size),
        regime_(table.regimes[first]),
        mass_rate_(-row_[column::thrust] / physics.exhaust_speed) {
    if (!has_costates() && row_[column::thrust] > 0) gather_directions(table, first, delay);
  }

  bool has_costates() const { return !std::isnan(row_[column::costates]); }

  Flown start() const {
    Flown y;
    for (int i = 0; i < costates; ++i) {
      y[i] = row_[column::state + i];
      y[costates + i] = has_costates() ? row_[column::costates + i] : 0;
    }
    return y;
  }

  // Drag depends on the velocity, and so do interpolated directions, being in the orbit's axes.
  bool reads_velocity() const {
    return nodes_ > 0 || (physics_.forces != nullptr && physics_.forces->reads_velocity());
  }

  // A constant force along the primer, or none, in the central field.
  bool is_lean() const {
    return physics_.forces == nullptr && physics_.jet_power == 0 && physics_.sail_force == 0 &&
           !follows_the_sun();
  }

  // These leave out the rates of the position and the primer.
  EXTREMAL_INLINE void lean(const Flown& y, Flown& rate) const {
    const Vector p = load3(&y[primer]);
    const double thrust = row_[column::thrust];
    central(y, (thrust > 0 ? thrust * over_sqrt(dot(p, p)) : 0) * p, rate);
  }

  // Returns the derivative of the forces' term by the velocity.
  Vector uncoupled(double time, const Flown& y, Flown& rate) const {
    const Vector r = load3(&y[0]);
    const Vector p = load3(&y[primer]);
    const Burn engine = burn(time, y);
    const Vector push = central(y, engine.force, rate);
    rate[mass] = engine.mass_rate;
    Forces::Sample others;
    if (physics_.forces != nullptr) {
      const Vector v = physics_.forces->reads_velocity() ? load3(&y[velocity]) : Vector{0, 0, 0};
      others = physics_.forces->at({r, v, y[mass], p, regime_.shaded != 0}, time);
    }
    store3(load3(&rate[velocity]) + others.acceleration, &rate[velocity]);
    store3(load3(&rate[costates]) - others.by_position - engine.by_position, &rate[costates]);
    rate[mass_costate] -= others.by_mass;
    if (physics_.jet_power > 0)
      rate[mass] = -dot(push, push) * y[mass] * y[mass] / (2 * physics_.jet_power);
    if (physics_.sail_force > 0 && dot(push, push) > 0) {
      // A sail's push depends on the position too, as (n . r)^2 / r^4.
      const Vector gradient = (2 / dot(push, r)) * push - (4 / dot(r, r)) * r;
      store3(load3(&rate[costates]) - dot(p, push) * gradient, &rate[costates]);
    }
    return others.by_velocity;
  }

  void operator()(double time, const Flown& y, Flown& rate) const {
    const Vector by_velocity = uncoupled(time, y, rate);
    store3(load3(&y[velocity]), &rate[0]);
    store3(-1.0 * load3(&y[costates]) - by_velocity, &rate[primer]);
  }

  void write(double time, const Flown& y, double* row) const {
    row[column::time] = time;
    for (int i = 0; i < costates; ++i) {
      row[column::state + i] = y[i];
      row[column::costates + i] = has_costates() ? y[costates + i] : std::nan("");
    }
    const Vector thrust = burn(time, y).force;
    row[column::thrust] = norm(thrust);
    store3(unit(thrust), row + column::direction);
  }

 private:
  static constexpr std::size_t stencil = 8;

  struct Burn {
    Vector force;
    double mass_rate;
    Vector by_position{0, 0, 0};  // of the engine's term in the Hamiltonian
  };

  bool follows_the_sun() const {
    return (physics_.solar != nullptr || physics_.pointing.limited) && row_[column::thrust] > 0;
  }

  Burn burn(double time, const Flown& y) const {
    if (!follows_the_sun()) return {force(time, y), mass_rate_};
    const Vector p = load3(&y[primer]), to_sun = physics_.sun(time).r - load3(&y[0]);
    const auto [direction, gain_by_position] =
        physics_.pointing.nearest(has_costates() ? p : interpolated(time, y), to_sun);
    Sloped thrust{row_[column::thrust], 0}, flow{-mass_rate_, 0};
    Vector power_by_position{0, 0, 0};
    if (physics_.solar != nullptr) {
      const double distance = norm(to_sun);
      const auto output = physics_.solar->at(distance, time, regime_.low_piece, regime_.high_piece);
      thrust = output.thrust;
      flow = output.flow;
      power_by_position = (-output.power_by_distance / distance) * to_sun;
    }
    if (!has_costates()) return {thrust.value * direction, -flow.value};
    if (physics_.jet_power > 0) {
      const double gain = std::max(dot(p, direction), 0.0);
      thrust.value = physics_.jet_power * gain / (y[mass] * y[mass_costate]);
    }
    const double by_power =
        thrust.slope * dot(p, direction) / y[mass] - flow.slope * y[mass_costate];
    return {thrust.value * direction, -flow.value,
            by_power * power_by_position + (thrust.value / y[mass]) * gain_by_position};
  }

  // Returns the force's acceleration.
  EXTREMAL_INLINE Vector central(const Flown& y, const Vector& force, Flown& rate) const {
    const Vector r = load3(&y[0]);
    const Vector p = load3(&y[primer]);
    const double over_square = 1 / dot(r, r);
    const double stiffness = over_square * over_square * norm(r);
    const double over_mass = 1 / y[mass];
    const Vector push = over_mass * force;
    store3(push - stiffness * r, &rate[velocity]);
    rate[mass] = mass_rate_;
    // The primer obeys the variational equation p'' = G p, with G the gravity gradient.
    store3(stiffness * (p - (3 * dot(r, p) * over_square) * r), &rate[costates]);
    rate[mass_costate] = dot(p, push) * over_mass;
    return push;
  }

  EXTREMAL_INLINE Vector force(double time, const Flown& y) const {
    if (physics_.jet_power > 0 && has_costates() && row_[column::thrust] > 0) {
      return (physics_.jet_power / (y[mass] * y[mass_costate])) * load3(&y[primer]);
    }
    if (physics_.sail_force > 0) return sail_force(time, y);
    if (!(row_[column::thrust] > 0)) return {0, 0, 0};
    const Vector towards = has_costates() ? load3(&y[primer]) : interpolated(time, y);
    return row_[column::thrust] * unit(towards);
  }

  Vector sail_force(double time, const Flown& y) const {
    if (!has_costates() && nodes_ == 0) return {0, 0, 0};
    const Vector r = load3(&y[0]);
    const Vector out = unit(r);
    Vector normal = has_costates() ? out : unit(interpolated(time, y));
    if (has_costates()) {  // the cone angle that gains the most along the primer
      const Vector p = load3(&y[primer]);
      const Vector across = p - dot(p, out) * out;
      const double aside = atan2(norm(across), dot(p, out));
      const double cone = (aside - std::asin(sin(aside) / 3)) / 2;
      if (aside > 0) normal = cos(cone) * out + (sin(cone) / norm(across)) * across;
    }
    const double facing = std::max(dot(normal, out), 0.0);
    return (physics_.sail_force * facing * facing / dot(r, r)) * normal;
  }

  // The nearest rows of the same arc; in the orbit's own axes their directions vary slowly.
  void gather_directions(const Table& table, std::size_t first, double delay) {
    const auto time = [&](std::size_t i) { return table.rows[i * row_size]; };
    std::size_t low = first;
    std::size_t high = first;
    for (std::size_t i = 0; i < stencil; ++i) {
      if (high - low + 1 < stencil && high + 1 < table.count && time(high + 1) > time(high)) ++high;
      if (high - low + 1 < stencil && low > 0 && time(low - 1) < time(low)) --low;
    }
    for (std::size_t i = low; i <= high; ++i, ++nodes_) {
      const double* row = table.rows + i * row_size;
      times_[nodes_] = time(i) + delay;
      directions_[nodes_] = LocalAxes(row + column::state).to_local(load3(row + column::direction));
    }
  }

  Vector interpolated(double time, const Flown& y) const {
    Vector sum{0, 0, 0};
    for (std::size_t i = 0; i < nodes_; ++i) {
      double weight = 1;
      for (std::size_t j = 0; j < nodes_; ++j) {
        if (j != i) weight *= (time - times_[j]) / (times_[i] - times_[j]);
      }
      sum = sum + weight * directions_[i];
    }
    return LocalAxes(&y[0]).from_local(sum);
  }

  const Physics& physics_;
  const double* row_;
  Regime regime_;
  double mass_rate_;
  double times_[stencil]{};
  Vector directions_[stencil]{};
  std::size_t nodes_ = 0;
};

}  // namespace extremal::replay
