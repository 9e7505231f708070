// Sequential convex steps on a sum of lengths (Fletcher's composite method). The optimum usually
// has manoeuvres of zero length, where the cost has a kink. So each step's model keeps the
// lengths, of linearized vectors, and BFGS learns only the remaining curvature.
#include <algorithm>
#include <cmath>
#include <memory>

#include "routes/search.hpp"

namespace extremal::routes {
namespace {

using Matrix = double[max_variables][max_variables];
using Term = Linearization::Term;

double length(const double* a, int size) {
  double sum = 0;
  for (int k = 0; k < size; ++k) sum += a[k] * a[k];
  return std::sqrt(sum);
}

double inner(const double* a, const double* b, int n) {
  double sum = 0;
  for (int i = 0; i < n; ++i) sum += a[i] * b[i];
  return sum;
}

double total(const Linearization& at) {
  double sum = at.smooth;
  for (int t = 0; t < at.count; ++t) sum += length(at.terms[t].value, at.terms[t].size);
  return sum;
}

// Solves with the lower triangle of a positive definite matrix, which it overwrites.
void cholesky_solve(Matrix& m, double* side, int n) {
  n = std::clamp(n, 0, max_variables);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) m[i][j] = (m[i][j] - inner(m[i], m[j], j)) / m[j][j];
    m[i][i] = std::sqrt(std::max(m[i][i] - inner(m[i], m[i], i), 1e-15 * m[i][i]));
    side[i] = (side[i] - inner(m[i], side, i)) / m[i][i];
  }
  for (int i = n - 1; i >= 0; --i) {
    side[i] /= m[i][i];
    for (int j = 0; j < i; ++j) side[j] -= m[i][j] * side[i];
  }
}

class Polisher {
 public:
  Polisher(const Route& route, Trial& trial) : route_(route), trial_(trial), n_(route.size()) {}

  void run(int iterations, double tolerance) {
    if (!linearize(route_, trial_.x.data(), true, here_)) return;
    trial_.cost = total(here_);
    for (int iteration = 0, idle = 0; iteration < iterations && damping_ < 1e5 && idle < 3;
         ++iteration) {
      const double promised = trial_.cost - minimize_model(here_);
      idle = promised < tolerance && damping_ < 1e-1 ? idle + 1 : 0;
      double reached = try_step();
      // Fletcher's second-order correction: aim again, allowing for how the vectors curved.
      for (int again = 0;
           again < 2 && reached < unflyable && trial_.cost - reached < 0.6 * promised; ++again) {
        corrected_ = here_;
        for (int t = 0; t < here_.count; ++t) {
          Term& term = corrected_.terms[t];
          for (int k = 0; k < term.size; ++k)
            term.value[k] = there_.terms[t].value[k] - inner(term.slopes[k], step_, n_);
        }
        minimize_model(corrected_);
        reached = try_step();
      }
      if (reached < trial_.cost) {
        damping_ *= trial_.cost - reached > 0.5 * promised ? 0.3 : 1.0;
        accept(reached);
      } else {
        damping_ *= 5;
      }
      damping_ = std::max(damping_, 1e-7);
    }
  }

 private:
  // Reweighted least squares, with the variables that reach a bound held there. Sets the step
  // and the terms' multipliers, and returns the model's value.
  double minimize_model(const Linearization& at) {
    double weights[Linearization::max_terms];
    bool held[max_variables];
    for (int t = 0; t < at.count; ++t)
      weights[t] =
          1 / (std::min(length(at.terms[t].value, at.terms[t].size), 10 * expected_[t]) + 1e-7);
    for (int i = 0; i < n_; ++i) {
      step_[i] = 0;
      held[i] = trial_.x[i] <= route_.low[i] || trial_.x[i] >= route_.high[i];
    }
    double model = 0;
    for (int pass = 0; pass < 8; ++pass) {
      solve_weighted(at, weights, held);
      model = at.smooth + inner(at.gradient, step_, n_);
      for (int t = 0; t < at.count; ++t) {
        const Term& term = at.terms[t];
        double moved[3];
        for (int k = 0; k < term.size; ++k)
          moved[k] = term.value[k] + inner(term.slopes[k], step_, n_);
        const double size = length(moved, term.size);
        // The pull is one at the solution unless the vector vanishes; its excess speeds that up.
        const double pull = weights[t] * size;
        for (int k = 0; k < term.size; ++k)
          multipliers_[t][k] = weights[t] * moved[k] / std::max(pull, 1.0);
        expected_[t] = size * std::clamp(pull, 0.1, 3.0) + 1e-11;
        weights[t] = 1 / expected_[t];
        model += size;
      }
      release_or_hold(at, held);
    }
    for (int i = 0; i < n_; ++i) model += 0.5 * step_[i] * inner(curvature_[i], step_, n_);
    return model;
  }

