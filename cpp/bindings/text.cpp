#include <charconv>
#include <cmath>
#include <string>

#include "bindings/common.hpp"

namespace extremal::bindings {
namespace {

// The shortest text that reads back as the same double; what is not finite is left empty.
py::bytes csv_rows(const Array& rows) {
  require(rows.ndim() == 2, "a table is needed");
  const py::ssize_t columns = rows.shape(1);
  std::string text;
  char buffer[32];
  for (py::ssize_t i = 0; i < rows.size(); ++i) {
    const double x = rows.data()[i];
    if (std::isfinite(x)) text.append(buffer, std::to_chars(buffer, buffer + 32, x + 0.0).ptr);
    text.push_back((i + 1) % columns == 0 ? '\n' : ',');
  }
  return text;
}

}  // namespace

void bind_text(py::module_& module) { module.def("csv_rows", csv_rows); }

}  // namespace extremal::bindings
