// Eight doubles operated on together: one AVX-512 register, two AVX2 ones, or four 128-bit ones.
#pragma once

#include <utility>

#include "math/target.hpp"

#if defined(__AVX2__) && (defined(__GNUC__) || defined(__clang__))
#include <immintrin.h>
#elif defined(__SSE2__) && (defined(__GNUC__) || defined(__clang__))
#include <emmintrin.h>  // far shorter to parse
#endif

namespace extremal::inline EXTREMAL_TARGET {

inline constexpr int lane_count = 8;

#if defined(__GNUC__) || defined(__clang__)
#if defined(__AVX512F__)
using Register = double __attribute__((vector_size(64)));
#elif defined(__AVX2__)
using Register = double __attribute__((vector_size(32)));
#else
using Register = double __attribute__((vector_size(16)));
#endif
#else
using Register = double;
#endif

EXTREMAL_INLINE Register with_first(Register rest, Register first) {
#if defined(__GNUC__) || defined(__clang__)
  rest[0] = first[0];
  return rest;
#else
  return first;
#endif
}

// `I` numbers the registers. With a loop over them instead, every number would stay in memory until
// the compiler's late passes, which doubles the time of a build.
template <class Numbers>
struct LanesOf;

template <int... I>
struct LanesOf<std::integer_sequence<int, I...>> {
  static constexpr int registers = sizeof...(I), width = lane_count / registers;
  Register part[registers];

#if defined(__GNUC__) || defined(__clang__)
  EXTREMAL_INLINE double get(int lane) const { return part[lane / width][lane % width]; }
  EXTREMAL_INLINE void set(int lane, double x) { part[lane / width][lane % width] = x; }
#else
  EXTREMAL_INLINE double get(int lane) const { return part[lane]; }
  EXTREMAL_INLINE void set(int lane, double x) { part[lane] = x; }
#endif

  // The lanes whose i-th register is operation(i).
  template <class Operation>
  EXTREMAL_INLINE static LanesOf generated(const Operation& operation) {
    return {{operation(I)...}};
  }

  EXTREMAL_INLINE LanesOf plus(const LanesOf& b) const { return {{part[I] + b.part[I]...}}; }
  EXTREMAL_INLINE LanesOf minus(const LanesOf& b) const { return {{part[I] - b.part[I]...}}; }
  EXTREMAL_INLINE LanesOf times(const LanesOf& b) const { return {{part[I] * b.part[I]...}}; }
  EXTREMAL_INLINE LanesOf times(double b) const { return {{b * part[I]...}}; }
  EXTREMAL_INLINE LanesOf over(const LanesOf& b) const { return {{part[I] / b.part[I]...}}; }

  // These plus `factor` times `b`, but for the first lane, which stays as it is.
  EXTREMAL_INLINE LanesOf plus_beyond_first(double factor, const LanesOf& b) const {
#if defined(__AVX512F__) && (defined(__GNUC__) || defined(__clang__))
    // NOLINTNEXTLINE(portability-simd-intrinsics): the vector extension has no masks
    return {{ _mm512_mask3_fmadd_pd(_mm512_set1_pd(factor), b.part[0], part[0], 0xFE) }};
#else
    return {{(I == 0 ? with_first(part[0] + factor * b.part[0], part[0])
                     : part[I] + factor * b.part[I])...}};
#endif
  }
};

using Lanes =
    LanesOf<std::make_integer_sequence<int, lane_count * sizeof(double) / sizeof(Register)>>;

}  // namespace extremal::inline EXTREMAL_TARGET
