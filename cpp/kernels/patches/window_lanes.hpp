// One trace's windows side by side, one a lane. Neighbouring traces are then separate arrays of the
// same layout, and no result depends on where in a block a trace lies.
#pragma once

#include <numbers>

#include "core/fft/real_lane_fft.hpp"
#include "kernels/patches/patch_frame.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
size_t window_groups(const PatchFrame& frame) {
  return (frame.windows() + lanes<T> - 1) / lanes<T>;
}

// Tapers an end of the live part where it was cut off, since a step holds every frequency.
template <class T>
void soften_cuts(std::span<T> live, size_t ramp) {
  ramp = std::min(ramp, live.size() / 2);
  const auto soften = [ramp](const auto& sample) {
    T peak = 0;
    for (size_t i = 0; i < ramp; ++i) peak = std::max(peak, std::abs(sample[i]));
    if (ramp < 2 || std::max(std::abs(sample[0]), std::abs(sample[1])) < peak / 100) return;
    for (size_t i = 0; i < ramp; ++i) {
      const T rise = (static_cast<T>(i) + T(0.5)) / static_cast<T>(ramp);
      sample[i] *= rise * rise * (3 - 2 * rise);
    }
  };
  soften(live.begin());
  soften(live.rbegin());
}

// With a `padding` of 2, each window lies in the middle of an FFT of twice its length. If `twice`,
// the root of the window is applied on the way in and again on the way out.
template <class T, size_t padding, bool twice = false>
class WindowLanes {
  static_assert(padding == 1 || !twice);

 public:
  explicit WindowLanes(const PatchFrame& frame)
      : frame_(frame),
        size_(padding * frame.length),
        taper_(frame.length),
        trace_(window_groups<T>(frame) * lanes<T> * frame.hop() + size_),
        piece_(size_),
        rows_(lanes<T>, size_),
        fft_(size_) {
    for (size_t i = 0; i < frame.length; ++i) {
      const double turn = std::numbers::pi * static_cast<double>(i) / frame.length;
      taper_[i] = static_cast<T>(std::sin(turn) * (twice ? 1 : std::sin(turn)));
    }
  }

  void read(const T* samples) { std::copy_n(samples, frame_.samples, &trace_[frame_.hop()]); }

  void read(const T* samples, T factor) {
    for (size_t i = 0; i < frame_.samples; ++i) trace_[frame_.hop() + i] = samples[i] * factor;
  }

  // Calls take(bin, value) for the windows of one group.
  template <class Take>
  void transform(size_t group, const Take& take) {
    const Matrix<const T> overlapping{trace_.data(), frame_.windows(), frame_.hop()};
    const size_t length = frame_.length, lead = (size_ - length) / 2;
    to_lanes(overlapping, {group * lanes<T>, lanes<T>}, 0, length, numbers<T>(piece_));
    fft_.forward(
        [&](size_t i) {
          return i - lead < length ? piece_[i - lead] * taper_[i - lead] : Vec<T>{};
        },
        take);
  }

  // Adds to `samples` the windows of one group, whose spectra are value(bin).
  template <class Value>
  void add(size_t group, const Value& value, T* samples) {
    const T normal = 1 / static_cast<T>(size_);
    fft_.backward(value, [&](size_t i, Vec<T> sample) {
      piece_[i] = sample * (twice ? normal * taper_[i] : normal);
    });
    from_lanes<T>(numbers<T>(piece_), {rows_[0], lanes<T>, rows_.stride()}, {0, lanes<T>}, 0,
                  size_);
    for (size_t lane = 0; lane < lanes<T> && group * lanes<T> + lane < frame_.windows(); ++lane) {
      const size_t centre = (group * lanes<T> + lane) * frame_.hop(), half = size_ / 2;
      const size_t begin = centre - std::min(centre, half);
      const size_t end = std::min(centre + half, frame_.samples);
      const T* const piece = rows_[lane] + (begin + half - centre);
      for (size_t i = begin; i < end; ++i) samples[i] += piece[i - begin];
    }
  }

 private:
  const PatchFrame& frame_;
  size_t size_;
  std::vector<T> taper_;
  Buffer<T> trace_;
  Series<T> piece_;
  Table<T> rows_;
  RealLaneFft<T> fft_;
};

}  // namespace BORGA_ISA
}  // namespace borga
