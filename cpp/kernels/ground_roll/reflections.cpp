// In each cell, the traces of a window are
//
//   y = reflections + scatter + noise,
//   C = level (Σ dips[q] e_q e_qᴴ + scatter I) + diag(noise).
//
// The dips and the scatter belong to a frame and are shared by its bins, so the clean high
// frequencies steer the fit of the low ones. All are learnt from the data.
#include <numeric>

#include "core/parallel.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/ground_roll/cell_smoothing.hpp"
#include "kernels/ground_roll/fits.hpp"
#include "kernels/ground_roll/plane_waves.hpp"

namespace borga {
namespace {

// This file's constants were chosen on elastic, synthetic and field shots, which the Python package
// names. A finer or wider grid of dips costs time; a coarser one leaves dips between its own as
// noise.
constexpr double dips_a_resolution = 2;
constexpr double most_dips_a_side = 48;

// What the data show of one part of the model, beside what the model expects them to show.
template <class Value>
struct Evidence {
  Value seen;
  Value expected;
};

template <class T>
class ReflectionWindow {
  using Waves = PlaneWaves<T, ComplexVec<T>>;

  // The share of the first guess that is left for dips which the guide bins do not show.
  // More protects such reflections, and keeps more aliased noise.
  static constexpr T unseen_dips = 0.3;
  // Starting high protects reflections that vary from trace to trace, and keeps more noise.
  static constexpr T first_scatter = 0.4;
  static constexpr T least_scatter = 1e-3;
  // How many observations the starting values are worth: more is steadier, and learns less.
  static constexpr T level_inertia = 4.5;
  static constexpr T inertia = 0.1;
  // A cell starts with no noise up to this many times the reflections' power.
  static constexpr T usual_excess = 2;

 public:
  ReflectionWindow(const ReflectionFit<T>& fit, TraceWindows windows, size_t window)
      : fit_(fit),
        window_(window),
        traces_(windows.members[window]),
        first_(fit.first_frames[window] * cell_bins),
        frames_((fit.cells.columns - first_) / cell_bins),
        waves_(make_waves(windows.positions_in(window), fit.steepest[window])),
        dips_(frames_, std::vector<T>(waves_[0].count())),
        scatter_(frames_, first_scatter),
        levels_(&fit.levels[window][first_], &fit.levels[window][first_] + frames_ * cell_bins),
        noise_(traces_.size(), levels_.size()),
        level_evidence_{levels_, levels_},
        data_(traces_.size()),
        variances_(traces_.size()),
        powers_(waves_[0].count()),
        beams_(round_up(powers_.size(), lanes<T>)),
        expected_(beams_.size()) {}

  void run() {
    guess_noise();
    guess_dips();
    for (int round = 0; round < fit_.rounds; ++round) {
      dip_evidence_.assign(frames_ * powers_.size(), {inertia, inertia});
      scatter_evidence_.assign(frames_, {inertia, inertia});
      each_cell([this](size_t cell) { learn(cell); });
      for (size_t frame = 0; frame < frames_; ++frame) update(frame);
      pool_neighbouring_cells();
    }
    each_cell([this](size_t cell) { write(cell); });
  }

 private:
  // One set of waves for each vector of bins.
  static std::vector<Waves> make_waves(const std::vector<double>& positions, double steepest) {
    const double aperture = positions.back() - positions.front();
    const double needed = dips_a_resolution * steepest * first_guide_bin * aperture;
    const double side = std::clamp(std::ceil(needed), 1.0, most_dips_a_side);
    const double step = steepest / std::max(side, needed);
    std::vector<Waves> waves;
    for (size_t bin = 0; bin < cell_bins; bin += lanes<T>) {
      waves.emplace_back(positions, side, [&](double lag, std::span<ComplexVec<T>> phasors) {
        for (size_t m = 0; m < phasors.size(); ++m) {
          phasors[m] = phasor(iota<T>(bin) * static_cast<T>(-lag * step * double(m)));
        }
      });
    }
    return waves;
  }

