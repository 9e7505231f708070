// Two-body propagation on any conic, in universal variables (Battin, "An Introduction to the
// Mathematics and Methods of Astrodynamics", section 4.5). With chi the universal anomaly,
//   sqrt(mu) t = r0 U1 + sigma0 U2 + U3,   r = r0 U0 + sigma0 U1 + U2.
#pragma once

#include "math/vec3.hpp"

namespace extremal {

template <class T>
struct Motion {
  Vec3<T> r, v;
};

// The result is not finite if the path ends at the centre or leaves the range of doubles.
// Instantiated for double and Dual.
template <class T>
Motion<T> kepler(const Motion<T>& start, const T& time, double mu);

// Also writes d(r, v)/d(r0, v0), row by row, to the 36 doubles at `transition`.
Motion<double> kepler(const Motion<double>& start, double time, double mu, double* transition);

}  // namespace extremal
