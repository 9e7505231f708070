#include "conics/elements.hpp"

#include <numbers>

namespace extremal {
namespace {

// An eccentricity or a tilt below this is rounding error, and has no direction.
constexpr double negligible = 1e-11;

double angle_about(const Vector& pole, const Vector& from, const Vector& to) {
  const double angle = atan2(dot(cross(from, to), pole), dot(from, to));
  return angle < -negligible ? angle + 2 * std::numbers::pi : std::fmax(angle, 0.0);
}

template <class T>
struct Basis {
  Vec3<T> f, g;
};

template <class T>
Basis<T> equinoctial_basis(const T& ix, const T& iy) {
  const T scale = 1.0 / (1.0 + ix * ix + iy * iy);
  const T split = ix * ix - iy * iy;
  return {scale * Vec3<T>{1.0 + split, 2.0 * ix * iy, -2.0 * iy},
          scale * Vec3<T>{2.0 * ix * iy, 1.0 - split, 2.0 * ix}};
}

// `f` and `g` span the plane; the eccentricity and the angle are measured in them.
Motion<double> on_conic(const Basis<double>& plane, double p, double ex, double ey, double angle,
                        double mu) {
  const double c = cos(angle);
  const double s = sin(angle);
  return {p / (1 + ex * c + ey * s) * (c * plane.f + s * plane.g),
          sqrt(mu / p) * ((ex + c) * plane.g - (ey + s) * plane.f)};
}

}  // namespace

Classical to_classical(const Motion<double>& motion, double mu) {
  const Vector momentum = cross(motion.r, motion.v);
  const Vector pole = unit(momentum);
  const Vector laplace = (1 / mu) * cross(motion.v, momentum) - unit(motion.r);
  const double eccentricity = norm(laplace);
  const double tilt = sqrt(pole.x * pole.x + pole.y * pole.y);
  const Vector node = tilt > negligible ? Vector{-pole.y, pole.x, 0} : Vector{1, 0, 0};
  const Vector apse = eccentricity > negligible ? laplace : node;
  return {dot(momentum, momentum) / mu,  eccentricity,
          atan2(tilt, pole.z),           angle_about({0, 0, 1}, {1, 0, 0}, node),
          angle_about(pole, node, apse), angle_about(pole, apse, motion.r)};
}

Motion<double> to_motion(const Classical& orbit, double mu) {
  const Vector node{cos(orbit.raan), sin(orbit.raan), 0};
  const double level = cos(orbit.inclination);
  const Vector ahead{-node.y * level, node.x * level, sin(orbit.inclination)};
  const double c = cos(orbit.arg_periapsis);
  const double s = sin(orbit.arg_periapsis);
  return on_conic({c * node + s * ahead, c * ahead - s * node}, orbit.p, orbit.eccentricity, 0,
                  orbit.true_anomaly, mu);
}

Motion<double> to_motion(const Equinoctial& orbit) {
  return on_conic(equinoctial_basis(orbit.ix, orbit.iy), orbit.h * orbit.h, orbit.ex, orbit.ey,
                  orbit.longitude, 1);
}

Equinoctial to_equinoctial(const Motion<double>& motion, double* gradient) {
  const auto seed = [](const Vector& a, int lane) {
    return Vec3<Dual>{Dual::variable(a.x, lane), Dual::variable(a.y, lane + 1),
                      Dual::variable(a.z, lane + 2)};
  };
  const Vec3<Dual> r = seed(motion.r, 0);
  const Vec3<Dual> v = seed(motion.v, 3);
  const Vec3<Dual> momentum = cross(r, v);
  const Dual h = norm(momentum);
  const Dual ix = -momentum.y / (h + momentum.z);
  const Dual iy = momentum.x / (h + momentum.z);
  const auto [f, g] = equinoctial_basis(ix, iy);
  const Vec3<Dual> laplace = cross(v, momentum) - unit(r);
  const Dual x[6] = {h, dot(laplace, f), dot(laplace, g), ix, iy, atan2(dot(r, g), dot(r, f))};
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j < 6; ++j) gradient[6 * i + j] = x[i].slope(j);
  }
  return {value(x[0]), value(x[1]), value(x[2]), value(x[3]), value(x[4]), value(x[5])};
}

}  // namespace extremal
