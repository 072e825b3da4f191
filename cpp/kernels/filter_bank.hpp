// Many zero-phase filters applied to one trace, two to a complex FFT.
#pragma once

#include <algorithm>

#include "core/fft.hpp"
#include "core/simd.hpp"

namespace borga {
inline namespace BORGA_ISA {

// The filters, laid out for a complex FFT. Threads share them.
template <class T>
struct Filters {
  // Each row of `responses` runs from 0 Hz to Nyquist.
  explicit Filters(Matrix<const T> responses)
      : count(responses.rows),
        length(2 * (responses.columns - 1)),
        gains(round_up(count, 2), length),
        supports(round_up(count, 2) / 2, {length / 2, 0}) {
    for (size_t filter = 0; filter < count; ++filter) {
      auto& [begin, end] = supports[filter / 2];
      for (size_t bin = 0; bin <= length / 2; ++bin) {
        if (responses[filter][bin] == 0) continue;
        const T gain = responses[filter][bin] / static_cast<T>(length);
        gains[filter][bin] = gains[filter][bin == 0 ? 0 : length - bin] = gain;
        begin = std::min(begin, (std::max<size_t>(bin, 1) - 1) / lanes<T> * lanes<T>);
        end = std::max(end, round_up(bin + 1, lanes<T>));
      }
      begin = std::min(begin, end);
    }
  }

  size_t count;
  size_t length;
  Table<T> gains;
  // For each pair, whole vectors of bins. Outside these and their mirror image, its gains are zero.
  std::vector<std::pair<size_t, size_t>> supports;
};

template <class T>
class FilterBank {
 public:
  explicit FilterBank(const Filters<T>& filters)
      : filters_(filters),
        fft_(filters.length),
        spectrum_(filters.length),
        product_(filters.length),
        pair_(filters.length) {}

  void analyse(std::span<const T> samples) {
    std::fill(std::ranges::copy(samples, pair_.begin()).out, pair_.end(), T(0));
    fft_.forward(pair_.data(), spectrum_.data());
    next_ = 0;
  }

  // Writes what the next filter passes, times `scale`.
  void next(std::span<T> output, T scale = 1) {
    if (next_ % 2 == 0) filter_pair(next_);
    const T* const part = reinterpret_cast<const T*>(pair_.data()) + next_++ % 2;
    for (size_t i = 0; i < output.size(); ++i) output[i] = part[2 * i] * scale;
  }

 private:
  // One filter's output becomes the real part, and the other's the imaginary part.
  void filter_pair(size_t first) {
    const auto [begin, end] = filters_.supports[first / 2];
    const size_t starts[] = {begin, filters_.length - end};
    for (const size_t start : starts) {
      for (size_t bin = start; bin < start + end - begin; bin += lanes<T>) {
        const ComplexVec<T> gain{load(filters_.gains[first] + bin),
                                 load(filters_.gains[first + 1] + bin)};
        store(&product_[bin], load(&spectrum_[bin]) * gain);
      }
    }
    fft_.backward(product_.data(), pair_.data());
    for (const size_t start : starts) std::fill_n(product_.data() + start, end - begin, T(0));
  }

  const Filters<T>& filters_;
  ComplexFft<T> fft_;
  Buffer<std::complex<T>> spectrum_, product_, pair_;
  size_t next_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
