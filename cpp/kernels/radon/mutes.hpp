// Mutes, for a gather that is held as band spectra.
#pragma once

#include "core/fft/paired_fft.hpp"
#include "kernels/radon/spectra.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Zeroes what lies outside the live part of each trace. Traces come to the time domain in pairs,
// and no more finely sampled than the band needs. They must come as real signals: the envelope of
// a trace that is cut off has long tails, which no event could fit.
template <class T>
class SpectralMute {
 public:
  // `live` is (traces, 2): the positions between which a trace is known.
  SpectralMute(const RadonPlan& plan, Matrix<const double> live)
      : plan_(plan),
        live_(live),
        length_(fast_length(std::max<size_t>(2 * (plan.first_bin + plan.bins - 1), 96))),
        fft_(length_),
        before_(2, length_ / 2 + 2 * lanes<T>),
        after_(2, length_ / 2 + 2 * lanes<T>) {}

  // Works on traces 2 pair and 2 pair + 1.
  void apply(BandSpectra<T>& gather, size_t pair) {
    const std::array traces{2 * pair, std::min(2 * pair + 1, live_.rows - 1)};
    for (size_t k = 0; k < 2; ++k) gather.get(traces[k], before_[k] + plan_.first_bin);
    fft_.backward(before_[0], before_[1]);

    const T normaliser = 1 / static_cast<T>(length_);
    const auto edges = [&](size_t side) {
      return zip(broadcast(edge(traces[0], side)), broadcast(edge(traces[1], side)))[0];
    };
    const Vec<T> begins = edges(0);
    const Vec<T> ends = edges(1);
    T* samples = reinterpret_cast<T*>(fft_.signals());
    Vec<T> positions = generate<T>([](size_t lane) { return lane / 2; });
    for (size_t i = 0; i < 2 * length_; i += lanes<T>, positions += T(lanes<T>) / 2) {
      const auto live = (positions >= begins) & (positions < ends);
      store(samples + i, live != 0 ? load(samples + i) * normaliser : Vec<T>{});
    }

    fft_.forward(after_[0], after_[1]);
    for (size_t k = 0; k < 2; ++k) gather.put(traces[k], after_[k] + plan_.first_bin);
  }

 private:
  // An edge lies half way between a live sample and a muted one.
  T edge(size_t trace, size_t side) const {
    return static_cast<T>((live_[trace][side] - 0.5) * static_cast<double>(length_) /
                          static_cast<double>(plan_.length));
  }

  const RadonPlan& plan_;
  Matrix<const double> live_;
  size_t length_;
  PairedFft<T> fft_;
  Table<std::complex<T>> before_;
  Table<std::complex<T>> after_;
};

}  // namespace BORGA_ISA
}  // namespace borga
