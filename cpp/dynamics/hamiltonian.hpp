// The one Hamiltonian of every chart:
//
//   H = Kepler's drift + the engine's term + primer . (the sum of the forces) - penalties.
//
// A chart supplies the drift, and turns the other terms, which are composed here in inertial axes,
// into its own rates. With a constant engine and nothing else, it calls the engine directly.
#pragma once

#include "dynamics/forces.hpp"
#include "dynamics/gravity.hpp"
#include "dynamics/limits.hpp"
#include "dynamics/power.hpp"
#include "dynamics/sail.hpp"
#include "dynamics/sample.hpp"

namespace extremal::inline EXTREMAL_TARGET {

class Hamiltonian {
 public:
  explicit Hamiltonian(const ModelSpec& spec)
      : spec_(spec),
        engine_{spec.thrust, spec.exhaust_speed, spec.thrust / spec.exhaust_speed, spec.smoothing,
                spec.propulsion},
        pointed_(spec.limits.least_sun_cosine > -1 || spec.limits.most_sun_cosine < 1),
        plain_engine_(spec.power == nullptr && !pointed_ && spec.propulsion != Propulsion::sail),
        plain_(plain_engine_ && spec.surroundings == nullptr && spec.limits.penalty_weight == 0 &&
               spec.limits.coast_edge_count == 0) {}

  const ModelSpec& spec() const { return spec_; }

  // Whether `engine()` gives the switching function, and whether it is the only term too.
  bool has_plain_engine() const { return plain_engine_; }
  bool is_plain() const { return plain_; }
  const Engine<double>& engine() const { return engine_; }

  bool has_shadow() const {
    const Surroundings* data = spec_.surroundings;
    return data != nullptr && data->body_radius > 0 &&
           (spec_.shadow_share != 0 || spec_.force_share * data->radiation != 0);
  }

  template <class T>
  Terms<T> terms(const Sample<T>& at, const Mode& mode) const {
    Terms<T> sum;
    add_engine(at, mode, mode.shaded ? 1 - spec_.shadow_share : 1, sum);
    if (spec_.surroundings != nullptr && spec_.force_share != 0) {
      if (!mode.shaded) add_sunlight(at, sum);
      add_gravity_and_drag(at, sum);
    }
    if (spec_.limits.penalty_weight != 0) add_penalty(at, sum);
    return sum;
  }

  // What the terms lose in the shadow.
  template <class T>
  Terms<T> sunlit_terms(const Sample<T>& at, const Mode& mode) const {
    Terms<T> sum;
    add_engine(at, mode, spec_.shadow_share, sum);
    add_sunlight(at, sum);
    return sum;
  }

  template <class T>
  Vec3<T> thrust(const Sample<T>& at, const Mode& mode) const {
    Terms<T> engine;
    add_engine(at, mode, mode.shaded ? 1 - spec_.shadow_share : 1, engine);
    return at.mass * engine.acceleration;
  }

  template <class T>
  T switching(const Sample<T>& at, const Mode& mode) const {
    const T gain = aim(at).gain;
    if (spec_.power == nullptr) return engine_.switching(gain, at.mass, at.mass_costate);
    return solar_engine(spec_, power(at), mode.power_level)
        .switching(gain, at.mass, at.mass_costate);
  }

  template <class T>
  Vec3<T> sun(const T& time) const {
    if (spec_.surroundings == nullptr) return {0.0, 0.0, 0.0};
    return moving(Sky(*spec_.surroundings, value(time)).sun(), time);
  }

  template <class T>
  T power(const Sample<T>& at) const {
    return available_power(*spec_.power, norm(at.position - sun(at.time)), at.time);
  }

 private:
  // The best direction that is allowed, and the primer's part along it, with that part's gradient.
  template <class T>
  struct Aim {
    Vec3<T> direction;
    T gain;
    Vec3<T> by_position{0.0, 0.0, 0.0};
  };

  template <class T>
  Aim<T> aim(const Sample<T>& at) const {
    const T square = dot(at.primer, at.primer) + 1e-200, over_length = over_sqrt(square);
    const Aim<T> free{over_length * at.primer, square * over_length};
    if (!pointed_) return free;
    const Vec3<T> apart = sun(at.time) - at.position;
    const double cosine = dot(values(free.direction), unit(values(apart)));
    const double allowed =
        std::fmin(std::fmax(cosine, spec_.limits.least_sun_cosine), spec_.limits.most_sun_cosine);
    if (allowed == cosine) return free;
    using G = Gradient<T, 3>;
    const Vec3<G> primer = G::constants(at.primer);
    const Vec3<G> direction = on_cone(primer, unit(G::variables(apart, 0)), allowed);
    const G gain = dot(primer, direction);
    return {values_of(direction), gain.value, -1.0 * load3(gain.slope)};
  }

