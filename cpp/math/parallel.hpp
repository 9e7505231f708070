#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <thread>
#include <vector>

namespace extremal {

// Calls work(index) once per index. Each index writes only its own output, so the
// result does not depend on `threads`. `work` must not throw.
template <class Work>
void parallel_for(std::size_t count, std::size_t threads, const Work& work) {
  std::atomic<std::size_t> next{0};
  const auto drain = [&] {
    for (std::size_t i = next++; i < count; i = next++) work(i);
  };
  std::vector<std::thread> helpers;
  for (std::size_t i = 1; i < std::min(threads, count); ++i) helpers.emplace_back(drain);
  drain();
  for (auto& helper : helpers) helper.join();
}

}  // namespace extremal
