// The constants were chosen on nine hammer records with their author's picks, and by eye on land
// and marine shots.
#include "kernels/statics/onsets.hpp"

#include "core/simd/vector_math.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

size_t in_samples(double periods, double period, size_t least = 2) {
  return std::max(least, static_cast<size_t>(std::lround(periods * period)));
}

// Sums of the first i values, in double precision, level for `margin` places beyond each end.
class Totals {
 public:
  Totals(size_t count, size_t margin) : margin_(margin), sums_(count + 2 * margin + 1) {}

  template <class Value>
  void fill(size_t count, const Value& value) {
    double total = 0;
    for (size_t i = 0; i < count; ++i) sums_[margin_ + i + 1] = total += value(i);
    std::ranges::fill(std::span(sums_).subspan(margin_ + count + 1), total);
  }

  const double* at(size_t index) const { return &sums_[margin_ + index]; }

 private:
  size_t margin_;
  std::vector<double> sums_;
};

template <class T>
class OnsetScorer {
 public:
  OnsetScorer(size_t samples, double period)
      : samples_(samples),
        after_(in_samples(0.3, period)),
        before_(in_samples(1.2, period)),
        long_(in_samples(1.5, period)),
        lag_(in_samples(0.5, period)),
        energy_(samples, long_),
        motion_(samples, long_),
        planes_(5, samples + lanes<float>) {}

  void operator()(std::span<const T> wave, double quiet, const Onsets& onsets, size_t row) {
    energy_.fill(samples_, [&](size_t i) { return static_cast<double>(wave[i]) * wave[i]; });
    motion_.fill(samples_, [&](size_t i) { return static_cast<double>(wave[i]); });
    const float floor = 1e-7F * take_means(quiet) + 1e-30F;
    for (size_t i = 0; i < samples_; i += lanes<float>) {
      const Vec<float> after = load(planes_[0] + i);
      store(planes_[0] + i, rise((after + floor) / (load(planes_[1] + i) + floor)));
      store(planes_[2] + i, rise((load(planes_[2] + i) + floor) / (load(planes_[3] + i) + floor)));
      store(planes_[4] + i, load(planes_[4] + i) * reciprocal_sqrt(after + 1e-30F));
    }
    std::copy_n(planes_[0], samples_, onsets.sharp[row].data());
    std::copy_n(planes_[2], samples_, onsets.broad[row].data());
    std::copy_n(planes_[4], samples_, onsets.sign[row].data());
    float most = by_chance;
    for (size_t i = 0; i < samples_; ++i) {
      if (i >= lag_) most = std::max(most, planes_[0][i - lag_]);
      onsets.earlier[row][i] = most - by_chance;
    }
  }

 private:
  static constexpr float by_chance = 1;

  // It levels off, so that a weak first arrival can outdo a strong later one.
  static Vec<float> rise(Vec<float> ratio) {
    const Vec<float> excess = max(log(ratio) - 0.25F, Vec<float>{});
    return 3 * excess / (3 + excess);
  }

  // Returns the greatest mean power over the short window.
  float take_means(double quiet) {
    const double *const energy = energy_.at(0), *const motion = motion_.at(0);
    const double *const past = energy - before_, *const soon = energy + after_;
    const auto after = static_cast<float>(after_), before = static_cast<float>(before_);
    const auto count = static_cast<int>(samples_);
    float peak = 0;
#pragma omp simd reduction(max : peak)
    for (int i = 0; i < count; ++i) {
      const auto here = static_cast<float>(i);
      const float unseen = std::max(after - here, 0.0F),
                  assumed = unseen * static_cast<float>(quiet);
      const float power = static_cast<float>(soon[i] - energy[i]) / after;
      planes_[0][i] = power;
      planes_[1][i] =
          (static_cast<float>(energy[i] - past[i]) + assumed) / (std::min(here, before) + unseen);
      planes_[2][i] =
          static_cast<float>((energy + long_)[i] - energy[i]) / static_cast<float>(long_);
      planes_[3][i] = (static_cast<float>(energy[i]) + assumed) / (here + unseen);
      planes_[4][i] = static_cast<float>((motion + after_)[i] - motion[i]) / after;
      peak = std::max(peak, power);
    }
    return peak;
  }

  size_t samples_, after_, before_, long_, lag_;
  Totals energy_, motion_;
  Table<float> planes_;
};

}  // namespace

template <Isa isa, class T>
void lobe_widths(Matrix<const T> data, std::span<double> widths, int threads) {
  parallel_each(data.rows, threads, [&](size_t row) {
    const auto trace = data[row];
    const T inverse = 1 / scale_of(scan_trace(trace, row).peak);
    T mean = 0, peak = 0;
#pragma omp simd reduction(+ : mean)
    for (size_t i = 0; i < trace.size(); ++i) mean += trace[i] * inverse;
    mean /= static_cast<T>(trace.size());
#pragma omp simd reduction(max : peak)
    for (size_t i = 0; i < trace.size(); ++i) {
      peak = std::max(peak, std::abs(trace[i] * inverse - mean));
    }
    widths[row] = 0;
    if (peak < T(1e-4)) return;
    size_t top = 0;
    while (top + 1 < trace.size() && std::abs(trace[top] * inverse - mean) < T(0.3) * peak) ++top;
    const T sign = trace[top] * inverse > mean ? 1 : -1;
    const auto height = [&](size_t i) { return sign * (trace[i] * inverse - mean); };
    const T least = T(0.4) * height(top);
    for (size_t i = top; i < trace.size() && height(i) >= least; ++i) {
      if (height(i) > height(top)) top = i;
    }
    size_t first = top, last = top;
    while (first > 0 && height(first - 1) >= height(top) / 2) --first;
    while (last + 1 < trace.size() && height(last + 1) >= height(top) / 2) ++last;
    widths[row] = static_cast<double>(last - first + 1);
  });
}

