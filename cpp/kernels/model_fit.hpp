// Fits a TraceModel to the logarithm of a power grid, by alternating weighted least squares.
//
// Each cell informs the signal or the noise according to its share of the modelled power, so the
// absorption is measured only where the signal is still above the noise.
#pragma once

#include <memory>
#include <ranges>

#include "core/whittaker.hpp"
#include "kernels/grid_smoothing.hpp"
#include "kernels/trace_model.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Enough for one trace. A survey's mean spectrum is steadier, and is worth more.
inline constexpr int trace_rounds = 7;
inline constexpr int survey_rounds = 30;

template <class T>
class ModelFit {
 public:
  ModelFit(const GaborDesign& design, const PowerGrid<T>& grid)
      : design_(design),
        grid_(grid),
        model_(grid),
        boxcar_(grid, 7, 5),
        weights_(grid.centroids.size(), grid.columns),
        noise_weights_(weights_),
        misfits_(weights_),
        by_column_(4, grid.columns),
        bend_(grid.centroids.size()),
        by_row_(5, bend_.size()) {
    // A wavelet changes fastest near zero frequency, and its phase depends on that flank.
    const double width = 0.6 * design.frequency_smoothing / design.column_interval();
    wavelet_smoother_.prepare(grid.columns, 0.02, [&](size_t column) {
      return 8 * std::pow(width * std::min(1.0, (grid.frequencies[column] + 0.2) / 5), 4);
    });
    const double noise_stiffness = 0.25 * std::pow(2 / design.column_interval(), 4);
    noise_smoother_.prepare(grid.columns, 0, [&](size_t) { return noise_stiffness; });
  }

  // The result's levels follow each row, reflections and all.
  void run(int rounds) {
    start();
    for (int round = -opening_rounds; round < rounds; ++round) {
      if (round >= 0) {
        share_cells();
        update_noise();
      } else {
        compare_signal();
      }
      if (design_.inverse_q == 0) update_rate();
      update_wavelet();
      update_rows(design_.inverse_q == 0 && round >= 0);
    }
    model_.times = grid_.times;
    for (size_t row = 0; row < rows(); ++row) {
      model_.absorption[row] = rate_ * std::max<T>(grid_.times[row], 0) + bend_[row];
    }
  }

  const TraceModel<T>& model() const { return model_; }

  // Leaves only the trend of the levels, so that strong reflections stay strong.
  void smooth_levels() {
    const double stiffness = std::pow(design_.time_smoothing / 3 / grid_.times.interval, 4);
    row_smoother_.prepare(rows(), 1e-6 * stiffness, [&](size_t) { return stiffness; });
    T* const weights = by_row_[0];
    T* const trend = by_row_[1];
    std::copy_n(model_.level.begin(), rows(), trend);
    for (int round = 0; round < 3; ++round) {
      for (size_t row = 0; row < rows(); ++row) {
        // Silent gaps say little about the reflections around them.
        const T depth = std::max<T>(trend[row] - model_.level[row], 0) / 2;
        weights[row] = 1 / (1 + depth * depth);
        trend[row] = weights[row] * model_.level[row];
      }
      row_smoother_.solve(weights, trend);
    }
    std::copy_n(trend, rows(), model_.level.begin());
  }

  // The mean growth of absorption with time, 2π / Q, and its variance.
  T rate() const { return rate_; }
  T rate_variance() const { return 2 / rate_information_; }
  T slope(size_t row) const { return rate_ * grid_.centroids[row] + bend_[row]; }

 private:
  // These fit the signal alone, to the cells that are plainly above the noise.
  static constexpr int opening_rounds = 2;

  size_t rows() const { return grid_.rows(); }
  Vec<T> frequency(size_t column) const { return load(&grid_.frequencies[column]); }
  Vec<T> misfit(size_t row, size_t column) const { return load(misfits_[row] + column); }

