// Eight doubles operated on together: one AVX-512 register, two AVX2 ones, or four 128-bit ones.
#pragma once

#include "math/target.hpp"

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
  double get(int lane) const { return part[lane / width][lane % width]; }
  void set(int lane, double x) { part[lane / width][lane % width] = x; }
#else
  double get(int lane) const { return part[lane]; }
  void set(int lane, double x) { part[lane] = x; }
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

}  // namespace extremal::inline EXTREMAL_TARGET
