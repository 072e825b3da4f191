// Random-noise filters. Each adds its estimate of the signal, times `weight`, to `output`.
#pragma once

#include <cstdint>

#include "core/simd/isa.hpp"
#include "kernels/patches/patch_frame.hpp"

namespace borga {

template <class T>
struct PatchFilter {
  Matrix<const T> data;
  Matrix<T> output;
  // For each trace, from scan: its first live sample, one past its last, and its peak.
  std::span<const std::int64_t> begins;
  std::span<const std::int64_t> ends;
  std::span<const double> peaks;
  double strength;  // multiplies the power of the noise
  double weight;
};

// Keeps the plane waves that stand well above the floor of their patch's wavenumbers.
template <Isa isa, class T>
void threshold_patches(const PatchFilter<T>& filter, const PatchFrame& frame, int threads);

// A Wiener filter that takes the signal's power from `pilot`, and the noise's from the rest. Where
// one trace is far from the pilot, it is first drawn back to it.
template <Isa isa, class T>
void wiener_patches(const PatchFilter<T>& filter, Matrix<const T> pilot, const PatchFrame& frame,
                    int threads);

// f-x deconvolution of a line: each trace as the `order` traces on each side predict it.
template <Isa isa, class T>
void predict_patches(const PatchFilter<T>& filter, size_t order, const PatchFrame& frame,
                     int threads);

// Turns the signal down wherever it is louder than its data over `span` samples or so, as when a
// loud trace or a first arrival has spread to a quiet place.
template <Isa isa, class T>
void hold_within(Matrix<const T> data, Matrix<T> signal, size_t span, int threads);

}  // namespace borga
