// Each flyby and each leg is differentiated by its own few inputs in dual numbers; the chain rule
// then carries those derivatives to the route's variables.
#include <algorithm>
#include <array>
#include <initializer_list>
#include <utility>

#include "routes/flyby.hpp"
#include "routes/route.hpp"

namespace extremal::routes {
namespace {

using namespace variable;
using Row = std::array<double, max_variables>;
using Rows = std::array<Row, 3>;
using Term = Linearization::Term;

Row unit_row(int index) {
  Row row{};
  row[index] = 1;
  return row;
}

// The derivatives by the variables of a dual whose directions stand for `inputs`.
Row chained(const Dual& x, std::initializer_list<const Row*> inputs, int size) {
  Row row{};
  int direction = 0;
  for (const Row* input : inputs) {
    const double slope = x.slope(direction++);
    for (int i = 0; i < size; ++i) row[i] += slope * (*input)[i];
  }
  return row;
}

Rows chained(const Vec3<Dual>& a, std::initializer_list<const Row*> inputs, int size) {
  return {chained(a.x, inputs, size), chained(a.y, inputs, size), chained(a.z, inputs, size)};
}

Vec3<Dual> seeded(const Vector& a) {
  return {Dual::variable(a.x, 0), Dual::variable(a.y, 1), Dual::variable(a.z, 2)};
}

Motion<Dual> body_at(const Track& track, const Dual& time) {
  Vector state[3];
  track.at(value(time), state);
  const Dual later = differential(time);
  return {Vec3<Dual>{state[0].x, state[0].y, state[0].z} + later * state[1],
          Vec3<Dual>{state[1].x, state[1].y, state[1].z} + later * state[2]};
}

// Both velocities of a known Lambert arc, as its ends and its time move: the first velocity
// changes by what brings the Kepler arc back to the end.
Motion<Dual> lambert_velocities(const LegRecord& record, const Vec3<Dual>& from,
                                const Vec3<Dual>& to, const Dual& time) {
  double m[36];
  kepler(record.after, value(time), 1, m);
  const Vector v = record.after.v;
  const Motion<Dual> drifted = kepler<Dual>({from, {v.x, v.y, v.z}}, time, 1);
  const Vec3<Dual> miss = to - drifted.r;
  const Vec3<Dual> gap{differential(miss.x), differential(miss.y), differential(miss.z)};
  const Vector a = load3(m + 3), b = load3(m + 9), c = load3(m + 15);
  const Vec3<Dual> change =
      (1 / dot(a, cross(b, c))) * (gap.x * cross(b, c) + gap.y * cross(c, a) + gap.z * cross(a, b));
  const auto carried = [&](int row) {
    return m[6 * row + 3] * change.x + m[6 * row + 4] * change.y + m[6 * row + 5] * change.z;
  };
  return {Vec3<Dual>{v.x, v.y, v.z} + change,
          drifted.v + Vec3<Dual>{carried(3), carried(4), carried(5)}};
}

class Builder {
 public:
  Builder(const Route& route, const double* x, Linearization& out)
      : route_(route), x_(x), out_(out), size_(route.size()) {
    const Route::Price launch = route.launch_price(x[speed]);
    out.smooth = launch.cost;
    out.count = 0;
    std::fill_n(out.gradient, size_, 0.0);
    out.gradient[speed] = launch.slope;
  }

  void add_leg(int leg, const Visit& from, const LegRecord& record, bool slopes) {
    const int at = route_.place(leg);
    const double start = leg == 0 ? x_[date] : from.time;
    if (leg > 0 && route_.powered) {
      add_scalar(x_[at + burn], unit_row(at + burn));
      add_smooth(record.flyby_cost - std::fabs(x_[at + burn]), 0, {});
    }
    Rows manoeuvre{};
    if (slopes) {
      const Rows leaving = leg == 0 ? launch_rows() : flyby_rows(leg, from);
      const Row by_share = unit_row(at + share), by_duration = unit_row(at + duration);
      const Dual time = Dual::variable(start, 3), flight = Dual::variable(x_[at + duration], 5);
      const Dual coast = Dual::variable(x_[at + share], 4) * flight;
      const Motion<Dual> here = body_at(*route_.stops[leg].track, time);
      const Motion<Dual> there = body_at(*route_.stops[leg + 1].track, time + flight);
      const Vector excess = record.start.v - values(here.v);
      const Motion<Dual> before = kepler<Dual>({here.r, here.v + seeded(excess)}, coast, 1);
      const auto [first, last] = lambert_velocities(record, before.r, there.r, flight - coast);
      const auto inputs = {leaving.data(),        &leaving[1], &leaving[2],
                           &std::as_const(time_), &by_share,   &by_duration};
      manoeuvre = chained(first - before.v, inputs, size_);
      incoming_ = chained(last - there.v, inputs, size_);
    }
    time_[at + duration] = 1;
    add_vector(record.after.v - record.before.v, manoeuvre);
  }

