#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Times count samples, and offsets rise from zero.
struct VelocityScan {
  std::span<const double> offsets;
  std::span<const double> slownesses;  // one a row of the result
  double start;                        // the time of the first sample
  double stretch;                      // the greatest t / τ that counts
  size_t reach;                        // of the window, each way
  bool trend;                          // whether amplitudes may follow a straight line in offset
};

// The share of the energy along each hyperbola that its traces agree on, beyond chance. `powers`
// gets the mean power that they agree on.
template <Isa isa, class T>
void semblance(Matrix<const T> gather, const VelocityScan& scan, Matrix<T> values, Matrix<T> powers,
               int threads);

}  // namespace borga
