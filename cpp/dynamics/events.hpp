// The events of a flight. Each has a guard g, which is positive until it happens, and a mode that
// follows it. One rule gives the jump of the costates at all of them.
#pragma once

#include "dynamics/hamiltonian.hpp"
#include "dynamics/layout.hpp"
#include "ode/state.hpp"

namespace extremal::inline EXTREMAL_TARGET {

enum class Event : std::uint8_t {
  switching,
  shadow,
  more_power,
  less_power,
  next_coast_edge,
  previous_coast_edge,  // for a flight backwards
};
inline constexpr int event_count = 6;

// The event that would undo one.
constexpr Event reverse(Event event) {
  const auto index = static_cast<unsigned>(event);
  return static_cast<Event>(index < 2 ? index : index ^ 1U);
}

template <class Model>
concept HasEvents = requires(const Model& model) { model.terms(); };

// A function g(r, t), with its gradient and its rate along the flight.
template <class T>
struct Surface {
  T margin, rate;
  Vec3<T> gradient;
};

template <class T, class Margin>
Surface<T> surface(const Hamiltonian& terms, const Sample<T>& at, const Margin& margin) {
  using G = Gradient<T, 4>;
  Vec3<G> sun = G::constants(terms.sun(at.time));
  if (const Surroundings* data = terms.spec().surroundings) {
    const Vector speed = Sky(*data, value(at.time)).sun().v;
    sun.x.slope[3] = speed.x;
    sun.y.slope[3] = speed.y;
    sun.z.slope[3] = speed.z;
  }
  const G g = margin(G::variables(at.position, 0), sun, G::variable(at.time, 3));
  return {g.value, dot(load3(g.slope), at.velocity) + g.slope[3], load3(g.slope)};
}

// Positive on the allowed side, and in relative terms.
template <class T>
Surface<T> edge_surface(const Hamiltonian& terms, Edge edge, const Sample<T>& at) {
  const ModelSpec& spec = terms.spec();
  return surface(terms, at, [&]<class G>(const Vec3<G>& r, const Vec3<G>& sun, const G& /*t*/) {
    if (edge == Edge::shadow) return daylight(*spec.surroundings, r, sun);
    return edge == Edge::floor ? (1 / spec.limits.floor) * norm(r) - 1.0
                               : 1.0 - (1 / spec.limits.ceiling) * norm(r);
  });
}

template <HasEvents Model>
class Events {
 public:
  explicit Events(const Model& model) : model_(model), terms_(model.terms()) {}

  long coast_edge_count() const { return terms_.spec().limits.coast_edge_count; }

  // The averaged model finds its own shadow, and reads the engine's curves as they come.
  bool can_happen(Event event) const {
    const ModelSpec& spec = terms_.spec();
    if (event >= Event::next_coast_edge) return spec.limits.coast_edge_count > 0;
    if (spec.coordinates == Coordinates::averaged) return false;
    if (event == Event::shadow) return terms_.has_shadow();
    return event == Event::switching || (spec.power != nullptr && spec.power->has_steps);
  }

  // The mode at the start of a flight that goes forwards or backwards.
  Mode mode_at(double s, const State<double, slot::count>& y, Throttle throttle,
               bool forwards) const {
    Mode mode{throttle};
    if (!terms_.is_plain()) {
      const ModelSpec& spec = terms_.spec();
      const Sample<double> at = model_.sample(s, y);
      mode.shaded = can_happen(Event::shadow) &&
                    daylight(*spec.surroundings, at.position, terms_.sun(at.time)) < 0;
      if (spec.power != nullptr) mode.power_level = piece_at(spec.power->thrust, terms_.power(at));
      for (int i = 0; i < spec.limits.coast_edge_count; ++i) {
        const double edge = spec.limits.coast_edges[i];
        mode.coast_edges += (forwards ? edge <= at.time : edge < at.time) ? 1 : 0;
      }
    }
    if (throttle == Throttle::switched) mode.throttle = best_throttle(s, y, mode);
    return mode;
  }

