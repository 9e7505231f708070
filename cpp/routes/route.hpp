// A gravity-assist route in the unconstrained form of Min Thein 2018, section 4.2, with mu = 1.
//
// Each leg is a Kepler arc, a manoeuvre, and a Lambert arc to the next body, so every set of
// variables reaches every body. They are the launch date and excess speed, then for each leg:
//   two that aim it: the launch's longitude and latitude, or the flyby's depth (the lowest
//     allowed periapsis over the one flown) and the angle of its plane,
//   the share of its time before the manoeuvre, and that time,
//   for powered flybys, the burn at periapsis and an extra turn bought on leaving.
#pragma once

#include <memory>
#include <vector>

#include "conics/kepler.hpp"

namespace extremal::routes {

inline constexpr int max_legs = 11, max_variables = 2 + 6 * max_legs;
namespace variable {
inline constexpr int date = 0, speed = 1, first_leg = 2;
inline constexpr int depth = 0, plane = 1, share = 2, duration = 3, burn = 4, overturn = 5;
}  // namespace variable

// A body's motion at equal steps of time. A row has r, dr/dt, v and dv/dt, so that an analytic
// ephemeris whose v is not quite dr/dt can be tabulated too.
struct Track {
  double first_time = 0, interval = 1;
  std::vector<double> rows;

  // Writes r, v and dv/dt, by cubic Hermite interpolation.
  void at(double time, Vector* out) const;
};

struct Stop {
  std::shared_ptr<const Track> track;
  double mu = 0, lowest_periapsis = 0;
};

// The cost of an excess speed v: weight (sqrt(v^2 + escape^2) - orbital).
struct EndCost {
  double weight = 1, escape_squared = 0, orbital_speed = 0;

  double of(double speed) const {
    return weight * (std::sqrt(speed * speed + escape_squared) - orbital_speed);
  }
  double slope(double speed) const {
    return weight * speed / std::sqrt(speed * speed + escape_squared + 1e-300);
  }
};

struct Route {
  std::vector<Stop> stops;
  std::vector<double> low, high;  // of the variables
  EndCost launch, arrival;
  // If given, replaces `launch`: a cost and its slope at equal steps over the range of the speed.
  std::vector<double> launch_table;
  double slowest_arrival = 0, fastest_arrival = 1e9, longest_flight = 1e9;
  double least_semi_latus_rectum = 0, per_excess_speed = 20;
  int most_revolutions = 20;  // of a Lambert arc
  bool powered = false;

  struct Price {
    double cost, slope;
  };
  Price launch_price(double speed) const;

  int legs() const { return static_cast<int>(stops.size()) - 1; }
  int stride() const { return powered ? 6 : 4; }
  int size() const { return variable::first_leg + stride() * legs(); }
  int place(int leg) const { return variable::first_leg + stride() * leg; }
};

// Breaking a limit costs this much, which no gain in delta-v can repay.
inline constexpr double per_excess_time = 0.5, unflyable = 1e3;

// Where a route stands at a body.
struct Visit {
  double time = 0, cost = 0;
  Vector excess{};  // on arrival
};

struct LegRecord {
  Motion<double> start, before, after, end;
  double flyby_cost;
};

// Flies one leg. Its cost includes the launch or the flyby that starts it, and on the last leg
// the arrival and the limits.
Visit fly_leg(const Route& route, int leg, const double* x, const Visit& from,
              LegRecord* record = nullptr);

double cost(const Route& route, const double* x);

// The cost as a smooth part plus the lengths of small vectors, with exact derivatives.
struct Linearization {
  static constexpr int max_terms = 2 * max_legs + 4;
  struct Term {
    int size;
    double value[3], slopes[3][max_variables];
  };

  double smooth, gradient[max_variables];
  int count;
  Term terms[max_terms];
};

// False if the route cannot be flown. Without `slopes`, only the values are set.
bool linearize(const Route& route, const double* x, bool slopes, Linearization& out);

}  // namespace extremal::routes
