// The evidence for first breaks. Times count samples.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// For each trace, the width at half height of its first strong lobe, or zero if it is dead.
template <Isa isa, class T>
void lobe_widths(Matrix<const T> data, std::span<double> widths, int threads);

// From sample `begin` on, every `step`-th sample of each trace, smoothed, less the mean of the
// `memory` such samples before it. It is causal but for the smoothing, and has no drift.
template <Isa isa, class T>
void departures(Matrix<const T> data, Matrix<float> output, size_t begin, size_t step,
                size_t memory, int threads);

struct Onsets {
  Matrix<float> sharp;    // how far the energy rises over a part of a period, from 0 to 3
  Matrix<float> sign;     // that of the motion there, from -1 to 1
  Matrix<float> earlier;  // what earlier rises take from it
  Matrix<float> broad;    // the rise over more than a period, which suits a vibrator
};

// `quiet` is the power that each trace is taken to have had before it began.
template <Isa isa, class T>
void onset_scores(Matrix<const T> waves, std::span<const double> quiet, double period,
                  const Onsets& onsets, int threads);

// For the positive lobe after each start: when it reaches a tenth and a half of its height, and the
// logarithm of its power over that before it.
template <Isa isa, class T>
void measure_lobes(Matrix<const T> waves, std::span<const double> starts, double period,
                   Matrix<double> lobes);

// At each point, the straight line through it and the two on each side. Points that lie further
// than `tolerance` from theirs count for little.
template <Isa isa, class T>
void robust_lines(std::span<const T> values, std::span<const double> places,
                  std::span<const double> weights, double tolerance, std::span<double> fitted);

}  // namespace borga
