// The Gabor spectra of a group of traces, and their power on the design grid.
#pragma once

#include "core/simd/vector_math.hpp"
#include "kernels/decon/model/power_grid.hpp"
#include "kernels/gabor/gabor_windows.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Power this far below a window's peak is lost in rounding and in the window's own leakage.
inline constexpr double rounding_floor = 1e-13;

template <class T>
class Spectrogram {
 public:
  // With `keep`, `fill` saves its spectra for `transform`, if they are few enough to stay in cache.
  explicit Spectrogram(const GaborDesign& design, bool keep = false)
      : design_(design),
        analysis_(design.frame),
        cuts_(design.frame.count),
        likely_cuts_(cuts_),
        window_energies_(design.frame.length() + 1),
        power_(design.frame.bins()),
        energies_(design.rows()) {
    const size_t size = design.frame.count * design.frame.bins();
    if (keep && size * sizeof(ComplexVec<T>) <= most_kept_bytes) kept_.resize(size);
    for (size_t i = 0; i < design.frame.length(); ++i) {
      window_energies_[i + 1] = window_energies_[i] + std::pow(design.frame.window[i], 2);
    }
  }

  void read(const TraceLanes<T>& traces) {
    analysis_.read(traces.samples);
    std::ranges::fill(cuts_, Vec<T>{});
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      const Extent<T>& live = traces.live[lane];
      if (live.dead()) continue;
      first_row_[lane] = row_at(live.begin);
      last_row_[lane] = row_at(live.end - 1);
      for (const size_t sample : {live.begin, live.begin + 1, live.end - 2, live.end - 1}) {
        if (sample < traces.samples.size()) add_cut(lane, sample, traces.samples[sample][lane]);
      }
    }
  }

  // Finds where the traces are cut, as `likely_cut` needs. A record's own ends are cuts whatever
  // they hold, except for a start at time zero. A mute is one unless it was tapered.
  void expect_cuts(const TraceLanes<T>& traces) {
    std::ranges::fill(likely_cuts_, Vec<T>{});
    const size_t samples = traces.samples.size(), near = design_.frame.length() / 32 + 1;
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      const Extent<T>& live = traces.live[lane];
      if (live.size() < near) continue;
      const auto abrupt = [&](const auto& sample) {
        T peak = 0;
        for (size_t i = 0; i < near; ++i) peak = std::max(peak, std::abs(sample[i][lane]));
        return std::abs(sample[0][lane]) + std::abs(sample[near > 1][lane]) > peak / 10;
      };
      const size_t begin = live.begin < near ? 0 : live.begin;
      const size_t end = live.end + near > samples ? samples : live.end;
      const Vec<T>* const first = traces.samples.data();
      if (begin == 0 ? design_.start > 0 : abrupt(first + begin))
        expect_cut(lane, begin, begin, end);
      if (end == samples || abrupt(std::reverse_iterator(first + end)))
        expect_cut(lane, end - 1, begin, end);
    }
  }

  // A window's spectrum, which is put in `scratch` unless it was kept, and its energy.
  std::pair<const ComplexVec<T>*, Vec<T>> transform(size_t index, ComplexVec<T>* scratch) {
    if (kept_.empty()) analysis_.transform(index, scratch);
    const ComplexVec<T>* const spectrum = kept_.empty() ? scratch : &kept_[index * power_.size()];
    const auto power = [spectrum](size_t bin) { return norm(spectrum[bin]); };
    const Vec<T> total = combined(power_.size(), Vec<T>{}, power, std::plus{});
    return {spectrum, total * (2 / static_cast<T>(design_.frame.length()))};
  }

  // The squared height, in a window, of the steps where the live trace starts and stops.
  Vec<T> cut(size_t index) const { return cuts_[index]; }

  // The same over the window's energy, as it would be on average. It depends on no amplitude.
  Vec<T> likely_cut(size_t index) const { return likely_cuts_[index]; }

  // The share of the live rows that `fill` found to come before the first arrivals.
  Vec<T> quiet_share(const PowerGrid<T>& grid) const {
    Vec<T> rows = broadcast(T(1e-9));
    for (const Vec<T> energy : energies_) rows += energy > 0 ? broadcast(T(1)) : Vec<T>{};
    return 1 - total_of<T>(grid.live) / rows;
  }

  void fill(PowerGrid<T>& grid) {
    for (size_t row = 0; row < grid.rows; ++row) {
      fill_row(grid, row);
      const auto number = static_cast<T>(row);
      energies_[row] = ((number >= first_row_) & (number <= last_row_)) ? energies_[row] : Vec<T>{};
    }
    // What comes before the first arrivals, 25 dB down, is noise. A sharp limit would let
    // like traces get unlike operators.
    const Vec<T> threshold = T(0.003) * highest<T>(energies_) + T(1e-30);
    Vec<T> arrived{};
    for (size_t row = 0; row < grid.rows; ++row) {
      arrived = max(arrived, clamp(log(energies_[row] / threshold + T(1e-9)), 0, 1));
      grid.live[row] = energies_[row] > 0 ? arrived : Vec<T>{};
    }
  }

 private:
  static constexpr size_t most_kept_bytes = 4 << 20;

  T row_at(size_t sample) const {
    const size_t step = design_.frame.step;
    const size_t row = (sample + step / 2) / (design_.group * step);
    return static_cast<T>(std::min(row, design_.rows() - 1));
  }

  void add_cut(size_t lane, size_t sample, T value) {
    const GaborFrame& frame = design_.frame;
    for (size_t index = 0; index < frame.count; ++index) {
      const size_t i = sample + frame.length() / 2 - frame.centre(index);
      if (i >= frame.length()) continue;
      const T height = value * static_cast<T>(frame.window[i]);
      cuts_[index][lane] += height * height / 2;
    }
  }

  void expect_cut(size_t lane, size_t sample, size_t begin, size_t end) {
    const GaborFrame& frame = design_.frame;
    for (size_t index = 0; index < frame.count; ++index) {
      const size_t i = sample + frame.length() / 2 - frame.centre(index);
      if (i >= frame.length() || frame.window[i] == 0) continue;
      const double energy = window_energies_[std::min(i + end - sample, frame.length())] -
                            window_energies_[i - std::min(i, sample - begin)];
      const double height = frame.window[i] * frame.window[i];
      likely_cuts_[index][lane] += static_cast<T>(height / std::max(energy, height));
    }
  }

  // Averages a group of windows, and then each even bin with its neighbours.
  void fill_row(PowerGrid<T>& grid, size_t row) {
    const size_t begin = row * design_.group;
    const size_t end = std::min(begin + design_.group, design_.frame.count);
    const T share = 1 / static_cast<T>(end - begin);
    std::ranges::fill(power_, Vec<T>{});
    Vec<T> energy = broadcast(static_cast<T>(1e-30)), moment{}, cut{};
    for (size_t index = begin; index < end; ++index) {
      const auto shift = static_cast<T>((index - begin) * design_.frame.step);
      ComplexVec<T>* const kept = kept_.empty() ? nullptr : &kept_[index * power_.size()];
      analysis_.transform(index,
                          [share, kept, power = power_.data()](size_t bin, ComplexVec<T> value) {
                            power[bin] += share * norm(value);
                            if (kept != nullptr) kept[bin] = value;
                          });
      const auto [own_energy, own_moment] = analysis_.moments(index);
      energy += own_energy;
      moment += own_moment + shift * own_energy;
      cut += share * cuts_[index];
    }
    const Vec<T> delay = static_cast<T>(design_.interval) * moment / energy;
    grid.centroids[row] = max(static_cast<T>(design_.window_time(begin)) + delay, Vec<T>{});
    grid.leakage[row] = {cut, highest<T>(power_)};
    energies_[row] = share * energy;

    const Vec<T> floor = static_cast<T>(rounding_floor) * grid.leakage[row].peak + T(1e-24);
    for (size_t column = 0; column < grid.columns; ++column) {
      const size_t bin = 2 * column;
      const Vec<T> below = power_[column > 0 ? bin - 1 : 1];
      const Vec<T> above = power_[column + 1 < grid.columns ? bin + 1 : bin - 1];
      grid.log_power[column][row] = log((below + 2 * power_[bin] + above) / 4 + floor);
    }
  }

  const GaborDesign& design_;
  GaborAnalysis<T> analysis_;
  Series<T> cuts_, likely_cuts_;
  std::vector<double> window_energies_;  // up to each sample
  Series<T> power_, energies_;
  Buffer<ComplexVec<T>> kept_;
  Vec<T> first_row_{}, last_row_{};
};

}  // namespace BORGA_ISA
}  // namespace borga
