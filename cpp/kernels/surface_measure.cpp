// The first pass of surface-consistent deconvolution, and the fit of what the survey shares.
#include <mutex>

#include "kernels/model_fit.hpp"
#include "kernels/surface_consistent.hpp"

namespace borga {
namespace {

template <class T>
class TraceMeter {
 public:
  TraceMeter(Matrix<const T> data, const GaborDesign& design, TraceMeasures measures,
             std::mutex& mutex)
      : data_(data),
        measures_(measures),
        mutex_(mutex),
        trace_(data.columns),
        spectrogram_(design, data.columns),
        grid_(design, design.rows()),
        fit_(design, grid_),
        scratch_(std::max(grid_.frequencies.size(), design.rows())) {}

  void operator()(size_t row) {
    trace_.read(data_, row);
    if (trace_.live.dead()) return;
    spectrogram_.analyse(trace_);
    const size_t first_row = spectrogram_.average(grid_);
    fit_.run(trace_rounds);
    const T level = measure_wavelet(measures_.wavelets[row]);
    const double weight = std::max(std::round(quality() * whole), 2.0);
    const double log_scale = 2 * std::log(double{trace_.scale});
    const double turn = 2 * std::numbers::pi;
    std::ranges::copy(std::array{weight, level + log_scale, noise_level() + log_scale,
                                 fit_.rate() / turn, fit_.rate_variance() / (turn * turn)},
                      measures_.scalars[row].begin());
    add_grid(first_row, static_cast<T>(weight), level);
  }

 private:
  // The signal's energy at each frequency, over what absorption lets through. Early, strong windows
  // count most, and no smoothing hides a station's notches. Returns the level, which is taken out.
  T measure_wavelet(std::span<double> wavelet) {
    const TraceModel<T>& model = fit_.model();
    Vec<T> energy{}, levels{};
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
      Vec<T> excess{}, expected{};
      for (size_t row = 0; row < grid_.rows(); ++row) {
        const Vec<T> signal = model.signal(model.level[row], fit_.slope(row), column);
        const Vec<T> noise = exp(load(&model.noise[column]) + model.noise_level[row]);
        const Vec<T> share = load(grid_.trust[row] + column) * signal / (signal + noise);
        const Vec<T> power = exp(load(grid_.log_power[row] + column));
        // The mean of the signal's power, given the power observed, as a multiple of the model's.
        const Vec<T> ratio = share * power / (signal + noise) + 1 - share;
        const Vec<T> weight = model.signal(0, fit_.slope(row), column);
        excess += weight * ratio;
        expected += weight;
        levels += weight * grid_.inside(column) * model.level[row];
      }
      energy += expected * grid_.inside(column);
      store(&scratch_[column], load(&model.wavelet[column]) + log(excess / expected));
    }
    const T peak = std::ranges::max(std::span(scratch_).first(grid_.columns));
    for (size_t column = 0; column < grid_.columns; ++column) {
      wavelet[column] = std::max<T>(scratch_[column] - peak, -60);
    }
    return peak + sum(levels) / sum(energy);
  }

  // The mean log power at late times and high frequencies, where little signal is left.
  T noise_level() const {
    Vec<T> total{}, weights{};
    for (size_t row = grid_.rows() / 2; row < grid_.rows(); ++row) {
      for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
        const Vec<T> trust = load(grid_.trust[row] + column) + T(1e-6) * grid_.inside(column);
        const Vec<T> weight =
            2 * iota<T>(column) > static_cast<T>(grid_.columns) ? trust : Vec<T>{};
        total += weight * load(grid_.log_power[row] + column);
        weights += weight;
      }
    }
    return sum(total) / sum(weights);
  }

  // The logarithm of the arithmetic mean over the geometric mean: zero for equal values.
  double contrast(size_t count) const {
    const auto logarithms = std::span(scratch_).first(count);
    double total = 0;
    double log_total = 0;
    for (const T value : logarithms) {
      total += std::exp(value);
      log_total += value;
    }
    return std::log(total / count) - log_total / count;
  }

  // From zero to one. Noise is flat in frequency or steady in time, and signal is neither.
  double quality() {
    const auto saturate = [](double x) { return std::pow(x, 4) / (1 + std::pow(x, 4)); };
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) {
      Vec<T> total{};
      for (size_t row = 0; row < grid_.rows(); ++row)
        total += exp(load(grid_.log_power[row] + column));
      store(&scratch_[column], log(total));
    }
    const double colour = contrast(grid_.columns);
    for (size_t row = 0; row < grid_.rows(); ++row) {
      scratch_[row] = std::log(
          grid_.along_row([&](size_t column) { return exp(load(grid_.log_power[row] + column)); }));
    }
    return saturate(colour / 0.6) * (0.01 + 0.99 * saturate(contrast(grid_.rows()) / 0.2));
  }

  void add_grid(size_t first_row, T weight, T level) {
    const size_t columns = grid_.columns;
    const std::scoped_lock lock(mutex_);
    for (size_t row = 0; row < grid_.rows(); ++row) {
      const auto sums = measures_.grid_sums[first_row + row];
      for (size_t column = 0; column < columns; ++column) {
        const auto share = 1 + static_cast<std::int32_t>((weight - 1) * grid_.trust[row][column]);
        const auto value =
            static_cast<std::int32_t>((grid_.log_power[row][column] - level) * whole);
        sums[column] += std::int64_t{share} * value;
        sums[columns + column] += share;
      }
      const auto share = static_cast<std::int64_t>(weight);
      sums[2 * columns] += share * std::llround(grid_.centroids[row] * whole);
      sums[2 * columns + 1] += share;
    }
  }

  Matrix<const T> data_;
  TraceMeasures measures_;
  std::mutex& mutex_;
  Trace<T> trace_;
  Spectrogram<T> spectrogram_;
  PowerGrid<T> grid_;
  ModelFit<T> fit_;
  Buffer<T> scratch_;
};

}  // namespace

template <Isa isa, class T>
void measure_traces(Matrix<const T> data, const GaborDesign& design, TraceMeasures measures,
                    int threads) {
  std::mutex mutex;
  parallel_for(data.rows, threads, [&] { return TraceMeter<T>(data, design, measures, mutex); });
}

template <Isa isa, class T>
double fit_survey(Matrix<const T> log_power, Matrix<const T> trust, std::span<const T> centroids,
                  const GaborDesign& design, SharedModel<T> shared) {
  PowerGrid<T> grid(design, log_power.rows);
  grid.times = {shared.start, design.row_interval(), log_power.rows};
  std::ranges::copy(centroids, grid.centroids.begin());
  for (size_t row = 0; row < grid.rows(); ++row) {
    std::ranges::copy(log_power[row], grid.log_power[row]);
    std::ranges::copy(trust[row], grid.trust[row]);
  }
  ModelFit<T> fit(design, grid);
  fit.run(survey_rounds);
  fit.smooth_levels();
  for (size_t part = 0; part < 3; ++part) {
    std::copy_n(by_frequency(fit.model())[part], grid.columns, shared.by_frequency[part].begin());
    std::copy_n(by_time(fit.model())[part], grid.rows(), shared.by_time[part].begin());
  }
  return fit.rate() / (2 * std::numbers::pi);
}

BORGA_INSTANTIATE(measure_traces);
BORGA_INSTANTIATE(fit_survey);

}  // namespace borga