  static void normalise(std::vector<T>& weights) {
    const T total = std::accumulate(weights.begin(), weights.end(), T(0));
    for (T& weight : weights) weight /= total;
  }

  // Frame after frame, so that one set of waves stays in the cache.
  template <class Visit>
  void each_cell(const Visit& visit) const {
    for (size_t bin = 0; bin < cell_bins; bin += lanes<T>) {
      check_interrupt();
      for (size_t frame = 0; frame < frames_; ++frame) visit(frame * cell_bins + bin);
    }
  }

  Waves& waves_at(size_t cell) { return waves_[cell % cell_bins / lanes<T>]; }
  ComplexVec<T> value(size_t i, size_t cell) const {
    return load(&fit_.cells[traces_[i]][first_ + cell]);
  }
  Vec<T> power(size_t i, size_t cell) const {
    return load(&fit_.powers[traces_[i]][first_ + cell]);
  }

  std::span<Vec<T>> used(std::vector<Vec<T>>& by_dip) const {
    return std::span(by_dip).first(powers_.size());
  }

  // Calls take(dip, sum over the bins).
  template <class Take>
  void sum_each(const std::vector<Vec<T>>& by_dip, const Take& take) const {
    for (size_t first = 0; first < powers_.size(); first += lanes<T>) {
      std::array<Vec<T>, lanes<T>> some;
      std::copy_n(&by_dip[first], lanes<T>, some.begin());
      const Vec<T> totals = sums(some);
      for (size_t q = first; q < std::min(first + lanes<T>, powers_.size()); ++q)
        take(q, totals[q - first]);
    }
  }

  void guess_noise() {
    for (size_t i = 0; i < traces_.size(); ++i) {
      for (size_t cell = 0; cell < levels_.size(); cell += lanes<T>) {
        store(noise_[i] + cell,
              max(power(i, cell) - usual_excess * load(&levels_[cell]), Vec<T>{}));
      }
    }
  }

  // From slant stacks of the guide bins, sharpened, and with a preference for flat events.
  void guess_dips() {
    const std::vector<T> by_trace = taper<T>(traces_.size());
    const std::vector<T> by_dip = taper<T>(powers_.size());
    for (size_t frame = 0; frame < frames_; ++frame) {
      std::vector<T>& dips = dips_[frame];
      for (size_t bin = first_guide_bin / lanes<T> * lanes<T>; bin < cell_bins; bin += lanes<T>) {
        const size_t cell = frame * cell_bins + bin;
        for (size_t i = 0; i < traces_.size(); ++i) {
          const Vec<T> weight = by_trace[i] / sqrt(power(i, cell) + load(&levels_[cell]));
          data_[i] = value(i, cell) * (iota<T>(bin) >= T(first_guide_bin) ? weight : T(0));
        }
        waves_at(cell).beam_powers(data_.data(), used(beams_));
        sum_each(beams_, [&](size_t q, T total) { dips[q] += total; });
      }
      for (size_t q = 0; q < dips.size(); ++q) dips[q] = (dips[q] * dips[q] + T(1e-8)) * by_dip[q];
      normalise(dips);
      for (size_t q = 0; q < dips.size(); ++q) dips[q] += unseen_dips * (by_dip[q] - dips[q]);
    }
  }

  Waves& model(size_t cell) {
    const size_t frame = cell / cell_bins;
    const Vec<T> level = load(&levels_[cell]);
    for (size_t q = 0; q < powers_.size(); ++q) powers_[q] = level * dips_[frame][q];
    for (size_t i = 0; i < traces_.size(); ++i) {
      data_[i] = value(i, cell);
      variances_[i] = load(noise_[i] + cell) + level * scatter_[frame];
    }
    waves_at(cell).set(powers_, variances_.data());
    return waves_at(cell);
  }

