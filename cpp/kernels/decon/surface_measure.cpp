// The first pass of surface-consistent deconvolution, and the fit of what the survey shares.
#include <mutex>

#include "kernels/decon/model/level_trend.hpp"
#include "kernels/decon/model/model_fit.hpp"
#include "kernels/decon/surface_consistent.hpp"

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
        traces_(data.columns),
        spectrogram_(design),
        grid_(design, row_times(design)),
        model_(design, grid_.times),
        fit_(design, grid_, model_),
        wavelet_(grid_.columns),
        column_powers_(grid_.columns),
        row_powers_(grid_.rows),
        trend_(grid_.rows) {}

  void operator()(RowGroup group) {
    traces_.read(data_, group);
    if (traces_.dead()) return;
    spectrogram_.read(traces_);
    spectrogram_.fill(grid_);
    fit_.run(fit_tuning::trace_rounds);
    const Vec<T> level = measure_wavelet();
    const Vec<T> noise = noise_level();
    Vec<T> weight = max(round(quality() * T(whole)), broadcast(T(2)));
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      if (traces_.live[lane].dead()) {
        weight[lane] = 0;
      } else {
        record(lane, weight[lane], level[lane], noise[lane]);
      }
    }
    add_grid(weight, level);
  }

 private:
  void record(size_t lane, double weight, double level, double noise) {
    const size_t row = traces_.group.first + lane;
    const double log_scale = 2 * std::log(double{traces_.scale[lane]});
    const double turn = 2 * std::numbers::pi;
    std::ranges::copy(
        std::array{weight, level + log_scale, noise + log_scale, fit_.rate()[lane] / turn,
                   fit_.rate_variance()[lane] / (turn * turn), double{mean_time_[lane]},
                   double{mean_slope_[lane]}},
        measures_.scalars[row].begin());
    std::ranges::transform(wavelet_, measures_.wavelets[row].begin(),
                           [lane](Vec<T> value) { return value[lane]; });
  }

  // The signal's energy at each frequency, over what absorption lets through. Early, strong windows
  // count most, and no smoothing hides a station's notches. Returns the level, which is taken out.
  // On the way, nodes that leakage has drowned are given the model's power.
  Vec<T> measure_wavelet() {
    Vec<T> energy{}, levels{}, says = broadcast(T(1e-20));
    mean_time_ = mean_slope_ = Vec<T>{};
    for (size_t column = 0; column < grid_.columns; ++column) {
      Vec<T> excess{}, expected{}, clearest{}, times{}, slopes{};
      for (size_t row = 0; row < grid_.rows; ++row) {
        const Vec<T> signal = model_.signal(model_.level[row], fit_.slope(row), column);
        const Vec<T> power = signal + exp(model_.noise[column] + model_.noise_level[row]);
        const Vec<T> inverse = 1 / power;
        const Vec<T> clarity = grid_.clarity(column, row, inverse);
        const Vec<T> share = clarity * signal * inverse;
        Vec<T>& observed = grid_.log_power[column][row];
        // The mean of the signal's power, given the power observed, as a multiple of the model's.
        const Vec<T> ratio = share * exp(observed) * inverse + 1 - share;
        const Vec<T> weight = grid_.live[row] * model_.signal(Vec<T>{}, fit_.slope(row), column);
        clearest = max(clearest, grid_.live[row] * signal * inverse);
        excess += weight * ratio;
        expected += weight;
        levels += weight * model_.level[row];
        times += weight * grid_.centroids[row];
        slopes += weight * fit_.slope(row);
        if (any(clarity < 1)) observed += (1 - clarity) * (log(power) - observed);
      }
      energy += expected;
      const Vec<T> say = model_.passband[column] * clearest;
      says += say;
      mean_time_ += say * times / expected;
      mean_slope_ += say * slopes / expected;
      // More than 20 dB under the noise, the fit is a guess that would swamp a station's mean.
      const Vec<T> floor = T(0.01) * (1 - clearest) / clearest;
      wavelet_[column] = model_.wavelet[column] + log(excess / expected + floor);
    }
    mean_time_ /= says;
    mean_slope_ /= says;
    const Vec<T> peak = highest<T>(wavelet_);
    for (Vec<T>& value : wavelet_) value = max(value - peak, broadcast(T(-60)));
    return peak + levels / energy;
  }

  // The mean log power at late times and high frequencies, where little signal is left.
  Vec<T> noise_level() const {
    const Vec<T> half = total_of<T>(grid_.live) / 2;
    Vec<T> total{}, count{}, rows{};
    for (size_t row = 0; row < grid_.rows; ++row) {
      rows += grid_.live[row];
      const Vec<T> weight = rows > half ? grid_.live[row] : Vec<T>{};
      for (size_t column = grid_.columns / 2 + 1; column < grid_.columns; ++column) {
        total += weight * grid_.log_power[column][row];
        count += weight;
      }
    }
    return total / count;
  }

  // The logarithm of the arithmetic mean over the geometric mean: zero for equal values.
  template <class Weight>
  static Vec<T> contrast(const Series<T>& values, const Weight& weight) {
    Vec<T> total{}, log_total{}, count{};
    for (size_t i = 0; i < values.size(); ++i) {
      total += weight(i) * values[i];
      log_total += weight(i) * log(values[i]);
      count += weight(i);
    }
    return log(total / count) - log_total / count;
  }

  // From zero to one. Noise is flat in frequency or steady in time, and signal is neither.
  Vec<T> quality() {
    std::ranges::fill(row_powers_, Vec<T>{});
    for (size_t column = 0; column < grid_.columns; ++column) {
      Vec<T> total{};
      for (size_t row = 0; row < grid_.rows; ++row) {
        const Vec<T> power = grid_.live[row] * exp(grid_.log_power[column][row]);
        total += power;
        row_powers_[row] += power;
      }
      column_powers_[column] = total;
    }
    const auto saturate = [](Vec<T> x) { return 1 - 1 / (1 + x * x * x * x); };
    const Vec<T> colour = contrast(column_powers_, [](size_t) { return T(1); });
    // Narrow-band noise flickers, so only slow changes count. After a gain, absorption still shows.
    constexpr double rows = 5;
    running_mean<T>([&](size_t row) { return row_powers_[row]; }, rows, trend_);
    running_mean<T>([&](size_t row) { return grid_.live[row]; }, rows, row_powers_);
    for (size_t row = 0; row < grid_.rows; ++row) trend_[row] /= row_powers_[row] + T(1e-9);
    const Vec<T> decay = contrast(trend_, [&](size_t row) { return grid_.live[row]; });
    const Vec<T> absorption = fit_.rate() / sqrt(fit_.rate_variance());
    const Vec<T> onset = spectrogram_.quiet_share(grid_);
    const Vec<T> change = max(max(decay / T(0.2), absorption / 10), onset / T(0.1));
    return saturate(colour / T(0.6)) * (T(0.01) + T(0.99) * saturate(change));
  }

  // The sum over lanes of weight × value, each rounded first.
  static std::int64_t whole_sum(Vec<T> weight, Vec<T> value) {
    std::array<T, lanes<T>> terms;
    store(terms.data(), weight > 0 ? weight * value : Vec<T>{});
    std::int64_t total = 0;
    for (const T term : terms) total += static_cast<std::int64_t>(term);
    return total;
  }

  void add_grid(Vec<T> weight, Vec<T> level) {
    const std::scoped_lock lock(mutex_);
    for (size_t row = 0; row < grid_.rows; ++row) {
      const auto sums = measures_.grid_sums[row];
      const Vec<T> share = weight * grid_.live[row];
      for (size_t column = 0; column < grid_.columns; ++column) {
        sums[column] += whole_sum(share, (grid_.log_power[column][row] - level) * T(whole));
      }
      sums[grid_.columns] += whole_sum(share, grid_.centroids[row] * T(whole));
      sums[grid_.columns + 1] += whole_sum(share, broadcast(T(1)));
    }
  }

  Matrix<const T> data_;
  TraceMeasures measures_;
  std::mutex& mutex_;
  TraceLanes<T> traces_;
  Spectrogram<T> spectrogram_;
  PowerGrid<T> grid_;
  TraceModel<T> model_;
  ModelFit<T> fit_;
  Series<T> wavelet_, column_powers_, row_powers_, trend_;
  Vec<T> mean_time_{}, mean_slope_{};
};

}  // namespace

