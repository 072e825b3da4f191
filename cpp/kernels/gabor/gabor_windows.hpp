// Traces cut into windowed spectra, and put together again. Phases are measured from the centre of
// each window.
#pragma once

#include "core/fft/real_lane_fft.hpp"
#include "kernels/gabor/gabor_frame.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class GaborAnalysis {
 public:
  explicit GaborAnalysis(const GaborFrame& frame)
      : frame_(frame),
        window_(frame.window.begin(), frame.window.end()),
        padded_(frame.span()),
        fft_(frame.length()) {}

  void read(const Series<T>& samples) { std::ranges::copy(samples, &padded_[frame_.lead()]); }

  // Calls take(bin, value) for each bin of one window.
  template <class Take>
  void transform(size_t index, const Take& take) {
    if (index % 256 == 255) check_interrupt();
    const size_t half = frame_.length() / 2;
    fft_.forward(
        [half, piece = &padded_[index * frame_.step], taper = window_.data()](size_t i) {
          // The window's centre comes first.
          const size_t place = i < half ? i + half : i - half;
          return piece[place] * taper[place];
        },
        take);
  }

  void transform(size_t index, ComplexVec<T>* spectrum) {
    transform(index, [spectrum](size_t bin, ComplexVec<T> value) { spectrum[bin] = value; });
  }

  // A window's energy, and the sum of that times its lag from the centre.
  std::pair<Vec<T>, Vec<T>> moments(size_t index) const {
    const size_t half = frame_.length() / 2;
    const Vec<T>* const centre = &padded_[index * frame_.step + half];
    const T* const taper = &window_[half];
    std::array<Vec<T>, 2> energies{}, moments{};
    for (std::ptrdiff_t lag = 0; std::cmp_less(lag, half); ++lag) {
      for (const std::ptrdiff_t side : {0, 1}) {
        const std::ptrdiff_t place = side == 0 ? lag : -1 - lag;
        const Vec<T> sample = centre[place] * taper[place], power = sample * sample;
        energies[side] += power;
        moments[side] += power * static_cast<T>(place);
      }
    }
    return {energies[0] + energies[1], moments[0] + moments[1]};
  }

 private:
  const GaborFrame& frame_;
  std::vector<T> window_;
  Series<T> padded_;
  RealLaneFft<T> fft_;
};

// Tapering the pieces again gives the least-squares inverse. Without it a filter keeps its tails.
// Trimming drops the first part of each piece, to which a long tail wraps round.
enum class Synthesis { tapered, plain, trimmed };

template <class T>
class GaborSynthesis {
 public:
  GaborSynthesis(const GaborFrame& frame, Synthesis synthesis)
      : frame_(frame),
        window_(frame.length(), 1),
        normal_(frame.span()),
        sum_(frame.span()),
        fft_(frame.length()) {
    if (synthesis == Synthesis::tapered) window_.assign(frame.window.begin(), frame.window.end());
    for (size_t i = 0; synthesis == Synthesis::trimmed && i < frame.length() / 4; ++i) {
      const T rise = std::clamp<T>(10 * static_cast<T>(i) / frame.length() - T(1.5), 0, 1);
      window_[i] = rise * rise * (3 - 2 * rise);
    }
    std::vector<double> cover(frame.span());
    for (size_t index = 0; index < frame.count; ++index) {
      for (size_t i = 0; i < frame.length(); ++i) {
        cover[index * frame.step + i] += frame.window[i] * window_[i];
      }
    }
    std::ranges::transform(cover, normal_.begin(), [&](double total) {
      return static_cast<T>(total > 0 ? 1 / (total * frame.length()) : 0);
    });
  }

  // Adds the window whose spectrum is value(bin).
  template <class Value>
  void add(size_t index, const Value& value) {
    if (index % 256 == 255) check_interrupt();
    const size_t half = frame_.length() / 2;
    Vec<T>* const piece = &sum_[index * frame_.step];
    const T* const taper = window_.data();
    fft_.backward(value, [=](size_t i, Vec<T> sample) {
      const size_t place = i < half ? i + half : i - half;
      piece[place] += sample * taper[place];
    });
  }

  // Writes the traces, and starts afresh.
  void finish(Series<T>& samples) {
    const size_t lead = frame_.lead();
    for (size_t i = 0; i < samples.size(); ++i) samples[i] = sum_[lead + i] * normal_[lead + i];
    std::ranges::fill(sum_, Vec<T>{});
  }

 private:
  const GaborFrame& frame_;
  std::vector<T> window_, normal_;
  Series<T> sum_;
  RealLaneFft<T> fft_;
};

}  // namespace BORGA_ISA
}  // namespace borga
