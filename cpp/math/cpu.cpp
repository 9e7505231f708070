#include "math/cpu.hpp"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

namespace extremal {

std::vector<std::string> supported_targets() {
  std::vector<std::string> names{"portable"};
  // The built-ins also ask whether the operating system saves the wide registers.
#ifdef EXTREMAL_HAS_avx2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) names.emplace_back("avx2");
#endif
#ifdef EXTREMAL_HAS_avx512
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("fma")) {
    names.emplace_back("avx512");
  }
#endif
  return names;
}

std::string default_target() {
  const auto names = supported_targets();
  const char* wanted = std::getenv("EXTREMAL_CPU");
  if (wanted == nullptr || *wanted == '\0') return names.back();
  if (std::ranges::find(names, wanted) != names.end()) return wanted;
  std::string message = std::string("EXTREMAL_CPU is '") + wanted + "'; this machine runs:";
  for (const auto& name : names) message += " " + name;
  throw std::invalid_argument(message);
}

}  // namespace extremal
