// Eight doubles operated on together: one AVX-512 register, two AVX2 ones, or four 128-bit ones.
#pragma once

#include "math/target.hpp"

#if defined(__SSE2__) && (defined(__GNUC__) || defined(__clang__))
#include <immintrin.h>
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

struct Lanes {
  static constexpr int width = sizeof(Register) / sizeof(double);
  static constexpr int registers = lane_count / width;
  Register part[registers];

#if defined(__GNUC__) || defined(__clang__)
  EXTREMAL_INLINE double get(int lane) const { return part[lane / width][lane % width]; }
  EXTREMAL_INLINE void set(int lane, double x) { part[lane / width][lane % width] = x; }
#else
  EXTREMAL_INLINE double get(int lane) const { return part[lane]; }
  EXTREMAL_INLINE void set(int lane, double x) { part[lane] = x; }
#endif
};

EXTREMAL_INLINE Lanes operator+(const Lanes& a, const Lanes& b) {
  Lanes sum;
  for (int i = 0; i < Lanes::registers; ++i) sum.part[i] = a.part[i] + b.part[i];
  return sum;
}

EXTREMAL_INLINE Lanes operator-(const Lanes& a, const Lanes& b) {
  Lanes difference;
  for (int i = 0; i < Lanes::registers; ++i) difference.part[i] = a.part[i] - b.part[i];
  return difference;
}

EXTREMAL_INLINE Lanes operator*(double a, const Lanes& b) {
  Lanes product;
  for (int i = 0; i < Lanes::registers; ++i) product.part[i] = a * b.part[i];
  return product;
}

EXTREMAL_INLINE Register with_first(Register rest, Register first) {
#if defined(__GNUC__) || defined(__clang__)
  rest[0] = first[0];
  return rest;
#else
  return first;
#endif
}

// a + factor b, but for the first lane, which is a's.
EXTREMAL_INLINE Lanes add_beyond_first(const Lanes& a, double factor, const Lanes& b) {
#if defined(__AVX512F__) && (defined(__GNUC__) || defined(__clang__))
  // NOLINTNEXTLINE(portability-simd-intrinsics): the vector extension has no masks
  return {{_mm512_mask3_fmadd_pd(_mm512_set1_pd(factor), b.part[0], a.part[0], 0xFE)}};
#else
  Lanes sum = a + factor * b;
  sum.part[0] = with_first(sum.part[0], a.part[0]);
  return sum;
#endif
}

}  // namespace extremal::inline EXTREMAL_TARGET
