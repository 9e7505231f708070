// Drives each part of the core with random input, for the sanitizers to watch.
#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <random>

#include "conics/kepler.hpp"
#include "conics/lambert.hpp"
#include "math/circle.hpp"
#include "math/cpu.hpp"
#include "routes/search.hpp"
#include "shooting/condensing.hpp"
#include "shooting/flow.hpp"
#include "swing/swing.hpp"

namespace {

using namespace extremal;

void expect(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "failed: %s\n", what);
  std::exit(1);
}

void lambert_undoes_kepler() {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  const auto vector = [&] { return Vector{normal(engine), normal(engine), normal(engine)}; };
  for (int i = 0; i < 5000; ++i) {
    const Vector from = vector(), to = vector();
    const double time = std::exp(1 + normal(engine));
    const LambertArc arc = lambert(from, to, time, 1, {i % 3, i % 2 == 0});
    if (arc.status != LambertStatus::ok) continue;
    double transition[36];
    expect(norm(kepler({from, arc.v1}, time, 1, transition).r - to) < 1e-5,
           "Lambert's arc arrives");
  }
}

void flows_keep_their_hamiltonian() {
  for (const std::string& target : supported_targets()) {
    const auto flow = make_flow({Coordinates::cartesian, 0.01, 1.5, 0.1}, target);
    double inputs[16] = {1, 0, 0, 0, 1.1, 0.1, 1, 0.9, 0.1, 0, 0.1, 0.6, 0.3, 1, 0, 0};
    double seeds[256] = {}, block[256], first[16], last[16];
    for (int i = 0; i < 16; ++i) seeds[17 * i] = 1;
    for (const Throttle throttle : {Throttle::full, Throttle::smoothed, Throttle::switched}) {
      inputs[15] = 1e-3;
      flow->shoot(inputs, {throttle}, {}, {.tolerance = 1e-11}, first, nullptr);
      inputs[15] = 9;
      flow->shoot(inputs, {throttle}, {seeds, 16}, {.tolerance = 1e-11}, last, block);
      expect(std::fabs(first[15] - last[15]) < 1e-7, "the Hamiltonian is constant");
    }
  }
}

void arcs_fly_side_by_side() {
  for (const std::string& target : supported_targets()) {
    const auto flow = make_flow({Coordinates::cartesian, 0.01, 1.5}, target);
    double inputs[3][16] = {{1, 0, 0, 0, 1.1, 0.1, 1, 0.9, 0.1, 0, 0.1, 0.6, 0.3, 1, 0, 4},
                            {1, 0, 0, 0, 0.9, 0.1, 1, 0.9, 0.1, 0, 0.1, 0.6, 0.3, 1, 0, -2}};
    double outputs[3][16], alone[16];
    ArcReport reports[3];
    flow->shoot_together(inputs[0], 3, {Throttle::full}, {}, outputs[0], reports);
    flow->shoot(inputs[1], {Throttle::full}, {}, {}, alone, nullptr);
    expect(std::fabs(outputs[1][0] - alone[0]) < 1e-10, "a lane flies as one arc does");
  }
}

void links_are_condensed_and_expanded() {
  // x0 = 1, x1 = 2 x0 and x2 = 2 x1 + p, with the parameter p = 1.
  const double links[] = {0, 1, 0, 2, -1, 0, 2, -1, 1};
  const double side[] = {1, 0, 0}, norms[] = {1, 2, 2}, parameter = 1;
  double triangles[8], rest[3], x[3];
  condense({3, 1, 1}, links, side, norms, triangles, rest);
  x[2] = (rest[2] - rest[1] * parameter) / rest[0];
  expand({2, 1, 1}, triangles, &parameter, x);
  expect(std::fabs(x[0] - 1) + std::fabs(x[1] - 2) + std::fabs(x[2] - 5) < 1e-13, "the nodes");
}

void angles_match_the_library() {
  for (int i = -3141; i <= 3141; ++i) {
    const double x = 3 * std::cos(i / 1e3), y = 3 * std::sin(i / 1e3), exact = std::atan2(y, x);
    expect(std::fabs(angle_of(y, x) - exact) <= 5e-16 * std::fabs(exact), "angle_of is atan2");
  }
}

routes::Stop circling(double radius) {
  routes::Track track{0, 0.01, {}};
  const double rate = std::pow(radius, -1.5);
  for (int i = 0; i < 4000; ++i) {
    const double angle = rate * i * track.interval;
    const Vector r{radius * std::cos(angle), radius * std::sin(angle), 0}, pole{0, 0, rate};
    const Vector v = cross(pole, r);
    for (const Vector& part : {r, v, v, cross(pole, v)})
      track.rows.insert(track.rows.end(), {part.x, part.y, part.z});
  }
  return {std::make_shared<routes::Track>(track), 1e-12, 1e-4};
}

void a_route_costs_as_much_as_hohmanns() {
  routes::Route route;
  route.stops = {circling(1), circling(1.5)};
  route.low = {0, 0, -1e3, -1e3, 1e-3, 2};
  route.high = {20, 0.5, 1e3, 1e3, 0.99, 6};
  const auto never = [] { return false; };
  routes::Trial best = routes::seed_routes(route, 1, 5000, 5, never).at(0);
  routes::polish(route, best, 200, 1e-10);
  routes::hop(route, best, 1, 5, never);
  const double hohmann = std::sqrt(1.2) - 1 + std::sqrt(1 / 1.5) * (1 - std::sqrt(0.8));
  expect(std::fabs(best.cost - hohmann) < 1e-4, "the best route is Hohmann's");
}

void a_swing_plans_its_pushes() {
  swing::Waypoint at{0, 0, {1, 0, 0}, {0, 1.05, 0}, 1};
  swing::Aim aim{1, 2, 0, 0.5, {0, 0, 0}};
  std::vector<swing::Push> pushes;
  const Status status =
      swing::plan({.impulse = 0.01}, {.tolerance = 1e-10}, 0, 100, aim, at, pushes);
  expect(status == Status::ok && pushes.size() > 9, "a small impulse needs many pushes");
}

}  // namespace

int main() {
  lambert_undoes_kepler();
  flows_keep_their_hamiltonian();
  arcs_fly_side_by_side();
  links_are_condensed_and_expanded();
  angles_match_the_library();
  a_route_costs_as_much_as_hohmanns();
  a_swing_plans_its_pushes();
}
