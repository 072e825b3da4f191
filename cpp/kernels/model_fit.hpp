// Fits a TraceModel to the logarithm of a power grid, by alternating weighted least squares.
//
// Each cell informs the signal or the noise according to its share of the modelled power, so the
// absorption is measured only where the signal is still above the noise.
#pragma once

#include "core/whittaker.hpp"
#include "kernels/grid_smoothing.hpp"
#include "kernels/trace_model.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Enough for one trace. A survey's mean spectrum is steadier, and is worth more.
inline constexpr int trace_rounds = 7;
inline constexpr int survey_rounds = 30;

// The weighted sums for a straight line through points.
template <class T>
struct LineSums {
  Vec<T> total{}, x{}, y{}, xx{}, xy{};

  void add(Vec<T> weight, Vec<T> abscissa, Vec<T> ordinate) {
    total += weight;
    x += weight * abscissa;
    y += weight * ordinate;
    xx += weight * abscissa * abscissa;
    xy += weight * abscissa * ordinate;
  }

  Vec<T> centre() const { return x / (total + T(1e-3)); }
  Vec<T> spread() const { return max(xx - centre() * x, Vec<T>{}); }
  Vec<T> covariance() const { return xy - centre() * y; }
};

// Neighbouring columns that are fitted as one. They are an odd number.
struct Band {
  size_t centre, reach;

  size_t width() const { return 2 * reach + 1; }
};

// A wavelet is smoothed anyway, so away from its steep low flank the bands grow to that width.
inline std::vector<Band> fitted_bands(const GaborDesign& design) {
  const auto widest =
      static_cast<size_t>(design.frequency_smoothing / design.column_interval() / 2);
  std::vector<Band> bands;
  for (size_t column = 0; column < design.columns(); column += bands.back().width()) {
    const size_t reach = std::min({column / 20, widest, (design.columns() - 1 - column) / 2});
    bands.push_back({column + reach, reach});
  }
  return bands;
}

template <class T>
class ModelFit {
 public:
  ModelFit(const GaborDesign& design, const PowerGrid<T>& grid, TraceModel<T>& model)
      : design_(design),
        grid_(grid),
        model_(model),
        columns_(grid.columns),
        rows_(grid.rows),
        bands_(fitted_bands(design)),
        boxcar_(grid, 7, 5),
        observed_(bands_.size(), Series<T>(rows_)),
        weights_(observed_),
        misfits_(observed_),
        column_weights_(columns_),
        column_totals_(columns_),
        previous_wavelet_(columns_),
        bend_(rows_),
        slopes_(rows_),
        row_cycles_(rows_),
        row_weights_(rows_),
        row_totals_(rows_),
        loudness_(rows_),
        noise_weights_(rows_),
        lines_(rows_) {
    // A wavelet changes fastest near zero frequency, and its phase depends on that flank.
    const double width = 0.6 * design.frequency_smoothing / design.column_interval();
    wavelet_smoother_.prepare(columns_, 0.02, [&](size_t column) {
      return 8 * std::pow(width * std::min(1.0, (grid.frequencies[column] + 0.2) / 5), 4);
    });
    const double noise_stiffness = 0.25 * std::pow(2 / design.column_interval(), 4);
    noise_smoother_.prepare(columns_, 0, [&](size_t) { return noise_stiffness; });
    bend_smoother_.prepare(rows_, 0, [](size_t) { return 8e4; });
    const double stiffness = std::pow(design.time_smoothing / 3 / grid.times.interval, 4);
    level_smoother_.prepare(rows_, 1e-6 * stiffness, [&](size_t) { return stiffness; });
  }

  // The result's levels follow each row, reflections and all.
  void run(int rounds) {
    start();
    for (int round = -opening_rounds; round < rounds; ++round) {
      check_interrupt();
      round < 0 ? compare_signal() : share_cells();
      if (design_.inverse_q == 0) update_rate();
      update_wavelet();
      update_rows(design_.inverse_q == 0 && round >= 0);
    }
    for (size_t row = 0; row < rows_; ++row) {
      model_.absorption[row] = rate_ * std::max<T>(grid_.times[row], 0) + bend_[row];
    }
    for (Series<T>* values : by_time(model_)) grid_.hold_ends(*values);
  }

  // Leaves only the trend of the levels, so that strong reflections stay strong.
  void smooth_levels() {
    Series<T>& trend = row_totals_;
    trend = model_.level;
    for (int round = 0; round < 3; ++round) {
      for (size_t row = 0; row < rows_; ++row) {
        // Silent gaps say little about the reflections around them.
        const Vec<T> depth = max(trend[row] - model_.level[row], Vec<T>{}) / 2;
        row_weights_[row] = grid_.live[row] / (1 + depth * depth);
        trend[row] = row_weights_[row] * model_.level[row];
      }
      level_smoother_.solve(row_weights_.data(), trend.data());
    }
    model_.level = trend;
    grid_.hold_ends(model_.level);
  }