template <Isa isa, class T>
void departures(Matrix<const T> data, Matrix<float> output, size_t begin, size_t step,
                size_t memory, int threads) {
  const size_t samples = data.columns - begin, reach = step > 1 ? step : 0;
  parallel_for(data.rows, threads, [&] {
    return [&, totals = Totals(samples, 0),
            smooth = std::vector<double>(output.columns)](size_t row) mutable {
      const T* const trace = data[row].data() + begin;
      const double inverse = 1 / static_cast<double>(scale_of(scan_trace(data[row], row).peak));
      if (reach > 0) totals.fill(samples, [&](size_t i) { return trace[i] * inverse; });
      for (size_t j = 0; j < smooth.size(); ++j) {
        const size_t first = j * step - std::min(j * step, reach);
        const size_t end = std::min(j * step + reach + 1, samples);
        smooth[j] = reach == 0
                        ? trace[j] * inverse
                        : (*totals.at(end) - *totals.at(first)) / static_cast<double>(end - first);
      }
      const double share = 1 / static_cast<double>(memory);
      double recent = static_cast<double>(memory) * smooth[0];
      for (size_t j = 0; j < smooth.size(); ++j) {
        output[row][j] = static_cast<float>(smooth[j] - recent * share);
        recent += smooth[j] - smooth[j - std::min(j, memory)];
      }
    };
  });
}

template <Isa isa, class T>
void onset_scores(Matrix<const T> waves, std::span<const double> quiet, double period,
                  const Onsets& onsets, int threads) {
  parallel_for(waves.rows, threads, [&] {
    return [&, scorer = OnsetScorer<T>(waves.columns, period)](size_t row) mutable {
      scorer(waves[row], quiet[row], onsets, row);
    };
  });
}

template <Isa isa, class T>
void measure_lobes(Matrix<const T> waves, std::span<const double> starts, double period,
                   Matrix<double> lobes) {
  const size_t samples = waves.columns, after = in_samples(0.3, period);
  for (size_t row = 0; row < waves.rows; ++row) {
    const T* const wave = waves[row].data();
    const auto start = static_cast<size_t>(std::clamp(starts[row], 0.0, samples - 1.0));
    auto top = static_cast<size_t>(
        std::max_element(wave + start, wave + std::min(start + after + 1, samples)) - wave);
    while (top + 1 < std::min(samples, start + 2 * after) && wave[top + 1] > wave[top]) ++top;
    lobes[row][0] = lobes[row][1] = static_cast<double>(start);
    lobes[row][2] = 0;
    if (!(wave[top] > 0)) continue;
    for (const size_t which : {0, 1}) {
      const double level = (which ? 0.5 : 0.1) * wave[top];
      size_t i = top;
      while (i > 0 && wave[i] > level && static_cast<double>(top - i) < period) --i;
      const bool crossed = i < top && wave[i] <= level;
      lobes[row][which] =
          static_cast<double>(i) + (crossed ? (level - wave[i]) / (wave[i + 1] - wave[i]) : 0);
    }
    const size_t end = static_cast<size_t>(lobes[row][0]) + 1;
    const size_t first = end - std::min(end, in_samples(1.2, period));
    double noise = 1e-30;
    for (size_t i = first; i < end; ++i) noise += static_cast<double>(wave[i]) * wave[i];
    const double power = static_cast<double>(wave[top]) * wave[top];
    lobes[row][2] = std::max(std::log(power * static_cast<double>(end - first) / noise), 0.0);
  }
}

template <Isa isa, class T>
void robust_lines(std::span<const T> values, std::span<const double> places,
                  std::span<const double> weights, double tolerance, std::span<double> fitted) {
  constexpr std::array<double, 5> taper{5, 8, 9, 8, 5};
  const size_t count = values.size();
  std::vector<double> trust(count);
  std::ranges::copy(values, fitted.begin());
  for (int round = 0; round < 3; ++round) {
    for (size_t i = 0; i < count; ++i) {
      const double misfit = (values[i] - fitted[i]) / tolerance, doubt = 1 + misfit * misfit;
      trust[i] = weights[i] / (doubt * doubt) + 1e-12;
    }
    for (size_t i = 0; i < count; ++i) {
      double total = 0, x = 0, y = 0, xx = 0, xy = 0;
      for (size_t j = i - std::min<size_t>(i, 2); j < std::min(i + 3, count); ++j) {
        const double weight = taper[j + 2 - i] * trust[j], step = places[j] - places[i];
        total += weight;
        x += weight * step;
        y += weight * values[j];
        xx += weight * step * step;
        xy += weight * step * values[j];
      }
      const double slope = (xy * total - x * y) / (xx * total * (1 + 1e-9) - x * x + 1e-300);
      fitted[i] = (y - slope * x) / total;
    }
  }
}

BORGA_INSTANTIATE(robust_lines);
BORGA_INSTANTIATE(lobe_widths);
BORGA_INSTANTIATE(departures);
BORGA_INSTANTIATE(onset_scores);
BORGA_INSTANTIATE(measure_lobes);

}  // namespace borga
