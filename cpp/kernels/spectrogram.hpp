// The Gabor spectra of one trace, and their power on the design grid.
#pragma once

#include "core/vector_math.hpp"
#include "kernels/gabor_windows.hpp"
#include "kernels/power_grid.hpp"
#include "kernels/traces.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Power this far below a window's peak is lost in rounding and in the window's own leakage.
inline constexpr double rounding_floor = 1e-13;

template <class T>
class Spectrogram {
 public:
  Spectrogram(const GaborDesign& design, size_t samples)
      : design_(design),
        samples_(samples),
        analysis_(design.frame),
        spectra_(spectrum_rows<T>(design.frame.count + 1, design.frame)),
        windows_(design.frame.count + 1),
        step_spectrum_(padded<T>(design.columns())),
        power_(2 * step_spectrum_.size() + 2 * lanes<T>) {
    for (size_t column = 0; column < design.columns(); ++column) {
      const double turns = std::max<double>(column, 2) / (design.columns() - 1) / 4;
      step_spectrum_[column] =
          static_cast<T>(std::pow(2 * std::sin(2 * std::numbers::pi * turns), -2));
    }
  }

  struct Window {
    T energy;
    T centroid;  // in samples from its centre
    T cut;       // the squared height of the steps where the live trace starts and stops
  };

  void analyse(const Trace<T>& trace) {
    live_ = trace.live;
    analysis_.read({trace.samples.data(), samples_});
    for (size_t index = 0; index < design_.frame.count; index += 2) {
      analysis_.transform(index, spectra_[index], spectra_[index + 1]);
      measure_pair(index);
      for (const size_t each : {index, index + 1}) windows_[each].cut = cut_power(trace, each);
    }
  }

  std::complex<T>* spectrum(size_t index) { return spectra_[index]; }
  const Window& window(size_t index) const { return windows_[index]; }

  // The power that cuts leak to high frequencies. Near a window's `peak` it is not felt.
  Vec<T> leakage(T cut, T peak, size_t column) const {
    return min(cut * load(&step_spectrum_[column]), broadcast(T(0.003) * peak));
  }

  // Fills the grid from the first arrivals to the bottom mute. Returns the first row's number.
  size_t average(PowerGrid<T>& grid) {
    const size_t row_samples = design_.group * design_.frame.step;
    const auto row_at = [&](size_t sample) {
      return std::min((sample + design_.frame.step / 2) / row_samples, design_.rows() - 1);
    };
    size_t first = row_at(live_.begin);
    const size_t last = row_at(live_.end - 1);
    T loudest = 0;
    for (size_t row = first; row <= last; ++row) loudest = std::max(loudest, mean(row).energy);
    // What comes before the first arrivals, 25 dB down, is noise.
    while (mean(first).energy < T(0.003) * loudest) ++first;
    grid.times = {design_.row_time(first), design_.row_interval(), last - first + 1};
    for (size_t row = first; row <= last; ++row) fill_row(grid, row - first, row);
    return first;
  }

 private:
  void measure_pair(size_t index) {
    const size_t length = design_.frame.length();
    ComplexVec<T> energy{}, moment{};
    for (size_t i = 0; i < length; i += lanes<T>) {
      const ComplexVec<T> pieces = load(analysis_.pieces() + i);
      const ComplexVec<T> squares{pieces.real * pieces.real, pieces.imag * pieces.imag};
      energy += squares;
      moment += squares * (iota<T>(i) - static_cast<T>(i < length / 2 ? 0 : length));
    }
    const auto record = [](Window& window, Vec<T> energies, Vec<T> moments) {
      window.energy = sum(energies) + static_cast<T>(1e-30);
      window.centroid = sum(moments) / window.energy;
    };
    record(windows_[index], energy.real, moment.real);
    record(windows_[index + 1], energy.imag, moment.imag);
  }

  T cut_power(const Trace<T>& trace, size_t index) const {
    const GaborFrame& frame = design_.frame;
    T total = 0;
    for (const size_t sample : {live_.begin, live_.begin + 1, live_.end - 2, live_.end - 1}) {
      const size_t i = sample + frame.length() / 2 - frame.centre(index);
      if (sample >= samples_ || i >= frame.length()) continue;
      const T height = trace.samples[sample] * static_cast<T>(frame.window[i]);
      total += height * height / 2;
    }
    return total;
  }

  std::pair<size_t, size_t> windows_of(size_t row) const {
    return {row * design_.group, std::min((row + 1) * design_.group, design_.frame.count)};
  }

  // Of the windows in a row. The centroid is measured from the start of the trace.
  Window mean(size_t row) const {
    const auto [begin, end] = windows_of(row);
    Window total{};
    for (size_t index = begin; index < end; ++index) {
      const Window& window = windows_[index];
      total.energy += window.energy;
      total.centroid += window.energy * (window.centroid + design_.frame.centre(index));
      total.cut += window.cut;
    }
    const auto count = static_cast<T>(end - begin);
    return {total.energy / count, total.centroid / total.energy, total.cut / count};
  }

  void fill_row(PowerGrid<T>& grid, size_t target, size_t row) {
    const auto [begin, end] = windows_of(row);
    const size_t bins = design_.frame.bins();
    T* const power = power_.data() + 1;
    Vec<T> peaks{};
    for (size_t bin = 0; bin < bins; bin += lanes<T>) {
      Vec<T> total{};
      for (size_t index = begin; index < end; ++index) total += norm(load(spectra_[index] + bin));
      total *= 1 / static_cast<T>(end - begin);
      store(power + bin, total);
      peaks = max(peaks, total);
    }
    power[-1] = power[1];
    power[bins] = power[bins - 2];

    const Window window = mean(row);
    const T peak = largest(peaks);
    const T floor = static_cast<T>(rounding_floor) * peak + static_cast<T>(1e-24);
    grid.centroids[target] = std::max<T>(design_.start + design_.interval * window.centroid, 0);
    for (size_t column = 0; column < grid.columns; column += lanes<T>) {
      const T* const source = power + 2 * column;
      const auto [below, centre] = unzip(load(source - 1), load(source - 1 + lanes<T>));
      const Vec<T> above = unzip(load(source), load(source + lanes<T>))[1];
      const Vec<T> cell = (below + 2 * centre + above) / 4 + floor;
      const Vec<T> clear = 1 - 30 * leakage(window.cut, peak, column) / cell;
      store(grid.log_power[target] + column, log(cell));
      store(grid.trust[target] + column, max(clear, Vec<T>{}) * grid.inside(column));
    }
  }

  const GaborDesign& design_;
  size_t samples_;
  GaborAnalysis<T> analysis_;
  Table<std::complex<T>> spectra_;
  std::vector<Window> windows_;
  Buffer<T> step_spectrum_, power_;
  Extent<T> live_;
};

}  // namespace BORGA_ISA
}  // namespace borga