  // The mean growth of absorption with time, 2π / Q, and its variance.
  Vec<T> rate() const { return rate_; }
  Vec<T> rate_variance() const { return 2 / rate_information_; }
  // The absorption where a row's energy lies.
  Vec<T> slope(size_t row) const { return slopes_[row]; }

 private:
  // These fit the signal alone, to the cells that are plainly above the noise.
  static constexpr int opening_rounds = 2;
  // Every live cell has this much say, so that no sum of weights is zero.
  static constexpr auto least_weight = static_cast<T>(1e-9);

  static Vec<T> clamp(Vec<T> value, T low, T high) {
    return min(max(value, broadcast(low)), broadcast(high));
  }

  // Only the wavelet's own band says anything about absorption and level.
  Vec<T> in_passband(size_t column) const { return model_.passband[column] + T(1e-4); }

  T width(size_t band) const { return static_cast<T>(bands_[band].width()); }

  // The mean log power within `reach` of a column.
  void average(size_t column, size_t reach, Series<T>& means) const {
    const size_t begin = column - std::min(column, reach);
    const size_t end = std::min(column + reach + 1, columns_);
    for (size_t row = 0; row < rows_; ++row) {
      Vec<T> total{};
      for (size_t each = begin; each < end; ++each) total += grid_.log_power[each][row];
      means[row] = total * (1 / static_cast<T>(end - begin));
    }
  }

