// Seeding grows routes a leg at a time. At each body it keeps the cheapest way found to arrive in
// each cell of date, excess speed and direction, because a dear start can make a cheap end.
#include "routes/search.hpp"

#include <algorithm>
#include <array>
#include <numbers>
#include <random>
#include <unordered_map>

#include "conics/lambert.hpp"
#include "routes/flyby.hpp"

namespace extremal::routes {
namespace {

using namespace variable;
using std::numbers::pi;

// The standard distributions differ between libraries; these give one answer everywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}
  double unit() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }
  double between(double low, double high) { return low + (high - low) * unit(); }
  double bell() { return 2 * (unit() + unit() + unit()) - 3; }
  std::size_t below(std::size_t count) { return engine_() % count; }

 private:
  std::mt19937_64 engine_;
};

struct Partial {
  std::array<double, max_variables> x;
  Visit previous, visit;
};

// How far each of a leg's variables is worth moving, per unit of disturbance.
double reach(const Route& route, int index, const double* x) {
  if (index < first_leg) return index == date ? 1 : 0.03;
  const int own = (index - first_leg) % route.stride();
  if (own == duration) return 0.5 + 0.1 * x[index];
  return own == burn                                                ? 0.01
         : own == overturn                                          ? 0.05
         : own == share || (own == depth && index > route.place(0)) ? 0.5
                                                                    : 1;
}

void disturb(const Route& route, int index, double size, Random& random, double* x) {
  x[index] = std::clamp(x[index] + size * reach(route, index, x) * random.bell(), route.low[index],
                        route.high[index]);
}

// Moves the date at one body, and keeps the dates at all the others.
void shift_visit(const Route& route, Random& random, double* x) {
  // The launch is the likeliest to gain, since no flyby ties it.
  const int leg = random.unit() < 0.4 ? 0 : static_cast<int>(random.below(route.legs()));
  const int before = leg == 0 ? date : route.place(leg - 1) + duration,
            after = route.place(leg) + duration;
  const double latest = std::min(route.high[before] - x[before], x[after] - route.low[after]);
  const double earliest = std::max(route.low[before] - x[before], x[after] - route.high[after]);
  const double shift = random.between(std::max(earliest, -1.0), std::min(latest, 1.0));
  x[before] += shift;
  x[after] -= shift;
}

class Level {
 public:
  Level(const Route& route, int leg, const std::vector<Partial>& parents, double margin,
        Random& random)
      : route_(route),
        leg_(leg),
        at_(route.place(leg)),
        margin_(margin),
        parents_(parents),
        random_(random) {
    for (int later = leg + 1; later < route.legs(); ++later)
      time_needed_ += route.low[route.place(later) + duration];
    double span = route.high[date] - route.low[date];
    for (int earlier = 0; earlier <= leg; ++earlier)
      span +=
          route.high[route.place(earlier) + duration] - route.low[route.place(earlier) + duration];
    date_cell_ = std::max(0.2, std::min(span, route.longest_flight) / 250);
  }

  std::vector<Partial> explore(int samples, const ShouldStop& should_stop) {
    for (int i = 0; i < samples && (i % 1024 != 0 || !should_stop()); ++i) {
      const bool fresh = kept_.empty() || random_.unit() < (i < samples / 3 ? 0.9 : 0.15);
      Partial trial = fresh ? invent() : vary();
      if (trial.x[at_ + duration] <= time_left(trial)) {
        trial.visit = fly_leg(route_, leg_, trial.x.data(), trial.previous);
        keep(trial);
      }
    }
    std::erase_if(kept_, [&](const Partial& each) { return each.visit.cost > least_ + margin_; });
    return std::move(kept_);
  }

 private:
  double time_left(const Partial& trial) const {
    return route_.longest_flight - time_needed_ -
           (leg_ == 0 ? 0 : trial.previous.time - trial.x[date]);
  }

  double longest_leg(const Partial& trial) const {
    return std::max(route_.low[at_ + duration],
                    std::min(route_.high[at_ + duration], time_left(trial)));
  }

  // On the way, excess speed is what later flybys work with, so it repays part of its cost.
  static double worth(const Partial& each, bool whole) {
    return (whole ? 0 : 0.25 * std::min(norm(each.visit.excess), 0.4)) - each.visit.cost;
  }

