// Applies a deconvolution operator to each window of a spectrogram, and rebuilds the traces.
#pragma once

#include "kernels/decon/minimum_phase.hpp"
#include "kernels/decon/model/trace_model.hpp"

namespace borga {
inline namespace BORGA_ISA {

// What an operator was made from. One that a survey shares must act linearly on each trace.
enum class Estimate { smoothed, fitted, shared };

template <class T>
class DeconFilter {
 public:
  DeconFilter(const GaborDesign& design, Spectrogram<T>& spectrogram, Estimate estimate)
      : design_(design),
        linear_(estimate == Estimate::shared),
        spectrogram_(spectrogram),
        columns_(design.columns()),
        synthesis_(design.frame, estimate == Estimate::smoothed || exact_phase()
                                     ? Synthesis::plain
                                     : Synthesis::trimmed),
        hilbert_(columns_),
        spread_(step_spectrum<T>(columns_)),
        slowing_(columns_),
        spectrum_(design.frame.bins()),
        half_turns_(columns_),
        operator_{Series<T>(columns_), Series<T>(columns_)},
        wavelet_phase_(columns_),
        phase_(columns_) {
    for (size_t column = 1; exact_phase() && column < columns_; ++column) {
      const double ratio = design.reference_frequency / (design.column_interval() * column);
      slowing_[column] = static_cast<T>(std::log(ratio) / std::numbers::pi);
    }
  }

  bool exact_phase() const { return design_.reference_frequency > 0; }

  // design(time, operator) fills in one window's operator. The phase is the minimum phase of its
  // power; or, if exact, that of the model's wavelet and its dispersion.
  template <class Design>
  void apply(const Design& design, const TraceModel<T>& model, Series<T>& samples) {
    if (exact_phase() && design_.minimum_phase) {
      wavelet_phase_ = model.wavelet;
      hilbert_.apply(wavelet_phase_);
    }
    for (size_t index = 0; index < design_.frame.count; ++index) {
      const double time = design_.window_time(index);
      design(time, operator_);
      if (exact_phase()) {
        find_exact_phase(model, time);
      } else if (design_.minimum_phase) {
        find_minimum_phase();
      }
      filter_window(index);
    }
    synthesis_.finish(samples);
  }

 private:
  void find_minimum_phase() {
    std::ranges::transform(operator_.power, phase_.begin(),
                           [](Vec<T> power) { return log(power); });
    hilbert_.apply(phase_);
  }

  void find_exact_phase(const TraceModel<T>& model, double time) {
    const T travel = std::max<T>(time, 0);
    const Vec<T> inverse_q = design_.inverse_q > 0 ? broadcast(static_cast<T>(design_.inverse_q))
                                                   : mean_inverse_q(model, time);
    for (size_t column = 0; column < columns_; ++column) {
      // What arrives at time t was reflected at t / (1 + ln(reference / f) / πQ).
      const Vec<T> stretch = max(inverse_q * slowing_[column], broadcast(T(-0.5)));
      const Vec<T> delay = travel * stretch / (1 + stretch);
      phase_[column] = wavelet_phase_[column] - delay * model.frequencies[column];
    }
  }

  static Vec<T> mean_inverse_q(const TraceModel<T>& model, double time) {
    const RowTimes& times = model.times;
    time = std::max(std::clamp(time, times[0], times[times.count - 1]), 1.0);
    const Vec<T> absorption = max(times.at<T>(model.absorption, time), Vec<T>{});
    return absorption / static_cast<T>(2 * std::numbers::pi * time);
  }

  void filter_window(size_t index) {
    const auto [recorded, energy] = spectrogram_.transform(index, spectrum_.data());
    // The power that the window should have once it is white.
    const Vec<T> mean_power = total_of<T>(operator_.power) / static_cast<T>(columns_);
    const Vec<T> level = max(energy / mean_power, broadcast(T(1e-20)));
    const Vec<T> cut =
        linear_ ? spectrogram_.likely_cut(index) * mean_power : spectrogram_.cut(index) / level;
    if (any(cut > 0)) guard_cut(cut);

    // Whatever the operator did not expect, and would lift 16 dB above white, is held back.
    const Vec<T> ceiling = 40 * level;
    const double* const passband = design_.passband(index);
    const auto filter = [source = recorded, target = spectrum_.data(), linear = linear_, ceiling,
                         passband](size_t bin, Vec<T> gain, ComplexVec<T> rotation) {
      const ComplexVec<T> white = source[bin] * gain;
      const Vec<T> held = linear ? broadcast(T(1)) : ceiling / max(norm(white), ceiling);
      target[bin] = white * rotation * (static_cast<T>(passband[bin]) * held);
    };
    // Odd bins lie halfway between columns, and take half their phase from each.
    ComplexVec<T>* const halves = half_turns_.data();
    std::ranges::transform(phase_, halves, [](Vec<T> phase) { return phasor(phase / -2); });
    const Vec<T>* const gains = operator_.gain.data();
    filter(0, gains[0], halves[0] * halves[0]);
    for (size_t column = 1, columns = columns_; column < columns; ++column) {
      const ComplexVec<T> half = halves[column];
      filter(2 * column - 1, (gains[column - 1] + gains[column]) / 2, halves[column - 1] * half);
      filter(2 * column, gains[column], half * half);
    }
    synthesis_.add(index, [bins = spectrum_.data()](size_t bin) { return bins[bin]; });
  }

  // Holds back the gain where a cut's leakage is louder than the signal.
  void guard_cut(Vec<T> cut) {
    const Leakage<T> leakage{cut, highest<T>(operator_.power)};
    for (size_t column = 0; column < columns_; ++column) {
      Vec<T>& gain = operator_.gain[column];
      gain /= 1 + leakage.power(spread_[column]) * gain * gain;
    }
  }

  const GaborDesign& design_;
  bool linear_;
  Spectrogram<T>& spectrogram_;
  size_t columns_;
  GaborSynthesis<T> synthesis_;
  MinimumPhase<T> hilbert_;
  std::vector<T> spread_, slowing_;
  Buffer<ComplexVec<T>> spectrum_, half_turns_;
  WindowOperator<T> operator_;
  Series<T> wavelet_phase_, phase_;
};

}  // namespace BORGA_ISA
}  // namespace borga