  // Only the wavelet's own band says anything about absorption and level.
  Vec<T> band_weight(size_t row, size_t column) const {
    return load(weights_[row] + column) * (load(&model_.passband[column]) + T(1e-4));
  }

  template <class Visit>
  void each_vector(const Visit& visit) const {
    for (size_t column = 0; column < grid_.columns; column += lanes<T>) visit(column);
  }

  template <class Visit>
  void each_cell(const Visit& visit) const {
    for (size_t row = 0; row < rows(); ++row)
      each_vector([&](size_t column) { visit(row, column); });
  }

  // At each frequency, the wavelet starts as the loudest stretch and the noise as the quietest.
  void start() {
    Table<T>& across = weights_;
    Table<T>& smooth = misfits_;
    for (size_t row = 0; row < rows(); ++row) boxcar_.across(grid_.log_power[row], across[row]);
    boxcar_.down(across, smooth);
    each_vector([&](size_t column) {
      Vec<T> loudest = load(smooth[0] + column);
      Vec<T> quietest = loudest;
      for (size_t row = 1; row < rows(); ++row) {
        loudest = max(loudest, load(smooth[row] + column));
        quietest = min(quietest, load(smooth[row] + column));
      }
      // The least of many random levels is too low, so take the mean of those that are near it.
      Vec<T> noise = quietest;
      for (int pass = 0; pass < 2; ++pass) {
        Vec<T> total{}, count{};
        for (size_t row = 0; row < rows(); ++row) {
          const Vec<T> level = load(smooth[row] + column);
          const Vec<T> nearness = min(max(noise + T(1.5) - level, Vec<T>{}), broadcast(T(0.5)));
          total += nearness * level;
          count += nearness;
        }
        noise = total / count;
      }
      store(&model_.wavelet[column], loudest);
      store(&model_.noise[column], noise);
    });
    boxcar_.across(model_.noise.data(), model_.noise.data());
    // Within 22 dB of the peak, steady noise cannot be told from signal that is not absorbed.
    noise_ceiling_ = std::ranges::max(std::span(model_.wavelet).first(grid_.columns)) - 5;
    noise_floor_ = std::ranges::min(std::span(model_.noise).first(grid_.columns));
    noise_floor_ = std::min(noise_floor_, noise_ceiling_);
    each_cell([&](size_t row, size_t column) {
      const Vec<T> noise = min(load(&model_.noise[column]), broadcast(noise_ceiling_));
      const Vec<T> level = min(load(across[row] + column), load(smooth[row] + column) + 1);
      const Vec<T> margin = (level - noise - T(2.5)) / 2;
      const Vec<T> weight = min(max(margin, Vec<T>{}), load(grid_.trust[row] + column));
      store(weights_[row] + column, weight + T(1e-9) * grid_.inside(column));
    });
    for (T& noise : model_.noise) noise = std::clamp(noise - T(0.5), noise_floor_, noise_ceiling_);
    for (auto* values : {&model_.level, &model_.noise_level, &bend_}) std::ranges::fill(*values, 0);
    std::fill_n(by_row_[4], rows(), T(0));
    rate_ = static_cast<T>(2 * std::numbers::pi * design_.inverse_q);
    row_smoother_.prepare(rows(), 0, [](size_t) { return 8e4; });
    update_passband();
  }

  void compare_signal() {
    each_cell([&](size_t row, size_t column) {
      const Vec<T> signal =
          load(&model_.wavelet[column]) + model_.level[row] - slope(row) * frequency(column);
      store(misfits_[row] + column, load(grid_.log_power[row] + column) - signal);
    });
  }

