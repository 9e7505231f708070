// The places in a state, named once. The bindings export them to Python.
#pragma once

namespace extremal {

// Every extremal has six coordinates and the mass, followed by their costates.
namespace slot {
inline constexpr int mass = 6, costates = 7, mass_costate = 13, count = 14;

// Cartesian coordinates. The velocity's costate is the primer vector.
inline constexpr int position = 0, velocity = 3, position_costate = 7, primer = 10;

// Equinoctial elements. `clock` is whichever of time and longitude is not the independent variable.
inline constexpr int h = 0, ex = 1, ey = 2, ix = 3, iy = 4, clock = 5;
inline constexpr int lh = 7, lex = 8, ley = 9, lix = 10, liy = 11, longitude_costate = 12;
}  // namespace slot

}  // namespace extremal
