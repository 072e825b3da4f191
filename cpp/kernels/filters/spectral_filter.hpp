// Filtering by a frequency response, with a trace in each lane.
#pragma once

#include <span>

#include "core/fft/real_lane_fft.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Multiplies spectra by a real or complex response, which is given from zero to Nyquist.
template <class T, class Response>
class SpectralFilter {
 public:
  explicit SpectralFilter(std::span<const Response> response)
      : response_(response), fft_(length()), spectrum_(response.size()) {}

  // Filters the samples, padded with zeros, and puts back the first `kept` of the result.
  void apply(std::span<Vec<T>> samples, size_t kept) {
    const T normal = 1 / static_cast<T>(length());
    ComplexVec<T>* const bins = spectrum_.data();
    fft_.forward([=](size_t i) { return i < samples.size() ? samples[i] : Vec<T>{}; },
                 [=](size_t bin, ComplexVec<T> value) { bins[bin] = value; });
    fft_.backward(
        [=, response = response_](size_t bin) { return bins[bin] * (normal * response[bin]); },
        [=](size_t i, Vec<T> sample) {
          if (i < kept) samples[i] = sample;
        });
  }

 private:
  [[nodiscard]] size_t length() const { return 2 * (response_.size() - 1); }

  std::span<const Response> response_;
  RealLaneFft<T> fft_;
  Buffer<ComplexVec<T>> spectrum_;
};

}  // namespace BORGA_ISA
}  // namespace borga