  // Notes what some cells say of the dips, the scatter, the level and the noise.
  void learn(size_t cell) {
    const size_t frame = cell / cell_bins;
    Waves& waves = model(cell);
    waves.solve(data_.data());
    waves.beam_powers(waves.weighted(), used(beams_));
    waves.expected_beam_powers(used(expected_));
    Evidence<Vec<T>> level{};
    for (size_t q = 0; q < powers_.size(); ++q) {
      level.seen += beams_[q] *= powers_[q];
      level.expected += expected_[q] = powers_[q] * max(expected_[q], Vec<T>{});
    }
    Evidence<T>* const dips = &dip_evidence_[frame * powers_.size()];
    sum_each(beams_, [dips](size_t q, T total) { dips[q].seen += total; });
    sum_each(expected_, [dips](size_t q, T total) { dips[q].expected += total; });
    store(&level_evidence_.seen[cell], level.seen);
    store(&level_evidence_.expected[cell], level.expected);

    const Vec<T> white = load(&levels_[cell]) * scatter_[frame];
    Evidence<Vec<T>> total{};
    for (size_t i = 0; i < traces_.size(); ++i) {
      total = {total.seen + norm(waves.weighted()[i]), total.expected + waves.precision(i)};
      store(noise_[i] + cell, norm(waves.surprise(i)));
    }
    scatter_evidence_[frame].seen += sum(white * total.seen);
    scatter_evidence_[frame].expected += sum(white * total.expected);
  }

  void update(size_t frame) {
    const Evidence<T>* const dips = &dip_evidence_[frame * powers_.size()];
    for (size_t q = 0; q < powers_.size(); ++q) dips_[frame][q] *= dips[q].seen / dips[q].expected;
    normalise(dips_[frame]);
    scatter_[frame] *= scatter_evidence_[frame].seen / scatter_evidence_[frame].expected;
    scatter_[frame] = std::clamp(scatter_[frame], least_scatter, T(1));
  }

  // One cell is one observation, which is too little to estimate a variance from.
  void pool_neighbouring_cells() {
    smooth_cells(level_evidence_.seen.data(), frames_);
    smooth_cells(level_evidence_.expected.data(), frames_);
    const T* const prior = &fit_.levels[window_][first_];
    for (size_t cell = 0; cell < levels_.size(); ++cell) {
      levels_[cell] = (levels_[cell] * level_evidence_.seen[cell] + level_inertia * prior[cell]) /
                      (level_evidence_.expected[cell] + level_inertia);
    }
    for (size_t i = 0; i < traces_.size(); ++i) smooth_cells(noise_[i], frames_);
  }

  void write(size_t cell) {
    Waves& waves = model(cell);
    const bool predicting = fit_.predictions.rows > 0;
    predicting ? waves.solve(data_.data()) : waves.weigh(data_.data());
    for (size_t i = 0; i < traces_.size(); ++i) {
      const size_t row = window_ * traces_.size() + i;
      store(&fit_.noise[row][first_ + cell], waves.weighted()[i] * load(noise_[i] + cell));
      if (predicting) store(&fit_.predictions[row][first_ + cell], data_[i] - waves.surprise(i));
    }
  }

  const ReflectionFit<T>& fit_;
  size_t window_;
  std::span<const std::int64_t> traces_;
  size_t first_;  // cells are counted from this one
  size_t frames_;
  std::vector<Waves> waves_;

  std::vector<std::vector<T>> dips_;
  std::vector<T> scatter_;
  std::vector<T> levels_;
  Table<T> noise_;
  Evidence<std::vector<T>> level_evidence_;
  std::vector<Evidence<T>> dip_evidence_, scatter_evidence_;

  std::vector<ComplexVec<T>> data_;
  std::vector<Vec<T>> variances_;
  std::vector<Vec<T>> powers_;
  std::vector<Vec<T>> beams_;
  std::vector<Vec<T>> expected_;
};

}  // namespace

template <Isa isa, class T>
void fit_reflections(const ReflectionFit<T>& fit, TraceWindows windows, int threads) {
  parallel_each(windows.members.rows, threads, [&](size_t window) {
    if (fit.first_frames[window] * cell_bins < fit.cells.columns) {
      ReflectionWindow<T>(fit, windows, window).run();
    }
  });
}

BORGA_INSTANTIATE(fit_reflections);

}  // namespace borga