  // The better of two, to lean towards the cheap without losing the rest.
  const Partial& pick(const std::vector<Partial>& among, bool whole) {
    const Partial &a = among[random_.below(among.size())], &b = among[random_.below(among.size())];
    return worth(a, whole) > worth(b, whole) ? a : b;
  }

  Partial invent() {
    Partial trial{};
    double* x = trial.x.data();
    const auto anywhere = [&](int index) {
      x[index] = random_.between(route_.low[index], route_.high[index]);
    };
    if (leg_ == 0) {
      anywhere(date);
      x[speed] = route_.low[speed] +
                 (route_.high[speed] - route_.low[speed]) * random_.unit() * random_.unit();
      x[at_ + depth] = pi * static_cast<double>(random_.below(2)) + 0.6 * random_.bell();
      x[at_ + plane] = 0.2 * random_.bell();
    } else {
      trial = pick(parents_, false);
      trial.previous = trial.visit;
      anywhere(at_ + depth);
      x[at_ + plane] = random_.unit() < 0.6
                           ? pi * static_cast<double>(random_.below(2)) + 0.15 * random_.bell()
                           : random_.between(-pi, pi);
    }
    anywhere(at_ + share);
    const double shortest = route_.low[at_ + duration], longest = longest_leg(trial);
    x[at_ + duration] = random_.unit() < 0.5
                            ? random_.between(shortest, longest)
                            : shortest * std::pow(longest / shortest, random_.unit());
    const bool same_body = route_.stops[leg_].track == route_.stops[leg_ + 1].track;
    if (random_.unit() < (same_body ? 0.3 : 0.85)) aim_along_lambert(trial);
    return trial;
  }

  // Points the leg as nearly as it can be pointed along an arc that needs no manoeuvre.
  void aim_along_lambert(Partial& trial) {
    double* x = trial.x.data();
    const Stop& stop = route_.stops[leg_];
    const double start = leg_ == 0 ? x[date] : trial.previous.time;
    Vector here[3], there[3];
    stop.track->at(start, here);
    route_.stops[leg_ + 1].track->at(start + x[at_ + duration], there);
    const double axis = (norm(here[0]) + norm(there[0])) / 2;
    const int most =
        std::min(route_.most_revolutions,
                 static_cast<int>(x[at_ + duration] / (1.6 * pi * axis * std::sqrt(axis))));
    const LambertOptions branch{static_cast<int>(random_.below(most + 1)), random_.unit() < 0.5};
    // A flyby keeps the excess speed, so the secant method moves the leg's time to where it does.
    Vector wanted{};
    double &time = x[at_ + duration], last_time = 0, last_gap = 0;
    for (int step = 0;; ++step) {
      route_.stops[leg_ + 1].track->at(start + time, there);
      const LambertArc arc = lambert(here[0], there[0], time, 1, branch);
      wanted = arc.v1 - here[1];
      if (arc.status != LambertStatus::ok || norm(wanted) < 1e-9) return;
      const double gap = norm(wanted) - norm(trial.previous.excess);
      if (leg_ == 0 || step == 4 || std::fabs(gap) < 1e-3) break;
      const double move =
          step == 0 || gap == last_gap ? 0.01 : gap * (last_time - time) / (gap - last_gap);
      last_time = time;
      last_gap = gap;
      time = std::clamp(time + std::clamp(move, -0.25 * time, 0.25 * time),
                        route_.low[at_ + duration], longest_leg(trial));
    }
    const Axes<double> axes =
        leg_ == 0 ? launch_axes(here[0], here[1]) : flyby_axes(trial.previous.excess);
    const Vector local{dot(wanted, axes.first), dot(wanted, axes.second), dot(wanted, axes.third)};
    if (leg_ == 0) {
      x[speed] = std::clamp(norm(wanted), route_.low[speed], route_.high[speed]);
      x[at_ + depth] = atan2(local.y, local.x);
      x[at_ + plane] = std::asin(std::clamp(local.z / norm(wanted), -1.0, 1.0));
    } else {
      const double sine = sin(atan2(std::hypot(local.y, local.z), local.x) / 2);
      const double potential =
          dot(trial.previous.excess, trial.previous.excess) * sine / (1 - sine + 1e-12);
      x[at_ + depth] = std::clamp(potential * stop.lowest_periapsis / (stop.mu + 1e-300),
                                  route_.low[at_ + depth], route_.high[at_ + depth]);
      x[at_ + plane] = atan2(local.z, local.y);
    }
    x[at_ + share] =
        std::max(route_.low[at_ + share], x[at_ + share] * random_.unit() * random_.unit());
  }

