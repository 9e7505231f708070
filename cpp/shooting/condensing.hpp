// Eliminates the inner nodes of multiple shooting, in time linear in their number.
//
// Link k has `width` equations on node k - 1, node k and the parameters, in that order of columns.
// The first link has no earlier node. Householder's reflections leave `width` equations on the last
// node and the parameters. That is stable where chaining the blocks is not (Wright, "Stable
// parallel algorithms for two-point boundary value problems", 1992).
#pragma once

#include <cstddef>

namespace extremal {

struct Links {
  std::size_t count, width, parameters;
};

// Each equation is first divided by its norm. `triangles` receives a link for each node but the
// last, and `rest` the equations that remain. The rows of both end with their right sides.
void condense(const Links& shape, const double* links, const double* side, const double* norms,
              double* triangles, double* rest);

// Finds each node from the next. `shape.count` is that of the triangles, and the last node is
// given.
void expand(const Links& shape, const double* triangles, const double* parameters, double* nodes);

}  // namespace extremal
