#include "shooting/flow.hpp"

#include <algorithm>
#include <stdexcept>

#include "math/cpu.hpp"

namespace extremal {

// Defined by the copies of kernels.cpp.
Flow* new_flow_portable(const ModelSpec& spec);
Flow* new_flow_avx2(const ModelSpec& spec);
Flow* new_flow_avx512(const ModelSpec& spec);

// Out of line, so that they are compiled for the portable target only.
Flow::Flow() = default;
Flow::~Flow() = default;

std::unique_ptr<Flow> make_flow(const ModelSpec& spec, const std::string& target) {
  const auto supported = supported_targets();
  if (std::ranges::find(supported, target) == supported.end()) {
    throw std::invalid_argument("this machine cannot run the instruction set '" + target + "'");
  }
  if (spec.quadrature_points < 1 || spec.quadrature_points > max_quadrature_points) {
    throw std::invalid_argument("quadrature_points is out of range");
  }
  if (spec.coordinates == Coordinates::cartesian && spec.surroundings != nullptr) {
    throw std::invalid_argument("the Cartesian model takes no surroundings");
  }
#ifdef EXTREMAL_HAS_avx512
  if (target == "avx512") return std::unique_ptr<Flow>(new_flow_avx512(spec));
#endif
#ifdef EXTREMAL_HAS_avx2
  if (target == "avx2") return std::unique_ptr<Flow>(new_flow_avx2(spec));
#endif
  return std::unique_ptr<Flow>(new_flow_portable(spec));
}

}  // namespace extremal
