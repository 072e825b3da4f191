// A trace cut into windowed spectra, and put together again. Windows go two at a time.
#pragma once

#include <algorithm>

#include "core/paired_fft.hpp"
#include "core/parallel.hpp"
#include "kernels/gabor_frame.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Each spectrum has its phase measured from the centre of its window.
template <class T>
class GaborAnalysis {
 public:
  explicit GaborAnalysis(const GaborFrame& frame)
      : frame_(frame),
        window_(frame.window.begin(), frame.window.end()),
        trace_((frame.count + 1) * frame.step + frame.length()),
        fft_(frame.length()) {}

  void read(std::span<const T> samples) {
    std::ranges::copy(samples, &trace_[frame_.length() / 2 - frame_.origin]);
  }

  // The spectra of windows `index` and `index` + 1.
  void transform(size_t index, std::complex<T>* first, std::complex<T>* second) {
    if (index % 1024 == 1022) check_interrupt();
    const size_t half = frame_.length() / 2;
    const T* const piece = &trace_[index * frame_.step];
    const T* const next = piece + frame_.step;
    std::complex<T>* const signals = fft_.signals();
    for (size_t i = 0; i < 2 * half; i += lanes<T>) {
      const Vec<T> taper = load(&window_[i]);
      store(signals + (i < half ? i + half : i - half),
            {load(piece + i) * taper, load(next + i) * taper});
    }
    fft_.forward(first, second);
  }

  // The last two windowed pieces, as real and imaginary parts, from their centres round.
  const std::complex<T>* pieces() { return fft_.signals(); }

 private:
  const GaborFrame& frame_;
  Buffer<T> window_, trace_;
  PairedFft<T> fft_;
};

// Tapering the pieces again gives the least-squares inverse. Without it a filter keeps its tails.
enum class Synthesis { tapered, plain };

template <class T>
class GaborSynthesis {
 public:
  GaborSynthesis(const GaborFrame& frame, Synthesis synthesis)
      : frame_(frame),
        window_(frame.length(), 1),
        sum_((frame.count + 1) * frame.step + frame.length()),
        normal_(sum_.size()),
        fft_(frame.length()) {
    if (synthesis == Synthesis::tapered) window_.assign(frame.window.begin(), frame.window.end());
    std::vector<double> cover(sum_.size());
    for (size_t index = 0; index < frame.count; ++index) {
      for (size_t i = 0; i < frame.length(); ++i) {
        cover[index * frame.step + i] += frame.window[i] * window_[i];
      }
    }
    std::ranges::transform(cover, normal_.begin(), [&](double total) {
      return static_cast<T>(total > 0 ? 1 / (total * frame.length()) : 0);
    });
  }

  // Adds windows `index` and `index` + 1. A second that is past the last window is left out.
  void add(size_t index, const std::complex<T>* first, const std::complex<T>* second) {
    if (index % 1024 == 1022) check_interrupt();
    fft_.backward(first, second);
    add_part(index, &ComplexVec<T>::real);
    if (index + 1 < frame_.count) add_part(index + 1, &ComplexVec<T>::imag);
  }

  // Writes the trace, times `scale`, and starts afresh.
  void finish(std::span<T> samples, T scale = 1) {
    const size_t start = frame_.length() / 2 - frame_.origin;
    for (size_t i = 0; i < samples.size(); ++i) {
      samples[i] = sum_[start + i] * normal_[start + i] * scale;
    }
    std::ranges::fill(sum_, T(0));
  }

 private:
  void add_part(size_t index, Vec<T> ComplexVec<T>::* part) {
    const size_t half = frame_.length() / 2;
    const std::complex<T>* const signals = fft_.signals();
    T* const target = &sum_[index * frame_.step];
    for (size_t i = 0; i < 2 * half; i += lanes<T>) {
      const Vec<T> piece = load(signals + (i < half ? i + half : i - half)).*part;
      store(target + i, load(target + i) + piece * load(&window_[i]));
    }
  }

  const GaborFrame& frame_;
  Buffer<T> window_, sum_, normal_;
  PairedFft<T> fft_;
};

// Rows for spectra, each with room for whole vectors of bins.
template <class T>
Table<std::complex<T>> spectrum_rows(size_t count, const GaborFrame& frame) {
  return {count, padded<T>(frame.bins())};
}

}  // namespace BORGA_ISA
}  // namespace borga
