// The Radon operator L and its inverses. At each frequency f, in cycles a sample,
//
//   data(trace) = Σ gain(term, trace) · exp(−2πi f delay(trace, curve)) · model(term, curve).
//
// A model has one row for each term and curve, with the terms outermost.
#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

struct RadonPlan {
  Matrix<const double> delays;  // (traces, curves), in samples
  Matrix<const double> gains;   // (terms, traces)
  bool even;                    // whether each trace's delays are evenly spaced
  size_t length;                // of the FFT
  size_t first_bin;
  size_t bins;

  size_t traces() const { return delays.rows; }
  size_t curves() const { return delays.columns; }
  size_t terms() const { return gains.rows; }
  size_t unknowns() const { return terms() * curves(); }
};

// L, or its adjoint.
template <Isa isa, class T>
void radon_apply(Matrix<const T> input, Matrix<T> output, const RadonPlan& plan, bool adjoint,
                 int threads);

// model = (Lᴴ W L + damping · ΣW · I)⁻¹ Lᴴ W data, with one weight a trace.
template <Isa isa, class T>
void radon_least_squares(Matrix<const T> data, Matrix<T> model, const RadonPlan& plan,
                         std::span<const double> weights, double damping, int threads);

struct SparseFit {
  std::span<const double> weights;  // one a trace, at most 1
  Matrix<const double> live;        // (traces, 2): the positions between which a trace is known
  double last_threshold;            // as a fraction of the strongest event nearby
  bool above_noise;                 // whether the threshold stops early, at the noise
  int iterations;
};

// A model of few events that explains the data.
template <Isa isa, class T>
void radon_sparse(Matrix<const T> data, Matrix<T> model, const RadonPlan& plan,
                  const SparseFit& fit, int threads);

}  // namespace borga
