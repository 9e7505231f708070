// The arithmetic of a Newton iteration, where NumPy's calls would cost more than the flight does.
#include <algorithm>
#include <cmath>

#include "bindings/common.hpp"
#include "shooting/staircase.hpp"

namespace extremal::bindings {
namespace {

Array row_norms(const Array& matrix) {
  require(matrix.ndim() == 2, "a matrix is needed");
  const py::ssize_t rows = matrix.shape(0), columns = matrix.shape(1);
  Array norms(rows);
  const double* entry = matrix.data();
  for (py::ssize_t i = 0; i < rows; ++i) {
    double sum = 0;
    for (py::ssize_t j = 0; j < columns; ++j, ++entry) sum += *entry * *entry;
    norms.mutable_data()[i] = sum == 0 ? 1 : std::sqrt(sum);
  }
  return norms;
}

// The largest of the residuals over their norms, and the sum of their squares. The latter is NaN
// if anything is too large to compute with.
py::tuple normalized_sizes(const Array& residual, const Array& norms) {
  require(residual.size() == norms.size(), "one norm a residual");
  double largest = 0, squares = 0;
  for (py::ssize_t i = 0; i < residual.size(); ++i) {
    const double size = std::fabs(residual.data()[i]), norm = norms.data()[i];
    largest = std::max(largest, size / norm);
    squares += size < 1e100 && norm < 1e150 ? (size / norm) * (size / norm) : std::nan("");
  }
  return py::make_tuple(largest, squares);
}

Array solved(const Staircase& matrix, const Array& side, const Array& norms) {
  require(static_cast<std::size_t>(side.size()) == matrix.size() && norms.size() == side.size(),
          "one equation an unknown");
  Array solution(side.size());
  solve(matrix, side.data(), norms.data(), solution.mutable_data());
  return solution;
}

py::object solve_regular(const Array& matrix, const Array& side, const Array& norms) {
  require(matrix.ndim() == 2, "a matrix is needed");
  if (matrix.shape(0) != matrix.shape(1)) return py::none();
  Array x =
      solved({.last = matrix.data(), .last_columns = static_cast<std::size_t>(matrix.shape(1))},
             side, norms);
  double excess = 0;
  for (py::ssize_t i = 0; i < x.size(); ++i)
    excess += std::pow(x.data()[i], 2) - 1e12 * std::pow(side.data()[i] / norms.data()[i], 2);
  if (!(excess < 0)) return py::none();
  return x;
}

Array solve_staircase(const Array& first, const Array& links, const Array& last, const Array& side,
                      const Array& norms) {
  require(first.ndim() == 2 && links.ndim() == 3 && last.ndim() == 2, "malformed blocks");
  const auto extent = [](const Array& block, int axis) {
    return static_cast<std::size_t>(block.shape(axis));
  };
  const Staircase matrix{first.data(),     links.data(),     last.data(),    extent(first, 0),
                         extent(first, 1), extent(links, 0), extent(last, 1)};
  require(extent(links, 1) == matrix.width && extent(links, 2) == 2 * matrix.width &&
              matrix.first_rows + extent(last, 0) == matrix.last_columns &&
              matrix.last_columns >= matrix.width,
          "the blocks do not fit together");
  return solved(matrix, side, norms);
}

}  // namespace

void bind_newton(py::module_& module) {
  module.def("row_norms", row_norms);
  module.def("normalized_sizes", normalized_sizes);
  module.def("solve_regular", solve_regular);
  module.def("solve_staircase", solve_staircase);
}

}  // namespace extremal::bindings