  Partial vary() {
    Partial trial = pick(kept_, leg_ + 1 == route_.legs());
    const double size = 0.4 * std::exp(-4 * random_.unit());
    for (int index = leg_ == 0 ? 0 : at_; index < at_ + 4; ++index) {
      if (random_.unit() < 0.7) disturb(route_, index, size, random_, trial.x.data());
    }
    return trial;
  }

  std::uint64_t cell(const Partial& trial) const {
    const auto bin = [](double value, double width) {
      return static_cast<std::uint64_t>(static_cast<std::int64_t>(std::floor(value / width)));
    };
    if (leg_ + 1 == route_.legs()) {  // whole routes differ by their legs' times
      std::uint64_t key = bin(trial.x[date], 1);
      for (int leg = 0; leg <= leg_; ++leg)
        key = key * 1'000'003 + bin(std::log(trial.x[route_.place(leg) + duration] + 3), 0.12);
      return key;
    }
    Vector there[3];
    route_.stops[leg_ + 1].track->at(trial.visit.time, there);
    const Vector& excess = trial.visit.excess;
    const double heading = atan2(dot(excess, unit(there[0])), dot(excess, unit(there[1])));
    return (bin(trial.visit.time, date_cell_) * 1024 + bin(norm(excess), 0.013)) * 16 +
           bin(heading + pi, pi / 4);
  }

  void keep(const Partial& trial) {
    if (!(trial.visit.cost <
          std::min(least_ + (leg_ + 1 == route_.legs() ? 3 : 1) * margin_, unflyable)))
      return;
    least_ = std::min(least_, trial.visit.cost);
    const auto [place, added] = places_.try_emplace(cell(trial), kept_.size());
    if (added) kept_.push_back(trial);
    if (trial.visit.cost < kept_[place->second].visit.cost) kept_[place->second] = trial;
  }

  const Route& route_;
  int leg_, at_;
  double margin_;
  const std::vector<Partial>& parents_;
  Random& random_;
  double time_needed_ = 0, date_cell_ = 0, least_ = unflyable;
  std::vector<Partial> kept_;
  std::unordered_map<std::uint64_t, std::size_t> places_;
};

}  // namespace

std::vector<Trial> seed_routes(const Route& route, std::uint64_t seed, int samples, int count,
                               const ShouldStop& should_stop) {
  Random random(seed);
  // How much dearer than the cheapest a start may be: 2.4 to 6 km/s at the Earth's distance.
  const double margin = random.between(0.08, 0.2);
  std::vector<Partial> reached;
  for (int leg = 0; leg < route.legs(); ++leg) {
    reached = Level(route, leg, reached, margin, random).explore(samples, should_stop);
    if (reached.empty()) return {};
  }
  std::ranges::sort(reached, {}, [](const Partial& each) { return each.visit.cost; });
  reached.resize(std::min<std::size_t>(reached.size(), count));
  std::vector<Trial> trials;
  trials.reserve(reached.size());
  for (const Partial& each : reached)
    trials.push_back({{each.x.begin(), each.x.begin() + route.size()}, each.visit.cost});
  return trials;
}

void hop(const Route& route, Trial& trial, std::uint64_t seed, int hops,
         const ShouldStop& should_stop) {
  Random random(seed);
  for (int i = 0; i < hops && !should_stop(); ++i) {
    Trial next = trial;
    // A vanished manoeuvre can move along its leg for nothing, and may pay somewhere else.
    const double kind = random.unit();
    const bool only_shares = kind < 0.55;
    if (kind < 0.25) shift_visit(route, random, next.x.data());
    const double size = 0.3 * std::exp(-3 * random.unit());
    for (int index = 0; index < route.size(); ++index) {
      if (index >= first_leg && (index - first_leg) % route.stride() == share &&
          random.unit() < 0.4) {
        next.x[index] = random.between(route.low[index], route.high[index]);
      } else if (!only_shares && random.unit() < 0.4) {
        disturb(route, index, size, random, next.x.data());
      }
    }
    next.cost = cost(route, next.x.data());
    polish(route, next, 30, 1e-6);
    if (next.cost < trial.cost + 0.003) polish(route, next, 150, 1e-8);
    if (next.cost < trial.cost) trial = next;
  }
}

}  // namespace extremal::routes
