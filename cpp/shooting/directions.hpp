// The fewest directions of an arc's first state that must be flown to make its Jacobian block.
//
// A later start is a first state moved back by its rate, and a later end needs no flight at all.
// If the seeds still outnumber the states, the states' own directions are flown and combined.
#pragma once

#include <cstring>

#include "ode/state.hpp"
#include "shooting/flow.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <int N>
class Directions {
 public:
  Directions(Seeds seeds, const double* first_rate) : seeds_(seeds), first_rate_(first_rate) {
    for (int i = 0; i < N + 2; ++i) {
      for (int column = 0; column < seeds.columns; ++column) {
        if (given(i, column) == 0) continue;
        if (i == end) moves_end_ = true;
        if (i != end && column >= columns_) columns_ = column + 1;
      }
    }
  }

  int count() const { return by_states() ? N : columns_; }
  bool moves_end() const { return moves_end_; }

  // The state `y`, with as many directions from `first` on as a dual number holds.
  State<Dual, N> seeded(const double* y, int first) const {
    State<Dual, N> state;
    for (int i = 0; i < N; ++i) {
      double lanes[lane_count] = {y[i]};
      for (int j = first; j < after(first); ++j)
        lanes[1 + j - first] = by_states() ? static_cast<double>(i == j) : of_state(i, j);
      std::memcpy(&state[i].lanes, lanes, sizeof lanes);
    }
    return state;
  }

  // Adds what the flight of `seeded(y, first)` gave.
  void add_flown(int first, const Dual* outputs, double* block) const {
    for (int j = first; j < after(first); ++j) {
      for (int column = 0; column < columns_; ++column) {
        const double share = by_states() ? of_state(j, column) : static_cast<double>(j == column);
        add(outputs, j - first, share, column, block);
      }
    }
  }

  // Adds the outputs' rates at the end, which are their first direction.
  void add_end(const Dual* outputs, double* block) const {
    for (int column = 0; column < seeds_.columns; ++column)
      add(outputs, 0, given(end, column), column, block);
  }

 private:
  static constexpr int start = N, end = N + 1;

  bool by_states() const { return columns_ > N; }
  int after(int first) const {
    return first + Dual::directions < count() ? first + Dual::directions : count();
  }
  double given(int input, int column) const {
    return seeds_.matrix[input * seeds_.columns + column];
  }
  double of_state(int i, int column) const {
    return given(i, column) - first_rate_[i] * given(start, column);
  }
  void add(const Dual* outputs, int direction, double share, int column, double* block) const {
    for (int i = 0; share != 0 && i < N + 2; ++i)
      block[i * seeds_.columns + column] += share * outputs[i].slope(direction);
  }

  Seeds seeds_;
  const double* first_rate_;
  int columns_ = 0;  // up to the last that moves more than the end
  bool moves_end_ = false;
};

}  // namespace extremal::inline EXTREMAL_TARGET