  Throttle best_throttle(double s, const State<double, slot::count>& y, const Mode& mode) const {
    return model_.switching(s, y, mode) > 0 ? Throttle::full : Throttle::off;
  }

  Dual guard(Event event, const Mode& mode, const Dual& s,
             const State<Dual, slot::count>& y) const {
    if (event == Event::switching)
      return (mode.throttle == Throttle::full ? 1.0 : -1.0) * model_.switching(s, y, mode);
    const ModelSpec& spec = terms_.spec();
    const Sample<Dual> at = model_.sample(s, y);
    if (event == Event::shadow)
      return (mode.shaded ? -1.0 : 1.0) *
             daylight(*spec.surroundings, at.position, terms_.sun(at.time));
    if (event == Event::more_power || event == Event::less_power) {
      const Piecewise& curve = spec.power->thrust;
      const int edge = mode.power_level + (event == Event::more_power ? 1 : 0);
      if (edge == 0 || edge == curve.pieces) return 1.0;
      return (event == Event::more_power ? 1.0 : -1.0) * (curve.edges[edge] - terms_.power(at));
    }
    const int edge = mode.coast_edges - (event == Event::next_coast_edge ? 0 : 1);
    if (edge < 0 || edge == spec.limits.coast_edge_count) return 1.0;
    return (event == Event::next_coast_edge ? 1.0 : -1.0) *
           (spec.limits.coast_edges[edge] - at.time);
  }

  static Mode following(Event event, Mode mode) {
    if (event == Event::switching)
      mode.throttle = mode.throttle == Throttle::full ? Throttle::off : Throttle::full;
    mode.shaded = mode.shaded != (event == Event::shadow);
    if (event == Event::more_power) ++mode.power_level;
    if (event == Event::less_power) --mode.power_level;
    if (event == Event::next_coast_edge) ++mode.coast_edges;
    if (event == Event::previous_coast_edge) --mode.coast_edges;
    return mode;
  }

  // The position's costate jumps by nu grad g, where nu dg/dt makes up for the change of the
  // Hamiltonian (Bryson and Ho, "Applied Optimal Control", section 3.6). At a switch there is no
  // change, and at a coast's edge no gradient.
  template <class T>
  void jump(Event event, const Mode& before, const Mode& after, const T& s,
            State<T, slot::count>& y) const {
    if (event == Event::switching || event >= Event::next_coast_edge) return;
    const Sample<T> at = model_.sample(s, y);
    const Surface<T> g =
        event == Event::shadow ? edge_surface(terms_, Edge::shadow, at) : power_surface(at);
    T multiplier =
        (terms_.terms(at, before).hamiltonian - terms_.terms(at, after).hamiltonian) / g.rate;
    if (event == Event::shadow) multiplier = multiplier * taper(at, g.rate);
    model_.add_to_costates(s, multiplier * g.gradient, y);
  }

 private:
  template <class T>
  Surface<T> power_surface(const Sample<T>& at) const {
    return surface(terms_, at, [&]<class G>(const Vec3<G>& r, const Vec3<G>& sun, const G& time) {
      return available_power(*terms_.spec().power, norm(r - sun), time);
    });
  }

  // Falls smoothly to zero as the shadow's edge is crossed more slowly than `grazing` allows.
  template <class T>
  T taper(const Sample<T>& at, const T& crossing_rate) const {
    const ModelSpec& spec = terms_.spec();
    const T over_r = 1.0 / norm(at.position);
    const T central_rate = spec.surroundings->body_radius * over_r * over_r * over_r *
                           norm(cross(at.position, at.velocity));
    const T least = spec.grazing * central_rate;
    if (!(std::fabs(value(crossing_rate)) < value(least))) return 1.0;
    const T u = crossing_rate * crossing_rate / (least * least);
    return u * u * (3.0 - 2.0 * u);
  }

  const Model& model_;
  const Hamiltonian& terms_;
};

}  // namespace extremal::inline EXTREMAL_TARGET
