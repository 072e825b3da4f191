// Fits a TraceModel to the logarithm of a power grid, by alternating weighted least squares.
#pragma once

#include "core/linalg/line_sums.hpp"
#include "kernels/decon/model/noise_fit.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class ModelFit {
 public:
  ModelFit(const GaborDesign& design, const PowerGrid<T>& grid, TraceModel<T>& model)
      : design_(design),
        grid_(grid),
        model_(model),
        columns_(grid.columns),
        rows_(grid.rows),
        fitted_(design, rows_),
        noise_(design, grid, model, fitted_),
        column_weights_(columns_),
        column_totals_(columns_),
        previous_wavelet_(columns_),
        bend_(rows_),
        slopes_(rows_),
        row_cycles_(rows_),
        row_weights_(rows_),
        row_totals_(rows_),
        lines_(rows_) {
    // A wavelet changes fastest near zero frequency, and its phase depends on that flank.
    const double width =
        fit_tuning::wavelet_width * design.frequency_smoothing / design.column_interval();
    wavelet_smoother_.prepare(columns_, fit_tuning::wavelet_tension, [&](size_t column) {
      const double easing = (grid.frequencies[column] + 0.2) / fit_tuning::flank_frequency;
      return fit_tuning::wavelet_stiffness * std::pow(width * std::min(1.0, easing), 4);
    });
    bend_smoother_.prepare(rows_, 0, [](size_t) { return fit_tuning::bend_stiffness; });
  }

  // The result's levels follow each row, reflections and all.
  void run(int rounds) {
    start();
    for (int round = -fit_tuning::opening_rounds; round < rounds; ++round) {
      check_interrupt();
      round < 0 ? compare_signal() : noise_.share_nodes(slopes_);
      if (design_.inverse_q == 0) update_rate();
      update_wavelet();
      update_rows(design_.inverse_q == 0 && round >= 0);
    }
    for (size_t row = 0; row < rows_; ++row) {
      model_.absorption[row] = rate_ * std::max<T>(grid_.times[row], 0) + bend_[row];
    }
    for (Series<T>* values : by_time(model_)) grid_.hold_ends(*values);
  }

  // The mean growth of absorption with time, 2π / Q, and its variance.
  Vec<T> rate() const { return rate_; }
  Vec<T> rate_variance() const { return 2 / rate_information_; }
  // The absorption where a row's energy lies.
  Vec<T> slope(size_t row) const { return slopes_[row]; }

 private:
  // Only the wavelet's own band says anything about absorption and level.
  Vec<T> in_passband(size_t column) const { return model_.passband[column] + T(1e-4); }

  void start() {
    fitted_.average(grid_, 0, fitted_.observed);
    noise_.start();
    for (Series<T>* values : {&bend_, &row_cycles_}) {
      std::ranges::fill(*values, Vec<T>{});
    }
    rate_ = broadcast(static_cast<T>(2 * std::numbers::pi * design_.inverse_q));
    update_slopes();
    update_passband();
  }

  void compare_signal() {
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      for (size_t row = 0; row < rows_; ++row) {
        fitted_.misfits[band][row] = fitted_.observed[band][row] -
                                     model_.log_signal(model_.level[row], slopes_[row], column);
      }
    }
  }

  // Regresses the misfit on the part of t f that neither the wavelet nor the level can mimic.
  void update_rate() {
    const auto cycles = [&](size_t column, size_t row) {
      return grid_.centroids[row] * grid_.frequencies[column] - row_cycles_[row];
    };
    std::ranges::fill(lines_, LineSums<T>{});
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      const Series<T>& weights = fitted_.weights[band];
      const Series<T>& misfits = fitted_.misfits[band];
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
    rate_information_ = broadcast(T(fit_tuning::rate_damping));
    for (size_t row = 0; row < rows_; ++row) {
      row_cycles_[row] += lines_[row].centre();
      covariance += lines_[row].covariance();
      rate_information_ += lines_[row].spread();
    }
    const Vec<T> change = max(-covariance / rate_information_, -rate_);
    rate_ += change;
    for (size_t row = 0; row < rows_; ++row) model_.level[row] += change * row_cycles_[row];
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      for (size_t row = 0; row < rows_; ++row)
        fitted_.misfits[band][row] += change * cycles(column, row);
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
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      Vec<T> total{}, pull{};
      for (size_t row = 0; row < rows_; ++row) {
        total += fitted_.weights[band][row];
        pull += fitted_.weights[band][row] * fitted_.misfits[band][row];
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
    for (size_t band = 1; band < fitted_.bands.size(); ++band) {
      const auto [centre, reach] = fitted_.bands[band];
      const Vec<T> unseen = max(1 - column_weights_[centre] / fitted_.width(band), Vec<T>{});
      Vec<T> passed = broadcast(std::numeric_limits<T>::lowest());
      for (size_t row = 0; row < rows_; ++row) {
        const Vec<T> share = model_.level[row] - slopes_[row] * grid_.frequencies[centre];
        passed = grid_.live[row] > 0 ? max(passed, share) : passed;
      }
      const Vec<T> ceiling =
          highest<T>(fitted_.observed[band]) + T(fit_tuning::wavelet_headroom) - passed;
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
    std::ranges::fill(lines_, LineSums<T>{});
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      const Vec<T> say = in_passband(column);
      const Vec<T> frequency = broadcast(grid_.frequencies[column]);
      const Vec<T> explained = model_.wavelet[column] - previous_wavelet_[column];
      for (size_t row = 0; row < rows_; ++row) {
        lines_[row].add(say * fitted_.weights[band][row], frequency,
                        fitted_.misfits[band][row] - explained);
      }
    }
    Series<T>& bends = row_totals_;
    for (size_t row = 0; row < rows_; ++row) {
      const LineSums<T>& line = lines_[row];
      model_.level[row] += line.y / (line.total + T(1e-3));
      row_weights_[row] = line.spread() + T(fit_tuning::straightness) * grid_.live[row];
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

  // A level may rest on a few nodes that chance has lifted out of the noise, and run away.
  void restrain_levels() {
    for (size_t row = 0; row < rows_; ++row) {
      Vec<T> loudest = fitted_.observed[0][row];
      Vec<T> predicted = model_.wavelet[0];
      for (size_t band = 1; band < fitted_.bands.size(); ++band) {
        loudest = max(loudest, fitted_.observed[band][row]);
        predicted =
            max(predicted, model_.log_signal(Vec<T>{}, slopes_[row], fitted_.bands[band].centre));
      }
      model_.level[row] =
          min(model_.level[row], loudest + T(fit_tuning::level_headroom) - predicted);
    }
  }

  const GaborDesign& design_;
  const PowerGrid<T>& grid_;
  TraceModel<T>& model_;
  size_t columns_, rows_;
  FittedBands<T> fitted_;
  NoiseFit<T> noise_;
  Series<T> column_weights_, column_totals_;  // zero between the centres of bands
  Series<T> previous_wavelet_;
  Series<T> bend_, slopes_, row_cycles_, row_weights_, row_totals_;
  Buffer<LineSums<T>> lines_;
  Whittaker<T> wavelet_smoother_, bend_smoother_;
  Vec<T> rate_{}, rate_information_ = broadcast(T(1)), peak_frequency_{};
};

}  // namespace BORGA_ISA
}  // namespace borga
