// The noise of a TraceModel, and how far each node can be trusted to show the signal.
//
// Each node informs the signal or the noise according to its share of the modelled power, so the
// absorption is measured only where the signal is still above the noise.
#pragma once

#include "core/linalg/whittaker.hpp"
#include "kernels/decon/model/fitted_bands.hpp"
#include "kernels/decon/model/grid_smoothing.hpp"
#include "kernels/decon/model/trace_model.hpp"
#include "kernels/decon/model/tuning.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class NoiseFit {
 public:
  NoiseFit(const GaborDesign& design, const PowerGrid<T>& grid, TraceModel<T>& model,
           FittedBands<T>& fitted)
      : grid_(grid),
        model_(model),
        fitted_(fitted),
        boxcar_(grid, 7, 5),
        column_weights_(grid.columns),
        column_totals_(grid.columns),
        row_weights_(grid.rows),
        row_totals_(grid.rows),
        loudness_(grid.rows),
        signals_(grid.rows),
        noise_weights_(grid.rows),
        gains_(grid.rows) {
    const double steadiness = std::pow(fit_tuning::gain_width / grid.times.interval, 4);
    gain_smoother_.prepare(grid.rows, 1e-6 * steadiness, [&](size_t) { return steadiness; });
    const double stiffness = 0.25 * std::pow(2 / design.column_interval(), 4);
    smoother_.prepare(grid.columns, 0, [&](size_t) { return stiffness; });
  }

  // At each frequency, the wavelet starts as the loudest stretch and the noise as the quietest.
  // Only the nodes that are plainly above the noise get any weight.
  void start() {
    GridValues<T>& across = fitted_.weights;
    GridValues<T>& smooth = fitted_.misfits;
    fitted_.average(grid_, 3, across);
    find_gains(across);
    for (Series<T>& band : across) {
      for (size_t row = 0; row < grid_.rows; ++row) band[row] -= gains_[row];
    }
    boxcar_.down(across, smooth);
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t first = fitted_.bands[band].centre - fitted_.bands[band].reach;
      std::fill_n(&model_.wavelet[first], fitted_.bands[band].width(), highest<T>(smooth[band]));
      std::fill_n(&model_.noise[first], fitted_.bands[band].width(), quiet_level(smooth[band]));
    }
    boxcar_.across(model_.noise);
    // Within 22 dB of the peak, steady noise cannot be told from signal that is not absorbed.
    floor_ = ceiling_ = highest<T>(model_.wavelet) - 5;
    for (const Vec<T> noise : model_.noise) floor_ = min(floor_, noise);
    ceiling_ = max(min(ceiling_, weakest_peak(smooth) - T(fit_tuning::noise_depth)), floor_);
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      const Vec<T> noise = min(model_.noise[column], ceiling_);
      for (size_t row = 0; row < grid_.rows; ++row) {
        const Vec<T> level = min(across[band][row], smooth[band][row] + 1);
        const Vec<T> margin = max((level - noise - T(2.5)) / 2, Vec<T>{});
        const Vec<T> weight = min(margin, grid_.clarity(column, row, exp(-level - gains_[row])));
        fitted_.weights[band][row] =
            grid_.live[row] * (weight + fitted_.least_weight) * fitted_.width(band);
      }
      model_.noise[column] = bounded(model_.noise[column] - T(0.5));
    }
    model_.noise_level = model_.level = gains_;
  }

  // Weighs each node for the signal, and refits the noise. Noise above the white floor needs
  // evidence, or it sinks; and it is expected to be steady.
  void share_nodes(const Series<T>& slopes) {
    const auto sinking = T(fit_tuning::noise_sinking);
    const auto steadiness = T(fit_tuning::noise_steadiness);
    for (size_t row = 0; row < grid_.rows; ++row) {
      loudness_[row] = exp(model_.noise_level[row]);
      row_weights_[row] = broadcast(steadiness);
      row_totals_[row] = steadiness * (gains_[row] - model_.noise_level[row]);
    }
    for (size_t band = 0; band < fitted_.bands.size(); ++band) {
      const size_t column = fitted_.bands[band].centre;
      share_band(band, slopes);
      Vec<T> total = broadcast(T(0.05) * fitted_.width(band)), pull{};
      for (size_t row = 0; row < grid_.rows; ++row) {
        total += noise_weights_[row];
        pull += noise_weights_[row] * fitted_.misfits[band][row];
      }
      const Vec<T> shift = pull / total;
      for (size_t row = 0; row < grid_.rows; ++row) {
        row_weights_[row] += noise_weights_[row];
        row_totals_[row] += noise_weights_[row] * (fitted_.misfits[band][row] - shift);
      }
      column_weights_[column] = total;
      column_totals_[column] = total * model_.noise[column] + pull - sinking * fitted_.width(band);
    }
    model_.noise = column_totals_;
    smoother_.solve(column_weights_.data(), model_.noise.data());
    for (Vec<T>& noise : model_.noise) noise = bounded(noise);
    for (size_t row = 0; row < grid_.rows; ++row) {
      model_.noise_level[row] += row_totals_[row] / row_weights_[row];
    }
  }

 private:
  // A gain changes a row's quietest band as much as the others. Taking that trend out first makes
  // the fit the same whether or not the trace was gained.
  void find_gains(const GridValues<T>& levels) {
    for (size_t row = 0; row < grid_.rows; ++row) {
      Vec<T> least = levels[0][row];
      for (const Series<T>& band : levels) least = min(least, band[row]);
      const Vec<T> clarity = grid_.clarity(grid_.columns - 1, row, exp(-least));
      row_weights_[row] = grid_.live[row] * (clarity + T(1e-2));
      gains_[row] = row_weights_[row] * least;
    }
    gain_smoother_.solve(row_weights_.data(), gains_.data());
    grid_.hold_ends(gains_);
    const Vec<T> top = highest<T>(gains_);
    for (Vec<T>& gain : gains_) gain -= top;
  }

  // The least, over the live rows, of the strongest band in each.
  Vec<T> weakest_peak(const GridValues<T>& levels) const {
    Vec<T> weakest = broadcast(std::numeric_limits<T>::max());
    for (size_t row = 0; row < grid_.rows; ++row) {
      Vec<T> peak = levels[0][row];
      for (const Series<T>& band : levels) peak = max(peak, band[row]);
      weakest = min(weakest, peak + 50 * (1 - grid_.live[row]));
    }
    return weakest;
  }

  // The least of many random levels is too low, so take the mean of those that are near it.
  Vec<T> quiet_level(const Series<T>& levels) const {
    Vec<T> quiet = levels[0];
    for (const Vec<T> level : levels) quiet = min(quiet, level);
    for (int pass = 0; pass < 2; ++pass) {
      Vec<T> total{}, count{};
      for (size_t row = 0; row < grid_.rows; ++row) {
        const Vec<T> nearness = grid_.live[row] * clamp(quiet + T(1.5) - levels[row], 0, 0.5);
        total += nearness * levels[row];
        count += nearness;
      }
      quiet = total / count;
    }
    return quiet;
  }

  Vec<T> bounded(Vec<T> noise) const { return clamp(noise, floor_, ceiling_); }

  void share_band(size_t band, const Series<T>& slopes) {
    const size_t column = fitted_.bands[band].centre;
    const Vec<T> colour = exp(model_.noise[column]);
    // Short loops let the processor work on several rows at once.
    for (size_t row = 0; row < grid_.rows; ++row) {
      signals_[row] = model_.signal(model_.level[row], slopes[row], column);
    }
    for (size_t row = 0; row < grid_.rows; ++row) {
      const Vec<T> power = signals_[row] + loudness_[row] * colour;
      fitted_.misfits[band][row] = clamp(fitted_.observed[band][row] - log(power), -4, 4);
    }
    for (size_t row = 0; row < grid_.rows; ++row) {
      const Vec<T> signal = signals_[row], misfit = fitted_.misfits[band][row];
      const Vec<T> inverse = 1 / (signal + loudness_[row] * colour);
      // Clarity comes from the model: judged by their own power, the loud nodes would be picked.
      const Vec<T> trust =
          fitted_.width(band) * grid_.live[row] * grid_.clarity(column, row, inverse);
      const Vec<T> share = signal * inverse;
      // Cauchy's weight, so that ground roll and bursts do not pull the fit.
      const auto outlier = T(fit_tuning::outlier_misfit);
      const Vec<T> weight = trust * share * share * outlier / (outlier + misfit * misfit);
      fitted_.weights[band][row] = weight + fitted_.least_weight * grid_.live[row];
      noise_weights_[row] = trust * (1 - share);
    }
  }

  const PowerGrid<T>& grid_;
  TraceModel<T>& model_;
  FittedBands<T>& fitted_;
  GridBoxcar<T> boxcar_;
  Series<T> column_weights_, column_totals_;  // zero between the centres of bands
  Series<T> row_weights_, row_totals_, loudness_, signals_, noise_weights_, gains_;
  Whittaker<T> smoother_, gain_smoother_;
  Vec<T> floor_{}, ceiling_{};
};

}  // namespace BORGA_ISA
}  // namespace borga