  // At each frequency, the wavelet starts as the loudest stretch and the noise as the quietest.
  void start() {
    Cells<T>& across = weights_;
    Cells<T>& smooth = misfits_;
    for (size_t band = 0; band < bands_.size(); ++band) {
      average(bands_[band].centre, bands_[band].reach, observed_[band]);
      average(bands_[band].centre, std::max<size_t>(bands_[band].reach, 3), across[band]);
    }
    boxcar_.down(across, smooth);
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t first = bands_[band].centre - bands_[band].reach;
      std::fill_n(&model_.wavelet[first], bands_[band].width(), highest<T>(smooth[band]));
      std::fill_n(&model_.noise[first], bands_[band].width(), quiet_level(smooth[band]));
    }
    boxcar_.across(model_.noise);
    // Within 22 dB of the peak, steady noise cannot be told from signal that is not absorbed.
    noise_floor_ = noise_ceiling_ = highest<T>(model_.wavelet) - 5;
    for (const Vec<T> noise : model_.noise) noise_floor_ = min(noise_floor_, noise);
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      const Vec<T> noise = min(model_.noise[column], noise_ceiling_);
      for (size_t row = 0; row < rows_; ++row) {
        const Vec<T> level = min(across[band][row], smooth[band][row] + 1);
        const Vec<T> margin = max((level - noise - T(2.5)) / 2, Vec<T>{});
        const Vec<T> weight = min(margin, grid_.clarity(column, row, exp(-level)));
        weights_[band][row] = grid_.live[row] * (weight + least_weight) * width(band);
      }
      model_.noise[column] = bounded_noise(model_.noise[column] - T(0.5));
    }
    for (Series<T>* values : {&model_.level, &model_.noise_level, &bend_, &row_cycles_}) {
      std::ranges::fill(*values, Vec<T>{});
    }
    rate_ = broadcast(static_cast<T>(2 * std::numbers::pi * design_.inverse_q));
    update_slopes();
    update_passband();
  }

  // The least of many random levels is too low, so take the mean of those that are near it.
  Vec<T> quiet_level(const Series<T>& levels) const {
    Vec<T> quiet = levels[0];
    for (const Vec<T> level : levels) quiet = min(quiet, level);
    for (int pass = 0; pass < 2; ++pass) {
      Vec<T> total{}, count{};
      for (size_t row = 0; row < rows_; ++row) {
        const Vec<T> nearness = grid_.live[row] * clamp(quiet + T(1.5) - levels[row], 0, 0.5);
        total += nearness * levels[row];
        count += nearness;
      }
      quiet = total / count;
    }
    return quiet;
  }

  Vec<T> bounded_noise(Vec<T> noise) const { return min(max(noise, noise_floor_), noise_ceiling_); }

  void compare_signal() {
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      for (size_t row = 0; row < rows_; ++row) {
        misfits_[band][row] =
            observed_[band][row] - model_.log_signal(model_.level[row], slopes_[row], column);
      }
    }
  }

  // Weighs each cell for the signal, and refits the noise. Noise above the white floor needs
  // evidence, or it sinks; and it is expected to be steady.
  void share_cells() {
    constexpr auto sinking = T(0.3);
    constexpr T steadiness = 3;
    for (size_t row = 0; row < rows_; ++row) {
      loudness_[row] = exp(model_.noise_level[row]);
      row_weights_[row] = broadcast(steadiness);
      row_totals_[row] = -steadiness * model_.noise_level[row];
    }
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      share_band(band);
      Vec<T> total = broadcast(T(0.05) * width(band)), pull{};
      for (size_t row = 0; row < rows_; ++row) {
        total += noise_weights_[row];
        pull += noise_weights_[row] * misfits_[band][row];
      }
      const Vec<T> shift = pull / total;
      for (size_t row = 0; row < rows_; ++row) {
        row_weights_[row] += noise_weights_[row];
        row_totals_[row] += noise_weights_[row] * (misfits_[band][row] - shift);
      }
      column_weights_[column] = total;
      column_totals_[column] = total * model_.noise[column] + pull - sinking * width(band);
    }
    model_.noise = column_totals_;
    noise_smoother_.solve(column_weights_.data(), model_.noise.data());
    for (Vec<T>& noise : model_.noise) noise = bounded_noise(noise);
    for (size_t row = 0; row < rows_; ++row) {
      model_.noise_level[row] += row_totals_[row] / row_weights_[row];
    }
  }

  void share_band(size_t band) {
    const size_t column = bands_[band].centre;
    const Vec<T> colour = exp(model_.noise[column]);
    for (size_t row = 0; row < rows_; ++row) {
      const Vec<T> signal = model_.signal(model_.level[row], slopes_[row], column);
      const Vec<T> power = signal + loudness_[row] * colour;
      const Vec<T> inverse = 1 / power;
      const Vec<T> misfit = clamp(observed_[band][row] - log(power), -4, 4);
      // Clarity comes from the model: judged by their own power, the loud cells would be picked.
      const Vec<T> trust = width(band) * grid_.live[row] * grid_.clarity(column, row, inverse);
      const Vec<T> share = signal * inverse;
      // Cauchy's weight, so that ground roll and bursts do not pull the fit.
      const Vec<T> weight = trust * share * share * 9 / (9 + misfit * misfit);
      misfits_[band][row] = misfit;
      weights_[band][row] = weight + least_weight * grid_.live[row];
      noise_weights_[row] = trust * (1 - share);
    }
  }

  // Regresses the misfit on the part of t f that neither the wavelet nor the level can mimic.
  void update_rate() {
    const auto cycles = [&](size_t column, size_t row) {
      return grid_.centroids[row] * grid_.frequencies[column] - row_cycles_[row];
    };
    std::ranges::fill(lines_, LineSums<T>{});
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      const Series<T>& weights = weights_[band];
      const Series<T>& misfits = misfits_[band];
      LineSums<T> sums;
      for (size_t row = 0; row < rows_; ++row) {
        sums.add(weights[row], cycles(column, row), misfits[row]);
      }
      const Vec<T> mean_cycles = sums.x / sums.total;
      const Vec<T> mean_misfit = sums.y / sums.total;
      const Vec<T> say = in_passband(column);
      for (size_t row = 0; row < rows_; ++row) {
        lines_[row].add(say * weights[row], cycles(column, row) - mean_cycles,
                        misfits[row] - mean_misfit);
      }
    }
    Vec<T> covariance{};
    rate_information_ = broadcast(T(100));
    for (size_t row = 0; row < rows_; ++row) {
      row_cycles_[row] += lines_[row].centre();
      covariance += lines_[row].covariance();
      rate_information_ += lines_[row].spread();
    }
    const Vec<T> change = max(-covariance / rate_information_, -rate_);
    rate_ += change;
    for (size_t row = 0; row < rows_; ++row) model_.level[row] += change * row_cycles_[row];
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      for (size_t row = 0; row < rows_; ++row) misfits_[band][row] += change * cycles(column, row);
    }
    update_slopes();
  }

  void update_slopes() {
    for (size_t row = 0; row < rows_; ++row) {
      slopes_[row] = rate_ * grid_.centroids[row] + bend_[row];
    }
    grid_.hold_ends(slopes_);
  }

  void update_wavelet() {
    Series<T>& wavelet = model_.wavelet;
    previous_wavelet_ = wavelet;
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      Vec<T> total{}, pull{};
      for (size_t row = 0; row < rows_; ++row) {
        total += weights_[band][row];
        pull += weights_[band][row] * misfits_[band][row];
      }
      column_weights_[column] = total;
      column_totals_[column] = total * wavelet[column] + pull;
    }
    wavelet = column_totals_;
    wavelet_smoother_.solve(column_weights_.data(), wavelet.data());
    restrain_wavelet();
    update_passband();
  }

  // Where nothing is seen of it, a wavelet does not grow again. Nor may it predict a signal far
  // above all that was observed, as it would if a late burst of noise were taken for signal.
  void restrain_wavelet() {
    Series<T>& wavelet = model_.wavelet;
    for (size_t band = 1; band < bands_.size(); ++band) {
      const auto [centre, reach] = bands_[band];
      const Vec<T> unseen = max(1 - column_weights_[centre] / width(band), Vec<T>{});
      Vec<T> passed = broadcast(std::numeric_limits<T>::lowest());
      for (size_t row = 0; row < rows_; ++row) {
        const Vec<T> share = model_.level[row] - slopes_[row] * grid_.frequencies[centre];
        passed = grid_.live[row] > 0 ? max(passed, share) : passed;
      }
      const Vec<T> ceiling = highest<T>(observed_[band]) + 3 - passed;
      for (size_t column = centre - reach; column <= centre + reach; ++column) {
        const Vec<T> growth = max(wavelet[column] - wavelet[column - 1], Vec<T>{});
        wavelet[column] -= grid_.frequencies[column] > peak_frequency_ ? unseen * growth : Vec<T>{};
        wavelet[column] = min(wavelet[column], ceiling);
      }
    }
  }

  // The floor is set by the wavelet where the first arrivals are strongest.
  void update_passband() {
    Vec<T> strongest = broadcast(std::numeric_limits<T>::lowest()), peak{};
    for (size_t column = 0; column < columns_; ++column) {
      const Vec<T> arrival = model_.log_signal(Vec<T>{}, slopes_[0], column);
      peak = arrival > strongest ? model_.wavelet[column] : peak;
      peak_frequency_ =
          arrival > strongest ? broadcast(grid_.frequencies[column]) : peak_frequency_;
      strongest = max(strongest, arrival);
    }
    const Vec<T> floor = peak + 2 * static_cast<T>(std::log(design_.stability));
    for (size_t column = 0; column < columns_; ++column) {
      model_.passband[column] = 1 / (1 + exp(floor - model_.wavelet[column]));
    }
  }

  // Each row's level, and with `bending` the smooth departure of absorption from a constant Q.
  void update_rows(bool bending) {
    constexpr T straightness = 80;
    std::ranges::fill(lines_, LineSums<T>{});
    for (size_t band = 0; band < bands_.size(); ++band) {
      const size_t column = bands_[band].centre;
      const Vec<T> say = in_passband(column);
      const Vec<T> frequency = broadcast(grid_.frequencies[column]);
      const Vec<T> explained = model_.wavelet[column] - previous_wavelet_[column];
      for (size_t row = 0; row < rows_; ++row) {
        lines_[row].add(say * weights_[band][row], frequency, misfits_[band][row] - explained);
      }
    }
    Series<T>& bends = row_totals_;
    for (size_t row = 0; row < rows_; ++row) {
      const LineSums<T>& line = lines_[row];
      model_.level[row] += line.y / (line.total + T(1e-3));
      row_weights_[row] = line.spread() + straightness * grid_.live[row];
      bends[row] = line.spread() * bend_[row] - line.covariance();
    }
    if (bending) bend(bends);
    update_slopes();
    restrain_levels();
  }

  void bend(Series<T>& bends) {
    bend_smoother_.solve(row_weights_.data(), bends.data());
    for (size_t row = 0; row < rows_; ++row) {
      model_.level[row] += (bends[row] - bend_[row]) * lines_[row].centre();
    }
    bend_ = bends;
  }

  // A level may rest on a few cells that chance has lifted out of the noise, and run away. The
  // bound is loose, since early rounds overshoot on sound traces too.
  void restrain_levels() {
    for (size_t row = 0; row < rows_; ++row) {
      Vec<T> loudest = observed_[0][row];
      Vec<T> predicted = model_.wavelet[0];
      for (size_t band = 1; band < bands_.size(); ++band) {
        loudest = max(loudest, observed_[band][row]);
        predicted = max(predicted, model_.log_signal(Vec<T>{}, slopes_[row], bands_[band].centre));
      }
      model_.level[row] = min(model_.level[row], loudest + 10 - predicted);
    }
  }

  const GaborDesign& design_;
  const PowerGrid<T>& grid_;
  TraceModel<T>& model_;
  size_t columns_, rows_;
  std::vector<Band> bands_;
  GridBoxcar<T> boxcar_;
  Cells<T> observed_, weights_, misfits_;     // by band
  Series<T> column_weights_, column_totals_;  // zero between the centres of bands
  Series<T> previous_wavelet_;
  Series<T> bend_, slopes_, row_cycles_, row_weights_, row_totals_, loudness_, noise_weights_;
  Buffer<LineSums<T>> lines_;
  Whittaker<T> wavelet_smoother_, noise_smoother_, bend_smoother_, level_smoother_;
  Vec<T> rate_{}, rate_information_ = broadcast(T(1)), peak_frequency_{};
  Vec<T> noise_floor_{}, noise_ceiling_{};
};

}  // namespace BORGA_ISA
}  // namespace borga
