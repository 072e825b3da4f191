// Applies a deconvolution operator to each window of a spectrogram, and rebuilds the trace.
#pragma once

#include "kernels/minimum_phase.hpp"
#include "kernels/trace_model.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class GaborFilter {
 public:
  GaborFilter(const GaborDesign& design, Spectrogram<T>& spectrogram)
      : design_(design),
        spectrogram_(spectrogram),
        columns_(design.columns()),
        synthesis_(design.frame, Synthesis::plain),
        hilbert_(columns_),
        passband_(padded<T>(design.frame.bins())),
        wavelet_phase_(padded<T>(columns_)),
        slowing_(wavelet_phase_.size()),
        gains_(2, columns_ + lanes<T>),
        phases_(gains_) {
    std::ranges::copy(design.passband, passband_.begin());
    for (size_t column = 1; exact_phase() && column < columns_; ++column) {
      const double ratio = design.reference_frequency / (design.column_interval() * column);
      slowing_[column] = static_cast<T>(std::log(ratio) / std::numbers::pi);
    }
  }

  bool exact_phase() const { return design_.reference_frequency > 0; }

  // design(index, gain, power) gives a window's gain and the power that it expects. The phase is
  // the minimum phase of that power; or, if exact, that of the model's wavelet and its dispersion.
  template <class Design>
  void apply(const Design& design, const TraceModel<T>& model, std::span<T> samples) {
    if (exact_phase() && design_.minimum_phase) {
      wavelet_phase_ = model.wavelet;
      hilbert_.apply(wavelet_phase_.data(), wavelet_phase_.data());
    }
    for (size_t index = 0; index < design_.frame.count; index += 2) {
      T levels[2];
      for (const size_t side : {0, 1}) {
        const double time = design_.window_time(index + side);
        design(index + side, gains_[side], phases_[side]);
        levels[side] = guard_cuts(index + side, gains_[side], phases_[side]);
        fill_phase(model, time, phases_[side]);
      }
      if (!exact_phase() && design_.minimum_phase) hilbert_.apply(phases_[0], phases_[1]);
      for (const size_t side : {0, 1}) {
        multiply(spectrogram_.spectrum(index + side), gains_[side], phases_[side], levels[side]);
      }
      synthesis_.add(index, spectrogram_.spectrum(index), spectrogram_.spectrum(index + 1));
    }
    synthesis_.finish(samples);
  }

 private:
  // Holds back the gain where a cut's leakage is louder than the signal. Returns the power that the
  // window should have once it is white.
  T guard_cuts(size_t index, T* gain, T* power) const {
    std::fill_n(power + columns_, lanes<T>, T(0));
    Vec<T> total{}, peaks{};
    for (size_t column = 0; column < columns_; column += lanes<T>) {
      total += load(power + column);
      peaks = max(peaks, load(power + column));
    }
    const auto& window = spectrogram_.window(index);
    const T level = std::max(window.energy * static_cast<T>(columns_) / sum(total), T(1e-20));
    const T peak = largest(peaks);
    for (size_t column = 0; window.cut > 0 && column < columns_; column += lanes<T>) {
      const Vec<T> leakage = spectrogram_.leakage(window.cut / level, peak, column);
      const Vec<T> usual = load(gain + column);
      store(gain + column, usual / (1 + leakage * usual * usual));
    }
    return level;
  }

  // Replaces the power by the phase, or by the logarithm that the Hilbert transform needs.
  void fill_phase(const TraceModel<T>& model, double time, T* values) const {
    if (!exact_phase()) {
      for (size_t column = 0; column < columns_; column += lanes<T>) {
        store(values + column, design_.minimum_phase ? log(load(values + column)) : Vec<T>{});
      }
      return;
    }
    const T travel = std::max<T>(time, 0);
    const T inverse_q = design_.inverse_q > 0 ? design_.inverse_q : mean_inverse_q(model, time);
    for (size_t column = 0; column < columns_; column += lanes<T>) {
      // What arrives at time t was reflected at t / (1 + ln(reference / f) / πQ).
      const Vec<T> stretch = max(inverse_q * load(&slowing_[column]), broadcast(T(-0.5)));
      const Vec<T> delay = travel * stretch / (1 + stretch);
      store(values + column,
            load(&wavelet_phase_[column]) - delay * load(&model.frequencies[column]));
    }
  }

  static double mean_inverse_q(const TraceModel<T>& model, double time) {
    time = std::max(std::clamp(time, model.times[0], model.times[model.times.count - 1]), 1.0);
    return std::max<T>(model.at(model.absorption, time), 0) / (2 * std::numbers::pi * time);
  }

  // Whatever the operator did not expect, and would lift 16 dB above white, is held back.
  void multiply(std::complex<T>* spectrum, const T* gain, const T* phase, T level) const {
    const auto on_bins = [](const T* values) {
      return zip(load(values), (load(values) + load(values + 1)) / 2);
    };
    const Vec<T> ceiling = broadcast(40 * level);
    const size_t bins = design_.frame.bins();
    for (size_t column = 0; column < columns_; column += lanes<T>) {
      const auto gains = on_bins(gain + column);
      const auto phases = on_bins(phase + column);
      for (size_t half = 0, bin = 2 * column; half < 2 && bin < bins; ++half, bin += lanes<T>) {
        const ComplexVec<T> white = load(spectrum + bin) * gains[half];
        const Vec<T> kept = load(&passband_[bin]) * ceiling / max(norm(white), ceiling);
        store(spectrum + bin, white * phasor(-phases[half]) * kept);
      }
    }
  }

  const GaborDesign& design_;
  Spectrogram<T>& spectrogram_;
  size_t columns_;
  GaborSynthesis<T> synthesis_;
  MinimumPhase<T> hilbert_;
  Buffer<T> passband_, wavelet_phase_, slowing_;
  Table<T> gains_, phases_;
};

}  // namespace BORGA_ISA
}  // namespace borga