  template <class T>
  void add_engine(const Sample<T>& at, const Mode& mode, double share, Terms<T>& sum) const {
    if (share == 0 || mode.coast_edges % 2 == 1 || mode.throttle == Throttle::off) return;
    if (spec_.propulsion == Propulsion::sail) return add_sail(at, share, sum);
    const Aim<T> best = aim(at);
    Burn<T> burn;
    if (spec_.power == nullptr) {
      burn = engine_.burn(best.gain, at.mass, at.mass_costate, mode.throttle);
    } else {
      using G = Gradient<T, 1>;  // by the distance from the Sun
      const Vec3<T> outwards = at.position - sun(at.time);
      const T distance = norm(outwards);
      const G available = available_power(*spec_.power, G::variable(distance, 0), G(at.time));
      const Burn<G> found = solar_engine(spec_, available, mode.power_level)
                                .burn(G(best.gain), G(at.mass), G(at.mass_costate), mode.throttle);
      burn = {found.acceleration.value, found.mass_rate.value, found.mass_costate_rate.value,
              found.hamiltonian.value};
      sum.by_position =
          sum.by_position + (share * found.hamiltonian.slope[0] / distance) * outwards;
    }
    const T acceleration = share * burn.acceleration;
    sum.hamiltonian += share * burn.hamiltonian;
    sum.acceleration = sum.acceleration + acceleration * best.direction;
    sum.mass_rate += share * burn.mass_rate;
    sum.by_mass -= share * burn.mass_costate_rate;
    if (pointed_) sum.by_position = sum.by_position + acceleration * best.by_position;
  }

  template <class T>
  void add_sail(const Sample<T>& at, double share, Terms<T>& sum) const {
    const auto [acceleration, gradient] =
        sail_push(share * spec_.thrust / at.mass, at.position, at.primer);
    const T gain = dot(at.primer, acceleration);
    sum.hamiltonian += gain;
    sum.acceleration = sum.acceleration + acceleration;
    sum.by_position = sum.by_position + gradient;
    sum.by_mass -= gain / at.mass;
  }

  // Adds an acceleration `force(position, velocity, mass)`, and the derivatives of its term.
  template <class T, class Force>
  void add_force(const Sample<T>& at, const Force& force, Terms<T>& sum) const {
    using G = Gradient<T, 7>;
    const Vec3<G> push =
        force(G::variables(at.position, 0), G::variables(at.velocity, 3), G::variable(at.mass, 6));
    const G term = dot(spec_.force_share * at.primer, push);
    sum.hamiltonian += term.value;
    sum.acceleration = sum.acceleration + spec_.force_share * values_of(push);
    sum.by_position = sum.by_position + load3(term.slope);
    sum.by_velocity = sum.by_velocity + load3(term.slope + 3);
    sum.by_mass += term.slope[6];
    sum.reads_velocity = true;
  }

  template <class T>
  void add_sunlight(const Sample<T>& at, Terms<T>& sum) const {
    const Surroundings& data = *spec_.surroundings;
    if (data.radiation == 0) return;
    const auto force = [&]<class G>(const Vec3<G>& r, const Vec3<G>& /*v*/, const G& mass) {
      return radiation_pressure(data, r - G::constants(sun(at.time)), mass);
    };
    add_force(at, force, sum);
  }

  template <class T>
  void add_gravity_and_drag(const Sample<T>& at, Terms<T>& sum) const {
    const Surroundings& data = *spec_.surroundings;
    const Sky sky(data, value(at.time));
    const Pull<T> pull = perturbing_pull(data, sky, at.position, at.time, at.primer);
    const Vec3<T> acceleration = spec_.force_share * pull.force;
    sum.hamiltonian += dot(at.primer, acceleration);
    sum.acceleration = sum.acceleration + acceleration;
    sum.by_position = sum.by_position + spec_.force_share * pull.on_primer;
    if (data.air.pieces == 0) return;
    const auto force = [&]<class G>(const Vec3<G>& r, const Vec3<G>& v, const G& mass) {
      return drag(data, sky.pole(), r, v, mass);
    };
    add_force(at, force, sum);
  }

  template <class T>
  void add_penalty(const Sample<T>& at, Terms<T>& sum) const {
    const T radius = norm(at.position);
    const auto penalty = radius_penalty(spec_.limits, Gradient<T, 1>::variable(radius, 0));
    sum.hamiltonian -= penalty.value;
    sum.by_position = sum.by_position - (penalty.slope[0] / radius) * at.position;
  }

  ModelSpec spec_;
  Engine<double> engine_;
  bool pointed_, plain_engine_, plain_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
