// The operator of one patch, for a group of windows.
//
// If a share w of the power is signal, an output power of w / (w + λ (1 − w))² best matches a white
// reflectivity for the noise that it lets in. λ = 1 is Wiener's filter. Here λ is raised until the
// signal's share of the whole output is nearly that of the input.
#pragma once

#include <numbers>

#include "core/simd/vector_math.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

// These were chosen on the Alaska and Penobscot stacks and a noisy cube, by bandwidth and the
// correlation of neighbours, and on sections with absorption, by the tie to their reflectivity.
namespace sharpening {

// How far the signal's share may fall: more gives a wider band and a grainier section.
inline constexpr double allowed_fall = 0.04;
// The least λ: less widens the band on very noisy data, and ties worse.
inline constexpr double least_weight = 0.7;
// Power this far below the peak counts as noise: less would whiten the windows' own leakage.
inline constexpr double floor = 1e-6;
// A share of signal up to this, over the root of the number of pairs, may be chance.
inline constexpr double chance = 0.55;
// Below the peak, power is lifted by at most this: more smudges a section with slow swings.
inline constexpr double low_lift = 10;
// And the output fades in over this many bins, where a window cannot measure it.
inline constexpr double low_bins = 2.5;
// Noise outside the band is left as it was, up to this share of the output.
inline constexpr double spill = 0.04;

}  // namespace sharpening

template <class T>
class SharpeningGains {
 public:
  explicit SharpeningGains(size_t bins)
      : share_(bins), sure_(bins), level_(bins), shape_(bins), wanted_(bins), left_(bins) {}

  // Replaces `shared` by the gains.
  void design(Series<T>& shared, Series<T>& power) {
    measure(shared, power);
    limit_low_frequencies();
    const Vec<T> energy = total_of<T>(level_), signal = weighted(level_, share_);
    Vec<T> low = broadcast(static_cast<T>(std::log(sharpening::least_weight))), high = low + 8;
    for (int round = 0; round < 16; ++round) {
      const Vec<T> middle = (low + high) / 2;
      fill_wanted(exp(middle));
      const Vec<T> least = (signal / energy - T(sharpening::allowed_fall)) * total_of<T>(wanted_);
      const auto clean = weighted(wanted_, share_) >= least;
      high = clean ? middle : high;
      low = clean ? low : middle;
    }
    fill_wanted(exp(high));
    // The signal keeps its energy. Where there is hardly any, the operator fades to nothing.
    const Vec<T> normal = signal / (weighted(wanted_, share_) + tiny);
    const Vec<T> trust = clamp(10 * weighted(level_, sure_) / energy - T(0.3), 0, 1);
    for (size_t bin = 0; bin < shared.size(); ++bin) {
      shared[bin] = 1 + trust * (sqrt(wanted_[bin] * normal / level_[bin]) - 1);
    }
  }

 private:
  static constexpr auto tiny = static_cast<T>(1e-20);

  static Vec<T> weighted(const Series<T>& values, const Series<T>& weights) {
    Vec<T> total{};
    for (size_t bin = 0; bin < values.size(); ++bin) total += values[bin] * weights[bin];
    return total;
  }

  // A triangle over five bins, mirrored at zero and Nyquist.
  static Vec<T> smoothed(const Series<T>& values, size_t bin) {
    const size_t last = values.size() - 1;
    const auto both = [&](size_t by) {
      return values[bin > by ? bin - by : by - bin] +
             values[std::min(bin + by, 2 * last - bin - by)];
    };
    return (3 * values[bin] + 2 * both(1) + both(2)) / 9;
  }

  void measure(Series<T>& shared, Series<T>& power) {
    const Vec<T> chance =
        min(T(sharpening::chance) / sqrt(total_of<T>(power) + tiny), broadcast(T(0.9)));
    // A constant bias fills the first two bins, and is no signal whose energy should be kept.
    for (const size_t bin : {0, 1}) {
      const Vec<T> kept = min(power[2] / (power[bin] + tiny), broadcast(T(1)));
      shared[bin] *= kept;
      power[bin] *= kept;
    }
    const Vec<T> peak = highest<T>(power) + tiny;
    for (size_t bin = 0; bin < power.size(); ++bin) {
      const Vec<T> whole = power[bin] + T(sharpening::floor) * peak;
      shared[bin] /= whole;
      power[bin] = log(whole / peak);
    }
    for (size_t bin = 0; bin < power.size(); ++bin) {
      share_[bin] = clamp(smoothed(shared, bin), 0, 1);
      sure_[bin] = max((share_[bin] - chance) / (1 - chance), Vec<T>{});
      level_[bin] = exp(smoothed(power, bin));
    }
    const Vec<T> top = highest<T>(level_);
    for (Vec<T>& level : level_) level /= top;
  }

  void limit_low_frequencies() {
    Vec<T> strongest{};
    for (size_t bin = level_.size(); bin-- > 0;) {
      const Vec<T> signal = level_[bin] * share_[bin];
      shape_[bin] = strongest = max(strongest, signal);
    }
    for (size_t bin = 0; bin < level_.size(); ++bin) {
      const double rise = std::min(static_cast<double>(bin) / sharpening::low_bins, 1.0);
      const double fade = std::pow(std::sin(std::numbers::pi / 2 * rise), 4);
      const Vec<T> most = broadcast(static_cast<T>(fade));
      const auto below_peak = shape_[bin] >= strongest;
      shape_[bin] = below_peak ? min(most, T(sharpening::low_lift) * level_[bin]) : most;
    }
  }

  // The output's power for one λ.
  void fill_wanted(Vec<T> weight) {
    for (size_t bin = 0; bin < wanted_.size(); ++bin) {
      const Vec<T> sure = sure_[bin], divisor = sure + weight * (1 - sure);
      wanted_[bin] = min(sure / (divisor * divisor), broadcast(T(1))) * shape_[bin];
    }
    const Vec<T> top = highest<T>(wanted_);
    Vec<T> noise = broadcast(tiny);
    for (size_t bin = 0; bin < wanted_.size(); ++bin) {
      left_[bin] = max(level_[bin] * top - wanted_[bin], Vec<T>{});
      noise += left_[bin] * (1 - sure_[bin]);
    }
    const Vec<T> kept = min(T(sharpening::spill) * total_of<T>(wanted_) / noise, broadcast(T(1)));
    for (size_t bin = 0; bin < wanted_.size(); ++bin) wanted_[bin] += kept * left_[bin];
  }

  Series<T> share_;  // of signal, in each bin
  Series<T> sure_;   // the same, less what may be chance
  Series<T> level_;  // the input's power
  Series<T> shape_;  // the most that the output's may be
  Series<T> wanted_, left_;
};

}  // namespace BORGA_ISA
}  // namespace borga
