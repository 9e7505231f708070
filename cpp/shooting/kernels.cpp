// Compiled once per instruction set. Use no standard containers here: their functions would be
// emitted with this file's instructions under names that every other file shares.
#include "dynamics/averaged.hpp"
#include "dynamics/cartesian.hpp"
#include "dynamics/equinoctial.hpp"
#include "dynamics/polar.hpp"
#include "shooting/model_flow.hpp"

#ifndef EXTREMAL_FACTORY
#define EXTREMAL_FACTORY new_flow_portable
#endif

namespace extremal {

Flow* EXTREMAL_FACTORY(const ModelSpec& spec) {
  switch (spec.coordinates) {
    case Coordinates::equinoctial:
      return new ModelFlow<EquinoctialModel>(spec);
    case Coordinates::averaged:
      return new ModelFlow<AveragedModel>(spec);
    case Coordinates::polar_tangential:
    case Coordinates::polar_fixed_angle:
      return new ModelFlow<PolarModel>(spec);
    case Coordinates::cartesian:
      break;
  }
  return new ModelFlow<CartesianModel>(spec);
}

}  // namespace extremal