  void solve_weighted(const Linearization& at, const double* weights, const bool* held) {
    double side[max_variables];
    for (int i = 0; i < n_; ++i) {
      std::copy_n(curvature_[i], i + 1, normal_[i]);
      normal_[i][i] += damping_;
      side[i] = -at.gradient[i];
    }
    for (int t = 0; t < at.count; ++t) {
      for (int k = 0; k < at.terms[t].size; ++k) {
        const double* row = at.terms[t].slopes[k];
        for (int i = 0; i < n_; ++i) {
          const double weighted = weights[t] * row[i];
          if (weighted == 0) continue;
          side[i] -= weighted * at.terms[t].value[k];
          for (int j = 0; j <= i; ++j) normal_[i][j] += weighted * row[j];
        }
      }
    }
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; held[i] && j < n_; ++j) {
        double& entry = j < i ? normal_[i][j] : normal_[j][i];
        side[j] -= entry * step_[i];
        entry = i == j ? 1 : 0;
      }
    }
    for (int i = 0; i < n_; ++i) side[i] = held[i] ? step_[i] : side[i];
    cholesky_solve(normal_, side, n_);
    std::copy_n(side, n_, step_);
  }

  void release_or_hold(const Linearization& at, bool* held) {
    double slope[max_variables];
    lagrangian_gradient(at, slope);
    for (int i = 0; i < n_; ++i) {
      const double down = route_.low[i] - trial_.x[i], up = route_.high[i] - trial_.x[i];
      const double push = slope[i] + inner(curvature_[i], step_, n_) + damping_ * step_[i];
      held[i] = held[i] ? down == up || (step_[i] <= down ? push > 0 : push < 0)
                        : step_[i] < down || step_[i] > up;
      step_[i] = std::clamp(step_[i], down, up);
    }
  }

  void lagrangian_gradient(const Linearization& at, double* out) const {
    std::copy_n(at.gradient, n_, out);
    for (int t = 0; t < at.count; ++t) {
      for (int k = 0; k < at.terms[t].size; ++k) {
        for (int i = 0; i < n_; ++i) out[i] += multipliers_[t][k] * at.terms[t].slopes[k][i];
      }
    }
  }

  double try_step() {
    for (int i = 0; i < n_; ++i)
      next_[i] = std::clamp(trial_.x[i] + step_[i], route_.low[i], route_.high[i]);
    return std::isfinite(inner(step_, step_, n_)) && linearize(route_, next_, false, there_)
               ? total(there_)
               : unflyable;
  }

  // Powell's damped BFGS update keeps the curvature positive.
  void accept(double cost) {
    double before[max_variables], change[max_variables], pushed[max_variables];
    lagrangian_gradient(here_, before);
    std::copy_n(next_, n_, trial_.x.data());
    trial_.cost = cost;
    linearize(route_, next_, true, here_);
    lagrangian_gradient(here_, change);
    for (int i = 0; i < n_; ++i) {
      change[i] -= before[i];
      pushed[i] = inner(curvature_[i], step_, n_) + 1e-7 * step_[i];
    }
    const double old = inner(step_, pushed, n_);
    double measured = inner(step_, change, n_);
    if (!(old > 0) || !std::isfinite(measured)) return;
    if (measured < 0.2 * old) {
      const double share = 0.8 * old / (old - measured);
      for (int i = 0; i < n_; ++i) change[i] = share * change[i] + (1 - share) * pushed[i];
      measured = 0.2 * old;
    }
    // An update far larger than the step can justify comes from a jump between Lambert branches.
    if (inner(change, change, n_) * inner(step_, step_, n_) > 1e5 * measured * measured) return;
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j)
        curvature_[i][j] += change[i] * change[j] / measured - pushed[i] * pushed[j] / old;
      curvature_[i][i] += 1e-7;
    }
  }

  const Route& route_;
  Trial& trial_;
  int n_;
  double damping_ = 0.3;
  Linearization here_{}, there_{}, corrected_{};
  Matrix curvature_{}, normal_{};
  double step_[max_variables]{}, next_[max_variables]{};
  double multipliers_[Linearization::max_terms][3]{};
  std::vector<double> expected_ = std::vector<double>(Linearization::max_terms, 1.0);
};

}  // namespace

void polish(const Route& route, Trial& trial, int iterations, double tolerance) {
  std::make_unique<Polisher>(route, trial)->run(iterations, tolerance);
}

}  // namespace extremal::routes
