// Where a body is: a sum of SPK Chebyshev series, or a Keplerian orbit. In km and seconds of TDB.
#pragma once

#include <vector>

#include "conics/kepler.hpp"

namespace extremal {

// Records of equal length, each holding the coefficients of x, then y, then z.
struct ChebyshevSeries {
  double first = 0, interval = 0;  // of the records
  double start = 0, end = 0;       // the times for which this series is the one to use
  int terms = 0;
  std::vector<double> coefficients;
};

class Ephemeris {
 public:
  // The position adds up the links. A link is the pieces of one body's path about another.
  explicit Ephemeris(std::vector<std::vector<ChebyshevSeries>> links);
  Ephemeris(const Motion<double>& at_epoch, double epoch, double mu);

  // Writes the position and its first `derivatives` (up to 2). NaN outside the covered times.
  void evaluate(double time, int derivatives, double* out) const;

 private:
  std::vector<std::vector<ChebyshevSeries>> links_;
  Motion<double> at_epoch_{};
  double epoch_ = 0, mu_ = 0;
};

}  // namespace extremal
