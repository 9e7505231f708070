// Sets of variables come and go a row each, and returned rows end with their cost.
#include <pybind11/stl.h>

#include <array>
#include <tuple>

#include "bindings/common.hpp"
#include "math/parallel.hpp"
#include "routes/search.hpp"

namespace extremal::bindings {
namespace {

using routes::Route;
using routes::Trial;
using TrackHandle = std::shared_ptr<routes::Track>;
using Three = std::array<double, 3>;

Route make_route(const std::vector<std::tuple<TrackHandle, double, double>>& stops,
                 const std::vector<double>& low, const std::vector<double>& high,
                 const Three& launch, const Three& arrival, const std::array<double, 5>& limits,
                 int most_revolutions, bool powered) {
  Route route{{},
              low,
              high,
              {launch[0], launch[1], launch[2]},
              {arrival[0], arrival[1], arrival[2]},
              {},
              limits[0],
              limits[1],
              limits[2],
              limits[3],
              limits[4],
              most_revolutions,
              powered};
  for (const auto& [track, mu, lowest] : stops) route.stops.push_back({track, mu, lowest});
  require(route.legs() >= 1 && route.legs() <= routes::max_legs, "too few or too many bodies");
  require(std::ssize(low) == route.size() && std::ssize(high) == route.size(),
          "a bound for each variable");
  return route;
}

Route with_launch_table(Route route, const Array& rows) {
  require_columns(rows, 2);
  require(rows.shape(0) > 1, "a launch's table needs two rows");
  route.launch_table.assign(rows.data(), rows.data() + rows.size());
  return route;
}

Array to_rows(const Route& route, const std::vector<Trial>& trials) {
  Array rows({static_cast<py::ssize_t>(trials.size()), static_cast<py::ssize_t>(route.size()) + 1});
  for (std::size_t i = 0; i < trials.size(); ++i)
    *std::ranges::copy(trials[i].x, rows.mutable_data(i)).out = trials[i].cost;
  return rows;
}

Array route_costs(const Route& route, const Array& points, std::size_t threads) {
  require_columns(points, route.size());
  Array costs(points.shape(0));
  const double* in = points.data();
  double* out = costs.mutable_data();
  Interruption interruption;
  interruption.run([&] {
    parallel_for(costs.size(), costs.size() < 64 ? 1 : threads,
                 [&](std::size_t i) { out[i] = routes::cost(route, in + i * route.size()); });
  });
  return costs;
}

Array route_seeds(const Route& route, const std::vector<std::uint64_t>& seeds, int samples,
                  int count, std::size_t threads, double seconds) {
  std::vector<std::vector<Trial>> found(seeds.size());
  Interruption interruption(seconds);
  interruption.run([&] {
    parallel_for(seeds.size(), threads, [&](std::size_t i) {
      found[i] = routes::seed_routes(route, seeds[i], samples, count,
                                     [&] { return interruption.requested(); });
    });
  });
  std::vector<Trial> all;
  for (const auto& some : found) all.insert(all.end(), some.begin(), some.end());
  return to_rows(route, all);
}

Array route_improved(const Route& route, const Array& points, int iterations, double tolerance,
                     int hops, std::uint64_t seed, std::size_t threads, double seconds) {
  require_columns(points, route.size());
  std::vector<Trial> trials(points.shape(0));
  for (std::size_t i = 0; i < trials.size(); ++i)
    trials[i].x.assign(points.data(i), points.data(i) + route.size());
  Interruption interruption(seconds);
  interruption.run([&] {
    parallel_for(trials.size(), threads, [&](std::size_t i) {
      trials[i].cost = routes::cost(route, trials[i].x.data());
      if (interruption.requested()) return;
      routes::polish(route, trials[i], iterations, tolerance);
      routes::hop(route, trials[i], seed + i, hops, [&] { return interruption.requested(); });
    });
  });
  return to_rows(route, trials);
}

Array route_legs(const Route& route, const Array& x) {
  require(x.size() == route.size(), "a value for each variable");
  Array rows({route.legs(), 25});
  routes::Visit visit;
  for (int leg = 0; leg < route.legs(); ++leg) {
    routes::LegRecord record{};
    visit = routes::fly_leg(route, leg, x.data(), visit, &record);
    double* row = rows.mutable_data(leg);
    for (const Motion<double>& motion : {record.start, record.before, record.after, record.end}) {
      store3(motion.r, row);
      store3(motion.v, row + 3);
      row += 6;
    }
    *row = record.flyby_cost;
  }
  return rows;
}

// The gradient where no term has zero length.
Array route_gradient(const Route& route, const Array& x) {
  require(x.size() == route.size(), "a value for each variable");
  const auto at = std::make_unique<routes::Linearization>();
  require(routes::linearize(route, x.data(), true, *at), "the route cannot be flown");
  Array gradient(route.size(), at->gradient);
  for (int t = 0; t < at->count; ++t) {
    const auto& term = at->terms[t];
    const double length = term.size == 1 ? std::fabs(term.value[0]) : norm(load3(term.value));
    for (int k = 0; k < term.size; ++k) {
      for (int i = 0; i < route.size(); ++i)
        gradient.mutable_at(i) += term.value[k] / length * term.slopes[k][i];
    }
  }
  return gradient;
}

}  // namespace

void bind_routes(py::module_& module) {
  py::class_<routes::Track, TrackHandle>(module, "Track")
      .def(py::init([](double first_time, double interval, const Array& rows) {
        require_columns(rows, 12);
        require(rows.shape(0) > 1 && interval > 0, "a track needs two rows");
        return routes::Track{first_time, interval, {rows.data(), rows.data() + rows.size()}};
      }));
  py::class_<Route>(module, "Route")
      .def(py::init(&make_route))
      .def("with_launch_table", with_launch_table)
      .def("costs", route_costs)
      .def("seeds", route_seeds)
      .def("improved", route_improved)
      .def("legs", route_legs)
      .def("gradient", route_gradient);
}

}  // namespace extremal::bindings