  void add_arrival(const Visit& end) {
    const double speed_there = norm(end.excess);
    Row by_speed{};
    for (int i = 0; i < size_; ++i)
      by_speed[i] = dot(end.excess, Vector{incoming_[0][i], incoming_[1][i], incoming_[2][i]}) /
                    (speed_there + 1e-300);
    if (route_.arrival.weight == 1 && route_.arrival.escape_squared == 0) {
      add_vector(end.excess, incoming_);
    } else {
      add_smooth(route_.arrival.of(speed_there), route_.arrival.slope(speed_there), by_speed);
    }
    if (route_.fastest_arrival < 1e8)
      add_limit(route_.per_excess_speed, speed_there - route_.fastest_arrival, 1, by_speed);
    if (route_.slowest_arrival > 0)
      add_limit(route_.per_excess_speed, route_.slowest_arrival - speed_there, -1, by_speed);
    time_[date] = 0;
    if (route_.longest_flight < 1e8)
      add_limit(per_excess_time, end.time - x_[date] - route_.longest_flight, 1, time_);
  }

 private:
  Rows launch_rows() const {
    const int at = route_.place(0);
    const Motion<Dual> here = body_at(*route_.stops[0].track, Dual::variable(x_[date], 0));
    const Row by_speed = unit_row(speed), by_longitude = unit_row(at + depth),
              by_latitude = unit_row(at + plane);
    return chained(
        launch_excess(launch_axes(here.r, here.v), Dual::variable(x_[speed], 1),
                      Dual::variable(x_[at + depth], 2), Dual::variable(x_[at + plane], 3)),
        {&time_, &by_speed, &by_longitude, &by_latitude}, size_);
  }

  Rows flyby_rows(int leg, const Visit& from) {
    const int at = route_.place(leg);
    const Stop& stop = route_.stops[leg];
    const auto own = [&](int index) {
      return index < route_.stride()
                 ? Dual::variable(x_[at + index], index < burn ? 3 + index : 1 + index)
                 : Dual(0);
    };
    const Row by_depth = unit_row(at + depth), by_plane = unit_row(at + plane);
    const Row by_burn = route_.powered ? unit_row(at + burn) : Row{},
              by_overturn = route_.powered ? unit_row(at + overturn) : Row{};
    const Vec3<Dual> leaving =
        flyby_excess(seeded(from.excess), (stop.mu / stop.lowest_periapsis) * own(depth),
                     own(plane), own(burn), own(overturn), route_.powered);
    const Rows& in = incoming_;
    const auto inputs = {in.data(), &in[1], &in[2], &by_depth, &by_plane, &by_burn, &by_overturn};
    if (route_.powered)
      add_smooth(0, 1, chained(2.0 * norm(leaving) * sin(0.5 * own(overturn)), inputs, size_));
    return chained(leaving, inputs, size_);
  }

  void add_smooth(double amount, double slope, const Row& row) {
    out_.smooth += amount;
    for (int i = 0; i < size_; ++i) out_.gradient[i] += slope * row[i];
  }

  void add_scalar(double amount, const Row& row, double slope = 1) {
    Term& term = out_.terms[out_.count++];
    term.size = 1;
    term.value[0] = amount;
    for (int i = 0; i < size_; ++i) term.slopes[0][i] = slope * row[i];
  }

  void add_vector(const Vector& amount, const Rows& rows) {
    Term& term = out_.terms[out_.count++];
    term.size = 3;
    store3(amount, term.value);
    for (int k = 0; k < 3; ++k) std::copy_n(rows[k].data(), size_, term.slopes[k]);
  }

  // max(excess, 0) is half of excess + |excess|.
  void add_limit(double price, double excess, double sign, const Row& row) {
    add_smooth(price * excess / 2, sign * price / 2, row);
    add_scalar(price * excess / 2, row, sign * price / 2);
  }

  const Route& route_;
  const double* x_;
  Linearization& out_;
  int size_;
  Row time_ = unit_row(date);
  Rows incoming_{};
};

}  // namespace

bool linearize(const Route& route, const double* x, bool slopes, Linearization& out) {
  Builder builder(route, x, out);
  Visit visit;
  for (int leg = 0; leg < route.legs(); ++leg) {
    LegRecord record{};
    const Visit next = fly_leg(route, leg, x, visit, &record);
    if (!(next.cost < unflyable)) return false;
    builder.add_leg(leg, visit, record, slopes);
    visit = next;
  }
  builder.add_arrival(visit);
  return true;
}

}  // namespace extremal::routes
