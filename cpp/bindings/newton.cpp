// The arithmetic of a Newton iteration, where NumPy's calls would cost more than the flight does.
#include <algorithm>
#include <cmath>

#include "bindings/common.hpp"
#include "shooting/condensing.hpp"
#include "shooting/dense.hpp"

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

py::object solve_regular(const Array& matrix, const Array& side, const Array& norms) {
  require(matrix.ndim() == 2, "a matrix is needed");
  if (matrix.shape(0) != matrix.shape(1)) return py::none();
  require(side.size() == matrix.shape(0) && norms.size() == side.size(), "one equation an unknown");
  Array x(side.size());
  solve_dense(side.size(), matrix.data(), side.data(), norms.data(), x.mutable_data());
  double excess = 0;
  for (py::ssize_t i = 0; i < x.size(); ++i)
    excess += std::pow(x.data()[i], 2) - 1e12 * std::pow(side.data()[i] / norms.data()[i], 2);
  if (!(excess < 0)) return py::none();
  return x;
}

Links shape_of(const Array& links, py::ssize_t extra_columns) {
  require(links.ndim() == 3 && links.shape(2) >= 2 * links.shape(1) + extra_columns,
          "malformed links");
  return {static_cast<std::size_t>(links.shape(0)), static_cast<std::size_t>(links.shape(1)),
          static_cast<std::size_t>(links.shape(2) - 2 * links.shape(1) - extra_columns)};
}

py::tuple condense_links(const Array& links, const Array& side, const Array& norms) {
  const Links shape = shape_of(links, 0);
  const py::ssize_t count = links.shape(0), width = links.shape(1), columns = links.shape(2);
  require(count > 0 && side.size() == count * width && norms.size() == side.size(),
          "one right side and one norm an equation");
  Array triangles({count - 1, width, columns + 1}), rest({width, columns - width + 1});
  condense(shape, links.data(), side.data(), norms.data(), triangles.mutable_data(),
           rest.mutable_data());
  return py::make_tuple(triangles, rest);
}

Array expand_links(const Array& triangles, const Array& parameters, const Array& last_node) {
  const Links shape = shape_of(triangles, 1);
  require(static_cast<std::size_t>(parameters.size()) == shape.parameters &&
              last_node.size() == triangles.shape(1),
          "the parameters and the node do not fit the links");
  Array nodes({triangles.shape(0) + 1, triangles.shape(1)});
  std::copy_n(last_node.data(), shape.width, nodes.mutable_data(triangles.shape(0)));
  expand(shape, triangles.data(), parameters.data(), nodes.mutable_data());
  return nodes;
}

}  // namespace

void bind_newton(py::module_& module) {
  module.def("row_norms", row_norms);
  module.def("normalized_sizes", normalized_sizes);
  module.def("solve_regular", solve_regular);
  module.def("condense", condense_links);
  module.def("expand", expand_links);
}

}  // namespace extremal::bindings
