#include "routes/route.hpp"

#include <algorithm>

#include "conics/lambert.hpp"
#include "routes/flyby.hpp"

namespace extremal::routes {
namespace {

using namespace variable;

// The Lambert arc, of any revolutions and branch, that needs the smallest manoeuvre.
LambertArc nearest_arc(const Route& route, const Motion<double>& from, const Vector& to,
                       double time) {
  LambertArc best;
  double least = 1e300;
  const auto consider = [&](int revolutions, bool long_period) {
    const LambertArc arc =
        lambert(from.r, to, time, 1, {.revolutions = revolutions, .long_period = long_period});
    const Vector change = arc.v1 - from.v;
    if (arc.status == LambertStatus::ok && dot(change, change) < least) {
      least = dot(change, change);
      best = arc;
    }
    return arc.status != LambertStatus::time_too_short;
  };
  consider(0, false);
  for (int turns = 1; turns <= route.most_revolutions && consider(turns, false); ++turns)
    consider(turns, true);
  return best;
}

double limits(const Route& route, double speed, double flight) {
  const double beyond =
      std::max({speed - route.fastest_arrival, route.slowest_arrival - speed, 0.0});
  return route.per_excess_speed * beyond +
         per_excess_time * std::max(flight - route.longest_flight, 0.0);
}

}  // namespace

void Track::at(double time, Vector* out) const {
  const double place = (time - first_time) / interval;
  const auto last = static_cast<double>(rows.size() / 12 - 2);  // NOLINT(bugprone-integer-division)
  const double row = place > 0 ? std::min(std::floor(place), last) : 0;
  const double x = place - row;
  for (int part = 0; part < 2; ++part) {
    const double* a = rows.data() + 12 * static_cast<long>(row) + 6 * part;
    const Vector chord = (1 / interval) * (load3(a + 12) - load3(a));
    const Vector first = load3(a + 3);
    const Vector third = first + load3(a + 15) - 2.0 * chord;
    const Vector second = chord - first - third;
    out[part] = load3(a) + (interval * x) * (first + x * (second + x * third));
    out[2] = first + x * (2.0 * second + (3 * x) * third);
  }
}

Route::Price Route::launch_price(double speed) const {
  if (launch_table.empty()) return {launch.of(speed), launch.slope(speed)};
  const double pieces = static_cast<double>(launch_table.size()) / 2 - 1;
  const double step = (high[variable::speed] - low[variable::speed]) / pieces;
  if (!(step > 0)) return {launch_table[0], 0};
  const double place = (speed - low[variable::speed]) / step;
  const double piece = place > 0 ? std::min(std::floor(place), pieces - 1) : 0, x = place - piece;
  const double* a = launch_table.data() + 2 * static_cast<long>(piece);
  const double chord = (a[2] - a[0]) / step;
  const double third = a[1] + a[3] - 2 * chord, second = chord - a[1] - third;
  return {a[0] + step * x * (a[1] + x * (second + x * third)),
          a[1] + x * (2 * second + 3 * x * third)};
}

Visit fly_leg(const Route& route, int leg, const double* x, const Visit& from, LegRecord* record) {
  const double* own = x + route.place(leg);
  const Stop& stop = route.stops[leg];
  const double start = leg == 0 ? x[date] : from.time;
  Vector here[3], there[3];
  stop.track->at(start, here);
  route.stops[leg + 1].track->at(start + own[duration], there);

  Vector excess{};
  double spent = 0;
  if (leg == 0) {
    excess = launch_excess(launch_axes(here[0], here[1]), x[speed], own[depth], own[plane]);
    spent = route.launch_price(x[speed]).cost;
  } else {
    const double kick = route.powered ? own[burn] : 0, extra = route.powered ? own[overturn] : 0;
    excess = flyby_excess(from.excess, stop.mu * own[depth] / stop.lowest_periapsis, own[plane],
                          kick, extra, route.powered);
    if (route.powered) spent = std::fabs(kick) + 2 * norm(excess) * sin(extra / 2);
  }
  const Motion<double> leaving{here[0], here[1] + excess};
  const Motion<double> before = kepler(leaving, own[share] * own[duration], 1);
  const LambertArc arc =
      is_finite(before.r) ? nearest_arc(route, before, there[0], (1 - own[share]) * own[duration])
                          : LambertArc{};
  if (arc.status != LambertStatus::ok) return {start + own[duration], unflyable, {1, 0, 0}};
  if (record != nullptr) *record = {leaving, before, {before.r, arc.v1}, {there[0], arc.v2}, spent};

  Visit to{start + own[duration], from.cost + spent + norm(arc.v1 - before.v), arc.v2 - there[1]};
  // An orbit this narrow would graze the Sun.
  for (const Motion<double>& part : {before, Motion<double>{before.r, arc.v1}}) {
    const Vector momentum = cross(part.r, part.v);
    if (dot(momentum, momentum) < route.least_semi_latus_rectum) to.cost += unflyable;
  }
  if (leg + 1 == route.legs())
    to.cost +=
        route.arrival.of(norm(to.excess)) + limits(route, norm(to.excess), to.time - x[date]);
  return to;
}

double cost(const Route& route, const double* x) {
  Visit visit;
  for (int leg = 0; leg < route.legs() && visit.cost < unflyable; ++leg)
    visit = fly_leg(route, leg, x, visit);
  return visit.cost < unflyable ? visit.cost : unflyable;
}

}  // namespace extremal::routes
