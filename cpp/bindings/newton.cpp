// The arithmetic of a Newton iteration on a small dense system, where NumPy's calls would cost
// more than the flight does.
#include <algorithm>
#include <cmath>
#include <vector>

#include "bindings/common.hpp"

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

// Gaussian elimination with pivoting on the normalized rows. None unless the matrix is square and
// far from singular.
py::object solve_regular(const Array& matrix, const Array& side, const Array& norms) {
  const py::ssize_t n = side.size(), width = n + 1;
  require(matrix.ndim() == 2 && matrix.shape(0) == n && norms.size() == n, "one row an equation");
  if (matrix.shape(1) != n) return py::none();
  std::vector<double> rows(n * width);
  const auto at = [&](py::ssize_t i, py::ssize_t j) -> double& { return rows[i * width + j]; };
  double side_squares = 0, squares = 0;
  for (py::ssize_t i = 0; i < n; ++i) {
    for (py::ssize_t j = 0; j < n; ++j) at(i, j) = matrix.data()[i * n + j] / norms.data()[i];
    at(i, n) = side.data()[i] / norms.data()[i];
    side_squares += at(i, n) * at(i, n);
  }
  for (py::ssize_t k = 0; k < n; ++k) {
    py::ssize_t pivot = k;
    for (py::ssize_t i = k + 1; i < n; ++i)
      pivot = std::fabs(at(i, k)) > std::fabs(at(pivot, k)) ? i : pivot;
    if (pivot != k) std::swap_ranges(&at(k, k), &at(k, n) + 1, &at(pivot, k));
    for (py::ssize_t i = k + 1; i < n; ++i) {
      const double factor = at(i, k) / at(k, k);
      for (py::ssize_t j = k + 1; j <= n; ++j) at(i, j) -= factor * at(k, j);
    }
  }
  Array solution(n);
  double* x = solution.mutable_data();
  for (py::ssize_t i = n - 1; i >= 0; --i) {
    for (py::ssize_t j = i + 1; j < n; ++j) at(i, n) -= at(i, j) * x[j];
    x[i] = at(i, n) / at(i, i);
    squares += x[i] * x[i];
  }
  if (!(squares < 1e12 * side_squares)) return py::none();
  return solution;
}

}  // namespace

void bind_newton(py::module_& module) {
  module.def("row_norms", row_norms);
  module.def("normalized_sizes", normalized_sizes);
  module.def("solve_regular", solve_regular);
}

}  // namespace extremal::bindings