  void share_cells() {
    T* const colour = by_column_[0];
    each_vector([&](size_t column) { store(colour + column, exp(load(&model_.noise[column]))); });
    for (size_t row = 0; row < rows(); ++row) {
      const T loudness = std::exp(model_.noise_level[row]);
      each_vector([&](size_t column) {
        const Vec<T> signal = model_.signal(model_.level[row], slope(row), column);
        const Vec<T> total = signal + loudness * load(colour + column);
        const Vec<T> gap = load(grid_.log_power[row] + column) - log(total);
        const Vec<T> misfit = min(max(gap, broadcast(T(-4))), broadcast(T(4)));
        const Vec<T> trust = load(grid_.trust[row] + column);
        const Vec<T> share = signal / total;
        // Cauchy's weight, so that ground roll and bursts do not pull the fit.
        const Vec<T> weight = trust * share * share * 9 / (9 + misfit * misfit);
        store(misfits_[row] + column, misfit);
        store(weights_[row] + column, weight + T(1e-9) * grid_.inside(column));
        store(noise_weights_[row] + column, trust * (1 - share));
      });
    }
  }

  // Noise above the white floor needs evidence, or it sinks; and it is expected to be steady.
  void update_noise() {
    constexpr auto sinking = T(0.3);
    constexpr T steadiness = 3;
    T* const totals = by_column_[0];
    T* const shifts = by_column_[1];
    each_vector([&](size_t column) {
      Vec<T> total = broadcast(T(0.05)), pull{};
      for (size_t row = 0; row < rows(); ++row) {
        total += load(noise_weights_[row] + column);
        pull += load(noise_weights_[row] + column) * misfit(row, column);
      }
      store(totals + column, total);
      store(shifts + column, pull / total);
      store(&model_.noise[column], total * load(&model_.noise[column]) + pull - sinking);
    });
    noise_smoother_.solve(totals, model_.noise.data());
    for (T& noise : model_.noise) noise = std::min(std::max(noise, noise_floor_), noise_ceiling_);
    for (size_t row = 0; row < rows(); ++row) {
      Vec<T> total{}, pull{};
      each_vector([&](size_t column) {
        total += load(noise_weights_[row] + column);
        pull += load(noise_weights_[row] + column) * (misfit(row, column) - load(shifts + column));
      });
      T& level = model_.noise_level[row];
      level += (sum(pull) - steadiness * level) / (sum(total) + steadiness);
    }
  }

  // Regresses the misfit on the part of t f that neither the wavelet nor the level can mimic.
  void update_rate() {
    T* const column_cycles = by_column_[0];
    T* const column_misfits = by_column_[1];
    T* const row_cycles = by_row_[4];
    each_vector([&](size_t column) {
      Vec<T> total = broadcast(T(1e-20)), cycles{}, pull{};
      for (size_t row = 0; row < rows(); ++row) {
        const Vec<T> weight = load(weights_[row] + column);
        total += weight;
        cycles += weight * (grid_.centroids[row] * frequency(column) - row_cycles[row]);
        pull += weight * misfit(row, column);
      }
      store(column_cycles + column, cycles / total);
      store(column_misfits + column, pull / total);
    });
    double covariance = 0;
    double information = 100;
    for (size_t row = 0; row < rows(); ++row) {
      Vec<T> total{}, first{}, second{}, pull{}, product{};
      each_vector([&](size_t column) {
        const Vec<T> weight = band_weight(row, column);
        const Vec<T> cycles = grid_.centroids[row] * frequency(column) -
                              load(column_cycles + column) - row_cycles[row];
        const Vec<T> rest = misfit(row, column) - load(column_misfits + column);
        total += weight;
        first += weight * cycles;
        second += weight * cycles * cycles;
        pull += weight * rest;
        product += weight * cycles * rest;
      });
      const T mean = sum(first) / (sum(total) + T(1e-3));
      row_cycles[row] += mean;
      covariance += sum(product - mean * pull);
      information += sum(second - mean * first);
    }
    rate_information_ = static_cast<T>(information);
    const T change = std::max(static_cast<T>(-covariance / information), -rate_);
    rate_ += change;
    for (size_t row = 0; row < rows(); ++row) model_.level[row] += change * row_cycles[row];
    each_cell([&](size_t row, size_t column) {
      const Vec<T> cycles = grid_.centroids[row] * frequency(column) - row_cycles[row];
      store(misfits_[row] + column, misfit(row, column) + change * cycles);
    });
  }

