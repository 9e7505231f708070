// The excess velocity with which a leg starts.
#pragma once

#include "math/circle.hpp"
#include "math/vec3.hpp"

namespace extremal::routes {

template <class T>
struct Axes {
  Vec3<T> first, second, third;
};

// Along the body's velocity, across it in its plane, and along its pole.
template <class T>
Axes<T> launch_axes(const Vec3<T>& r, const Vec3<T>& v) {
  const Vec3<T> along = unit(v), pole = unit(cross(r, v));
  return {along, cross(pole, along), pole};
}

template <class T>
Vec3<T> launch_excess(const Axes<T>& axes, const T& speed, const T& longitude, const T& latitude) {
  const auto round = on_circle(longitude), up = on_circle(latitude);
  return (speed * up.cos) * (round.cos * axes.first + round.sin * axes.second) +
         (speed * up.sin) * axes.third;
}

// Along the incoming excess velocity, then towards the ecliptic's horizon and pole. The pole is
// leant a little, so that an excess velocity along z has axes too.
template <class T>
Axes<T> flyby_axes(const Vec3<T>& incoming) {
  const Vec3<T> along = unit(incoming), aside = unit(cross(Vec3<T>{1e-9, 0.0, 1.0}, along));
  return {along, aside, cross(along, aside)};
}

// Each half of the hyperbola turns the velocity by asin(1 / e), with e = 1 + r v^2 / mu.
// `burn` is added at periapsis, and `overturn` is a further angle.
template <class T>
Vec3<T> flyby_excess(const Vec3<T>& incoming, const T& potential, const T& plane, const T& burn,
                     const T& overturn, bool powered) {
  const T square = dot(incoming, incoming);
  const auto half_turn = [&](const T& speed_squared) {
    const T sine = potential / (potential + speed_squared);
    return OnCircle<T>{sqrt(1.0 - sine * sine), sine};
  };
  const auto sum = [](const OnCircle<T>& a, const OnCircle<T>& b) {
    return OnCircle<T>{a.cos * b.cos - a.sin * b.sin, a.sin * b.cos + a.cos * b.sin};
  };
  const T after = powered ? square + burn * (2.0 * sqrt(square + 2.0 * potential) + burn) : square;
  const OnCircle<T> inbound = half_turn(square);
  const OnCircle<T> turn =
      sum(inbound, powered ? sum(half_turn(after), on_circle(overturn)) : inbound);
  const Axes<T> axes = flyby_axes(incoming);
  const OnCircle<T> roll = on_circle(plane);
  return sqrt(after) *
         (turn.cos * axes.first + turn.sin * (roll.cos * axes.second + roll.sin * axes.third));
}

}  // namespace extremal::routes
