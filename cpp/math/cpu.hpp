// Which of the compiled instruction sets this processor can run.
#pragma once

#include <string>
#include <vector>

namespace extremal {

// Names among "portable", "avx2" and "avx512", slowest first.
std::vector<std::string> supported_targets();

// The fastest supported one, unless the variable EXTREMAL_CPU names another.
// Throws std::invalid_argument if it names one that cannot run here.
std::string default_target();

}  // namespace extremal