  void update_wavelet() {
    T* const totals = by_column_[0];
    T* const previous = by_column_[2];
    std::ranges::copy(model_.wavelet, previous);
    each_vector([&](size_t column) {
      Vec<T> total{}, pull{};
      for (size_t row = 0; row < rows(); ++row) {
        total += load(weights_[row] + column);
        pull += load(weights_[row] + column) * misfit(row, column);
      }
      store(totals + column, total);
      store(&model_.wavelet[column], total * load(previous + column) + pull);
    });
    wavelet_smoother_.solve(totals, model_.wavelet.data());
    // Where nothing is seen of it, a wavelet does not grow again.
    for (size_t column = peak_ + 1; column < grid_.columns; ++column) {
      const T allowance = std::min<T>(totals[column], 1);
      T& value = model_.wavelet[column];
      value -= (1 - allowance) * std::max<T>(value - model_.wavelet[column - 1], 0);
    }
    std::fill(&model_.wavelet[grid_.columns], std::to_address(model_.wavelet.end()), T(-60));
    update_passband();
  }

  // The floor is set by the wavelet where the first arrivals are strongest.
  void update_passband() {
    const auto first_arrival = [&, slope = slope(0)](size_t column) {
      return model_.wavelet[column] - slope * grid_.frequencies[column];
    };
    peak_ = std::ranges::max(std::views::iota(size_t{0}, grid_.columns), {}, first_arrival);
    const T floor = model_.wavelet[peak_] + 2 * static_cast<T>(std::log(design_.stability));
    each_vector([&](size_t column) {
      store(&model_.passband[column], 1 / (1 + exp(floor - load(&model_.wavelet[column]))));
    });
  }

  // Each row's level, and with `bending` the smooth departure of absorption from a constant Q.
  void update_rows(bool bending) {
    constexpr T straightness = 80;
    const T* const previous = by_column_[2];
    T* const information = by_row_[0];
    T* const bends = by_row_[1];
    T* const centres = by_row_[2];
    for (size_t row = 0; row < rows(); ++row) {
      Vec<T> total{}, first{}, second{}, pull{}, product{};
      each_vector([&](size_t column) {
        const Vec<T> weight = band_weight(row, column);
        const Vec<T> rest =
            misfit(row, column) + load(previous + column) - load(&model_.wavelet[column]);
        total += weight;
        first += weight * frequency(column);
        second += weight * frequency(column) * frequency(column);
        pull += weight * rest;
        product += weight * frequency(column) * rest;
      });
      const T inverse = 1 / (sum(total) + T(1e-3));
      model_.level[row] += sum(pull) * inverse;
      centres[row] = sum(first) * inverse;
      const T spread = std::max<T>(sum(second - centres[row] * first), 0);
      information[row] = spread + straightness;
      bends[row] = spread * bend_[row] - sum(product - centres[row] * pull);
    }
    if (!bending) return;
    row_smoother_.solve(information, bends);
    for (size_t row = 0; row < rows(); ++row) {
      model_.level[row] += (bends[row] - bend_[row]) * centres[row];
      bend_[row] = bends[row];
    }
  }

  const GaborDesign& design_;
  const PowerGrid<T>& grid_;
  TraceModel<T> model_;
  GridBoxcar<T> boxcar_;
  Table<T> weights_, noise_weights_, misfits_, by_column_;
  Buffer<T> bend_;
  Table<T> by_row_;
  Whittaker wavelet_smoother_, noise_smoother_, row_smoother_;
  size_t peak_ = 0;
  T rate_ = 0, rate_information_ = 1, noise_floor_ = 0, noise_ceiling_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
