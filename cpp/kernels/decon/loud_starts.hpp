// Evening out a trace's decay, while it keeps its energy, would spread a very loud start all the
// way down it. Past a limit, the energy is left where it was.
#pragma once

#include "core/simd/vector_math.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class LoudStarts {
 public:
  // Energies are summed over spans of this many samples.
  LoudStarts(size_t samples, size_t span)
      : span_(span), sums_((samples + span - 1) / span), before_(sums_), after_(sums_) {}

  void remember(const Series<T>& samples) { measure(samples, before_); }

  // The trace has its old energy, and will have it again once its norm is restored.
  void keep(Series<T>& samples) {
    measure(samples, after_);
    const Vec<T> total = total_of<T>(after_), floor = total * T(1e-12) + T(1e-30);
    Vec<T> log_gain{}, weights = floor;
    for (size_t i = 0; i < after_.size(); ++i) {
      const T lateness = static_cast<T>(i + 1) / static_cast<T>(after_.size());
      const Vec<T> weight = after_[i] * (lateness * lateness);
      log_gain += weight * log((after_[i] + floor) / (before_[i] + floor));
      weights += weight;
    }
    const Vec<T> spread = min(most_gain * exp(-log_gain / weights), broadcast(T(1)));
    if (!any(spread < 1)) return;
    for (size_t i = 0; i < after_.size(); ++i) {
      const Vec<T> usual = total / static_cast<T>(10 * after_.size()) + floor;
      sums_[i] = sqrt(spread + (1 - spread) * before_[i] / max(after_[i], usual));
    }
    for (size_t i = 0; i < samples.size(); ++i) {
      samples[i] *= between<T>(sums_, (static_cast<double>(i) + 0.5) / span_ - 0.5);
    }
  }

 private:
  // In power, on the later part of a trace. Less evens out less of an ordinary decay. Chosen
  // on record 8 of Yilmaz (1987) by eye, and on synthetic.attenuated_line.
  static constexpr T most_gain = 25;

  void measure(const Series<T>& samples, Series<T>& energies) {
    for (size_t i = 0; i < sums_.size(); ++i) {
      Vec<T> total{};
      for (size_t k = i * span_; k < std::min((i + 1) * span_, samples.size()); ++k) {
        total += samples[k] * samples[k];
      }
      sums_[i] = total;
    }
    for (size_t i = 0; i < sums_.size(); ++i) {
      const Vec<T> sides = sums_[i - (i > 0)] + sums_[std::min(i + 1, sums_.size() - 1)];
      energies[i] = (2 * sums_[i] + sides) / 4;
    }
  }

  size_t span_;
  Series<T> sums_, before_, after_;
};

}  // namespace BORGA_ISA
}  // namespace borga
