// The hot code is compiled once per instruction set. Each copy lives in its own inline
// namespace, so the linker cannot hand an AVX-512 function to a caller on an older CPU.
#pragma once

#ifndef EXTREMAL_TARGET
#define EXTREMAL_TARGET portable
#endif

// Dual numbers stay in registers only if a whole right-hand side is one function.
#if defined(__GNUC__) || defined(__clang__)
// Where speed is not wanted, forced inlining only makes the build take minutes.
#if defined(__OPTIMIZE__) && !defined(EXTREMAL_QUICK_BUILD)
#define EXTREMAL_INLINE inline __attribute__((always_inline))
#else
#define EXTREMAL_INLINE inline
#endif
#else
#define EXTREMAL_INLINE __forceinline
#endif
