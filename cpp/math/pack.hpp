// A number for each of eight cases that are computed side by side.
#pragma once

#include <cmath>

#include "math/lanes.hpp"

namespace extremal::inline EXTREMAL_TARGET {

struct Pack : Lanes {
  Pack() = default;
  EXTREMAL_INLINE explicit Pack(const Lanes& all) : Lanes(all) {}
  EXTREMAL_INLINE Pack(double everywhere)
      : Lanes(generated([=](int /*i*/) { return everywhere - Register{}; })) {}

  template <class Operation>
  EXTREMAL_INLINE static Pack of(const Operation& operation) {
    return Pack(generated(operation));
  }

  // Friends, so that a plain number converts only when the other operand is a Pack.
  friend EXTREMAL_INLINE Pack operator+(const Pack& a, const Pack& b) { return Pack(a.plus(b)); }
  friend EXTREMAL_INLINE Pack operator-(const Pack& a, const Pack& b) { return Pack(a.minus(b)); }
  friend EXTREMAL_INLINE Pack operator*(const Pack& a, const Pack& b) { return Pack(a.times(b)); }
  friend EXTREMAL_INLINE Pack operator*(double a, const Pack& b) { return Pack(b.times(a)); }
  friend EXTREMAL_INLINE Pack operator/(const Pack& a, const Pack& b) { return Pack(a.over(b)); }
  friend EXTREMAL_INLINE Pack& operator+=(Pack& a, const Pack& b) { return a = a + b; }
};

EXTREMAL_INLINE Pack value(const Pack& x) { return x; }

EXTREMAL_INLINE double larger(double a, double b) { return a > b ? a : b; }
EXTREMAL_INLINE Pack larger(const Pack& a, const Pack& b) {
  return Pack::of([&](int i) { return a.part[i] > b.part[i] ? a.part[i] : b.part[i]; });
}

using std::fabs;
EXTREMAL_INLINE Pack fabs(const Pack& a) { return larger(a, -1.0 * a); }

// One where x is positive and NaN elsewhere: a factor that marks the edge of a model's domain.
EXTREMAL_INLINE double one_if_positive(double x) { return x > 0 ? 1.0 : std::nan(""); }
EXTREMAL_INLINE Pack one_if_positive(const Pack& x) {
  const Pack one = 1.0, none = std::nan("");
  return Pack::of([&](int i) { return x.part[i] > 0 ? one.part[i] : none.part[i]; });
}

EXTREMAL_INLINE Pack sqrt(const Pack& a) {
#if defined(__SSE2__) && (defined(__GNUC__) || defined(__clang__))
  // NOLINTBEGIN(portability-simd-intrinsics): the vector extension has no square root
#if defined(__AVX512F__)
  return Pack::of([&](int i) -> Register { return _mm512_maskz_sqrt_pd(0xFF, a.part[i]); });
#elif defined(__AVX2__)
  return Pack::of([&](int i) -> Register { return _mm256_sqrt_pd(a.part[i]); });
#else
  return Pack::of([&](int i) -> Register { return _mm_sqrt_pd(a.part[i]); });
#endif
  // NOLINTEND(portability-simd-intrinsics)
#else
  Pack root = a;
  for (int lane = 0; lane < lane_count; ++lane) root.set(lane, std::sqrt(a.get(lane)));
  return root;
#endif
}

EXTREMAL_INLINE Pack over_sqrt(const Pack& a) {
#if defined(__AVX512F__) && (defined(__GNUC__) || defined(__clang__))
  // The divider is slow at this width. The estimate has 14 bits, and a step of the fourth order
  // makes them 56.
  // NOLINTNEXTLINE(portability-simd-intrinsics)
  const Pack rough =
      Pack::of([&](int i) -> Register { return _mm512_maskz_rsqrt14_pd(0xFF, a.part[i]); });
  const Pack miss = 1.0 - (a * rough) * rough;
  return rough + (rough * miss) * (0.5 + miss * (0.375 + 0.3125 * miss));
#else
  return 1.0 / sqrt(a);
#endif
}

}  // namespace extremal::inline EXTREMAL_TARGET
