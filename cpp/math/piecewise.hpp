// A piecewise polynomial, laid out as SciPy's PPoly is. It points to arrays that its maker keeps.
#pragma once

#include "math/dual.hpp"

namespace extremal {

struct Piecewise {
  const double* edges = nullptr;         // one more than the pieces, ascending
  const double* coefficients = nullptr;  // by term, highest power first, and then by piece
  int pieces = 0, terms = 0;
};

inline namespace EXTREMAL_TARGET {

// The first and the last piece extend without end.
inline int piece_at(const Piecewise& curve, double x) {
  int low = 0;
  for (int high = curve.pieces; high - low > 1;) {
    const int middle = (low + high) / 2;
    (x < curve.edges[middle] ? high : low) = middle;
  }
  return low;
}

template <class T>
T evaluate(const Piecewise& curve, int piece, const T& x) {
  const T offset = x - curve.edges[piece];
  T sum = curve.coefficients[piece];
  for (int term = 1; term < curve.terms; ++term)
    sum = sum * offset + curve.coefficients[term * curve.pieces + piece];
  return sum;
}

template <class T>
T evaluate(const Piecewise& curve, const T& x) {
  return evaluate(curve, piece_at(curve, value(x)), x);
}

}  // namespace EXTREMAL_TARGET
}  // namespace extremal
