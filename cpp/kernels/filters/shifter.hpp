// Moves one trace in time. Its mutes move with it, and whole samples move exactly.
#pragma once

#include "core/simd/sinc.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
inline namespace BORGA_ISA {

inline size_t sample_within(double place, size_t samples) {
  return static_cast<size_t>(std::clamp(place, 0.0, static_cast<double>(samples)));
}

template <class T>
class Shifter {
 public:
  explicit Shifter(size_t samples) : margined_(samples + taps + stretch) {}

  // Where to put the trace.
  T* samples() { return &margined_[sinc_reach - 1]; }

  void write(Extent<T> live, double delay, std::span<T> output) {
    const double whole = std::ceil(delay - 1e-6), least = std::floor(delay + 1e-6);
    const size_t begin = sample_within(static_cast<double>(live.begin) + whole, output.size());
    const size_t end = sample_within(static_cast<double>(live.end) + least, output.size());
    if (live.dead() || begin >= end) return void(std::ranges::fill(output, T(0)));
    std::ranges::fill(output.first(begin), T(0));
    std::ranges::fill(output.subspan(end), T(0));
    const auto first = static_cast<size_t>(static_cast<double>(begin) - whole);
    if (whole - delay < 1e-6)
      return void(std::copy_n(samples() + first, end - begin, &output[begin]));
    interpolate(&margined_[first], whole - delay, output.subspan(begin, end - begin));
  }

 private:
  static constexpr size_t taps = 2 * sinc_reach;
  // Taps a vector apart read the same samples for neighbouring vectors of the output.
  static constexpr size_t together = 8, stretch = together * lanes<T>;

  static void interpolate(const T* earliest, double fraction, std::span<T> output) {
    std::array<T, taps> weights{};
    const auto centre = static_cast<T>(sinc_reach - 1 + fraction);
    for (size_t tap = 0; tap < taps; tap += lanes<T>) {
      store(&weights[tap], windowed_sinc(iota<T>(tap) - centre));
    }
    for (size_t i = 0; i < output.size(); i += stretch) {
      std::array<Vec<T>, together> totals{};
#pragma GCC unroll 1
      for (size_t lane = 0; lane < lanes<T>; ++lane) {
#pragma GCC unroll 16
        for (size_t n = 0; n + 1 < together + taps / lanes<T>; ++n) {
          const Vec<T> near = load(earliest + i + lane + n * lanes<T>);
#pragma GCC unroll 8
          for (size_t k = 0; k < taps / lanes<T>; ++k) {
            if (n - k < together) totals[n - k] += weights[lane + k * lanes<T>] * near;
          }
        }
      }
#pragma GCC unroll 8
      for (size_t k = 0; k < together; ++k) {
        const size_t place = i + k * lanes<T>;
        if (place < output.size()) store(&output[place], totals[k], output.size() - place);
      }
    }
  }

  Buffer<T> margined_;
};

}  // namespace BORGA_ISA
}  // namespace borga