template <Isa isa, class T>
void measure_traces(Matrix<const T> data, const GaborDesign& design, TraceMeasures measures,
                    int threads) {
  std::mutex mutex;
  for_row_groups<T>(data.rows, threads,
                    [&] { return TraceMeter<T>(data, design, measures, mutex); });
}

template <Isa isa, class T>
double fit_survey(Matrix<const T> log_power, std::span<const T> trust, std::span<const T> centroids,
                  const GaborDesign& design, SharedModel<T> shared) {
  // There is one problem, so every lane solves the same.
  PowerGrid<T> grid(design, {shared.start, design.row_interval(), log_power.rows});
  for (size_t row = 0; row < grid.rows; ++row) {
    grid.live[row] = broadcast(trust[row]);
    grid.centroids[row] = broadcast(centroids[row]);
    for (size_t column = 0; column < grid.columns; ++column) {
      grid.log_power[column][row] = broadcast(log_power[row][column]);
    }
  }
  TraceModel<T> model(design, grid.times);
  ModelFit<T> fit(design, grid, model);
  fit.run(fit_tuning::survey_rounds);
  LevelTrend<T>(design, grid).smooth(model.level);
  const auto first = [](Vec<T> value) { return value[0]; };
  for (size_t part = 0; part < model_parts; ++part) {
    std::ranges::transform(*by_frequency(model)[part], shared.by_frequency[part].begin(), first);
    std::ranges::transform(*by_time(model)[part], shared.by_time[part].begin(), first);
  }
  return fit.rate()[0] / (2 * std::numbers::pi);
}

BORGA_INSTANTIATE(measure_traces);
BORGA_INSTANTIATE(fit_survey);

}  // namespace borga
