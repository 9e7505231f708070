#include "environment/ephemeris.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace extremal {
namespace {

// Clenshaw's recurrence, with its derivatives.
template <int Derivatives>
void add_series(const ChebyshevSeries& series, double time, double* out) {
  const int terms = series.terms;
  const auto records = static_cast<long>(series.coefficients.size()) / (3L * terms);
  const double place = (time - series.first) / series.interval;
  const long record = std::clamp(static_cast<long>(place), 0L, records - 1);
  const double x = 2 * (time - (series.first + static_cast<double>(record) * series.interval)) /
                       series.interval -
                   1;
  const double* c = series.coefficients.data() + 3L * terms * record;
  Vector b[Derivatives + 1]{};
  Vector older[Derivatives + 1]{};
  for (int k = terms - 1; k >= 0; --k) {
    const double factor = k > 0 ? 2 : 1;
    for (int order = Derivatives; order >= 0; --order) {
      const Vector source = order > 0 ? (factor * order) * b[order - 1]
                                      : Vector{c[k], c[terms + k], c[2 * terms + k]};
      older[order] = std::exchange(b[order], (source - older[order]) + (factor * x) * b[order]);
    }
  }
  double scale = 1;
  for (int order = 0; order <= Derivatives; ++order, scale *= 2 / series.interval) {
    store3(load3(out + 3 * order) + scale * b[order], out + 3 * order);
  }
}

}  // namespace

Ephemeris::Ephemeris(std::vector<std::vector<ChebyshevSeries>> links) : links_(std::move(links)) {}

Ephemeris::Ephemeris(const Motion<double>& at_epoch, double epoch, double mu)
    : at_epoch_(at_epoch), epoch_(epoch), mu_(mu) {}

void Ephemeris::evaluate(double time, int derivatives, double* out) const {
  const int count = 3 * (derivatives + 1);
  if (mu_ > 0) {
    const auto [r, v] = kepler(at_epoch_, time - epoch_, mu_);
    const Vector all[3] = {r, v, (-mu_ / (dot(r, r) * norm(r))) * r};
    for (int order = 0; order <= derivatives; ++order) store3(all[order], out + 3 * order);
    return;
  }
  std::fill_n(out, count, 0.0);
  for (const auto& pieces : links_) {
    // Later pieces take precedence, as in SPICE.
    const auto piece = std::find_if(pieces.rbegin(), pieces.rend(), [&](const auto& series) {
      return time >= series.start && time <= series.end;
    });
    if (piece == pieces.rend()) {
      std::fill_n(out, count, std::nan(""));
      return;
    }
    if (derivatives == 0) add_series<0>(*piece, time, out);
    if (derivatives == 1) add_series<1>(*piece, time, out);
    if (derivatives == 2) add_series<2>(*piece, time, out);
  }
}

}  // namespace extremal
