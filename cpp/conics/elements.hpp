// Conversions between position and velocity, classical elements and equinoctial elements.
#pragma once

#include "conics/kepler.hpp"

namespace extremal {

// The semi-latus rectum gives the size, since it is finite on every conic. An equatorial orbit
// has its node on the x axis, and a circular one its periapsis at the node.
struct Classical {
  double p, eccentricity, inclination, raan, arg_periapsis, true_anomaly;
};

Classical to_classical(const Motion<double>& motion, double mu);
Motion<double> to_motion(const Classical& orbit, double mu);

// Min Thein 2018, section 2.1, with mu = 1: h = sqrt(p), the eccentricity and node vectors, and
// the true longitude. Singular only at an inclination of 180 degrees.
struct Equinoctial {
  double h, ex, ey, ix, iy, longitude;
};

Motion<double> to_motion(const Equinoctial& orbit);

// Also writes d(elements)/d(r, v), row by row, to the 36 doubles at `gradient`. Its transpose
// takes equinoctial costates to Cartesian ones.
Equinoctial to_equinoctial(const Motion<double>& motion, double* gradient);

}  // namespace extremal
