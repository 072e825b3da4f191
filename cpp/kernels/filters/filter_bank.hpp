// Many zero-phase filters applied to one trace.
//
// Lane r makes samples r, r + lanes, r + 2 lanes ... of an output. Keeping only those folds the
// spectrum, advanced by r samples, onto a much shorter one, and a narrow filter has few bins to
// fold. One filter's output is the real part of the short inverse FFT, and the next's the
// imaginary.
#pragma once

#include <algorithm>

#include "core/fft/fft.hpp"
#include "core/fft/lane_fft.hpp"
#include "core/simd/vector_math.hpp"

namespace borga {
inline namespace BORGA_ISA {

// What the threads share.
template <class T>
struct Filters {
  // One bin of a pair of filters, and where it and its mirror image fold to.
  struct Tap {
    std::uint32_t bin, place, mirror;
    T first_gain, second_gain;
  };

  // Each row of `responses` runs from 0 Hz to Nyquist, and has gains from zero to one.
  explicit Filters(Matrix<const T> responses)
      : count(responses.rows),
        length(2 * (responses.columns - 1)),
        fft(length / lanes<T>),
        pairs((count + 1) / 2) {
    size_t bins_used = 0;
    for (size_t filter = 0; filter < count; filter += 2) {
      for (size_t bin = 0; bin <= length / 2; ++bin) {
        const T first = responses[filter][bin];
        const T second = filter + 1 < count ? responses[filter + 1][bin] : 0;
        if (first + second < std::numeric_limits<T>::epsilon() / 16) continue;
        const T weight = T(bin == 0 || bin == length / 2 ? 0.5 : 1) / static_cast<T>(length);
        pairs[filter / 2].push_back({static_cast<std::uint32_t>(bin), folded(bin),
                                     folded(length - bin), weight * first, weight * second});
        bins_used = std::max(bins_used, bin + 1);
      }
    }
    for (size_t bin = 0; bin < bins_used; ++bin) {
      advances.push_back(phasor(generate<T>([&](size_t lane) {
        // Whole turns go first, in double precision, or they would cost digits.
        const double turns = static_cast<double>(bin * lane) / static_cast<double>(length);
        return turns - std::round(turns);
      })));
    }
  }

  std::uint32_t folded(size_t bin) const { return fft.place(bin % (length / lanes<T>)); }

  size_t count;
  size_t length;
  LaneFft<T> fft;
  std::vector<std::vector<Tap>> pairs;
  Buffer<ComplexVec<T>> advances;
};

template <class T>
class FilterBank {
 public:
  explicit FilterBank(const Filters<T>& filters)
      : filters_(filters),
        fft_(filters.length),
        padded_(filters.length),
        spectrum_(fft_.bins()),
        advanced_(filters.advances.size()),
        pair_(filters.length / lanes<T>) {}

  void analyse(std::span<const T> samples) {
    std::fill(std::ranges::copy(samples, padded_.begin()).out, padded_.end(), T(0));
    fft_.forward(padded_.data(), spectrum_.data());
    for (size_t bin = 0; bin < advanced_.size(); ++bin) {
      advanced_[bin] = filters_.advances[bin] * spectrum_[bin];
    }
    next_ = 0;
  }

  // Writes what the next filter passes, times `scale`. Memory that is `soon_written` is fetched
  // bit by bit meanwhile.
  void next(std::span<T> output, T scale = 1, std::span<const T> soon_written = {}) {
    if (next_ % 2 == 0) filter_pair(next_ / 2, soon_written);
    const auto part = next_++ % 2 == 0 ? &ComplexVec<T>::real : &ComplexVec<T>::imag;
    const ComplexVec<T>* source = pair_.data();
    size_t i = 0;
    for (; i + lanes<T> <= output.size(); i += lanes<T>) store(&output[i], source++->*part * scale);
    for (; i < output.size(); ++i) output[i] = (source->*part)[i % lanes<T>] * scale;
  }

 private:
  void filter_pair(size_t index, std::span<const T> soon_written) {
    std::ranges::fill(pair_, ComplexVec<T>{});
    size_t fetched = 0;
    for (const auto& tap : filters_.pairs[index]) {
      if (fetched < soon_written.size()) __builtin_prefetch(&soon_written[fetched], 0, 2);
      fetched += alignment / sizeof(T);
      const ComplexVec<T> value = advanced_[tap.bin];
      const ComplexVec<T> gain{broadcast(tap.first_gain), broadcast(tap.second_gain)};
      pair_[tap.place] += value * gain;
      pair_[tap.mirror] += conj(value) * gain;
    }
    filters_.fft.backward(pair_.data());
  }

  const Filters<T>& filters_;
  RealFft<T> fft_;
  Buffer<T> padded_;
  Buffer<std::complex<T>> spectrum_;
  Buffer<ComplexVec<T>> advanced_, pair_;
  size_t next_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
