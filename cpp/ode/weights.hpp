// Sums of stages by the tableau's rows, with its zeros left out as the code is compiled.
#pragma once

#include <utility>

#include "math/target.hpp"
#include "ode/tableau.hpp"

namespace extremal::inline EXTREMAL_TARGET {

namespace detail {

// The pair's last row of weights less the one before gives the error.
inline constexpr int error_row = -1;

// Integrating `twice` takes the square of the tableau.
constexpr double weight(int row, int column, bool twice = false) {
  if (!twice) {
    return row == error_row
               ? tableau::a[tableau::eighth][column] - tableau::a[tableau::seventh][column]
               : tableau::a[row][column];
  }
  long double sum = 0;
  for (int j = 0; j < tableau::stages; ++j)
    sum += static_cast<long double>(weight(row, j)) * tableau::a[j][column];
  return static_cast<double>(sum);
}

template <int Row, int J, bool Twice, class T, class Stage>
EXTREMAL_INLINE void add_term(T& sum, const Stage& stage) {
  constexpr double factor = weight(Row, J, Twice);
  if constexpr (J > 0 && factor != 0) sum += factor * stage(J);
}

template <int Row, bool Twice, class Stage, int... J>
EXTREMAL_INLINE auto weighted(const Stage& stage, std::integer_sequence<int, J...> /*columns*/) {
  constexpr double factor = weight(Row, 0, Twice);
  auto sum = factor * stage(0);
  (add_term<Row, J, Twice>(sum, stage), ...);
  return sum;
}

// The sum of the first `Count` stages by a row of weights; stage(j) gives the j-th.
template <int Row, int Count, bool Twice = false, class Stage>
EXTREMAL_INLINE auto weighted(const Stage& stage) {
  return weighted<Row, Twice>(stage, std::make_integer_sequence<int, Count>{});
}

}  // namespace detail
}  // namespace extremal::inline EXTREMAL_TARGET
