// At each frequency, the traces of a window are
//
//   y = decay(x) Σ a_q exp(-2πi k_q x) + noise,
//
// with wavenumbers k_q on a fine grid from the fastest wave to the slowest. Their powers start from
// a slant stack and are sharpened once, which leaves the few that are there.
#include <numeric>

#include "core/parallel.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/ground_roll/fits.hpp"
#include "kernels/ground_roll/plane_waves.hpp"

namespace borga {
namespace {

// This file's constants were chosen on synthetic.land_shot, the tests' shots and three field
// records. A finer grid of waves costs time; a coarser one misfits the waves between its own.
constexpr double waves_a_resolution = 2;
// Evenly spaced traces tell no more than two waves a trace apart; uneven ones tell more.
constexpr double most_waves_a_trace = 4;

template <class T>
class SurfaceWaveWindow {
  // The share of the power that plane waves are not expected to fit: less removes more, and
  // begins to fit reflections.
  static constexpr T misfit = 3e-3;
  // Keeps the covariance invertible in single precision.
  static constexpr T loading = 1e-4;

 public:
  SurfaceWaveWindow(const SurfaceWaveFit<T>& fit, TraceWindows windows, size_t window)
      : fit_(fit),
        window_(window),
        traces_(windows.members[window]),
        distances_(windows.positions_in(window)),
        // No shorter than the shortest wavelength, in case the traces all lie at one distance.
        aperture_(std::max(distances_.back() - distances_.front(),
                           1 / (fit.slowest * static_cast<double>(fit.spectra.columns)))),
        step_(1 / (waves_a_resolution * aperture_)),
        waves_(distances_, waves_up_to(fit.spectra.columns) / 2,
               [this](double lag, std::span<std::complex<T>> phasors) {
                 const auto turn = std::polar(1.0, -2 * std::numbers::pi * lag * step_);
                 std::complex<double> phasor = 1;
                 for (auto& value : phasors) value = std::exchange(phasor, phasor * turn);
               }),
        taper_(taper<T>(traces_.size())),
        log_distances_(centred_logs()),
        carrier_(traces_.size()),
        data_(traces_.size()),
        tapered_(traces_.size()),
        variances_(traces_.size()) {}

  void run() {
    for (size_t column = 0; column < fit_.spectra.columns; column += lanes<T>) {
      check_interrupt();
      powers_.resize(waves_up_to(column + lanes<T> - 1) / 2 * 2 + 1);
      take_out_carrier(column);
      stack(column);
      sharpen();
      solve();
      for (size_t i = 0; i < traces_.size(); ++i) {
        const ComplexVec<T> wave = data_[i] - waves_.weighted()[i] * loaded_[i];
        const size_t row = window_ * traces_.size() + i;
        store(&fit_.waves[row][column], wave * carrier_[i]);
        store(&fit_.surprises[row][column], waves_.surprise(i) * carrier_[i]);
      }
    }
  }

 private:
  // The grid starts one step before the fastest wave, and ends two after the slowest.
  double waves_needed(size_t column) const {
    return (fit_.slowest - fit_.fastest) * static_cast<double>(column) / step_ + 4;
  }
  size_t waves_up_to(size_t column) const {
    const double most = most_waves_a_trace * static_cast<double>(traces_.size());
    return static_cast<size_t>(std::min(waves_needed(column), most));
  }

  // The logarithm of each distance, less the mean, and scaled to unit length.
  std::vector<T> centred_logs() const {
    const auto count = static_cast<double>(traces_.size());
    std::vector<double> logs = distances_;
    for (double& value : logs) value = std::log(value + aperture_ / count / 4);
    const double mean = std::accumulate(logs.begin(), logs.end(), 0.0) / count;
    for (double& value : logs) value -= mean;
    const double length =
        std::sqrt(std::inner_product(logs.begin(), logs.end(), logs.begin(), 1e-12));
    for (double& value : logs) value /= length;
    return {logs.begin(), logs.end()};
  }

  // Divides the data by a power law in distance, and by the middle wave of the grid.
  void take_out_carrier(size_t column) {
    const auto at = [&](auto matrix, size_t i) { return load(&matrix[traces_[i]][column]); };
    const size_t middle = powers_.size() / 2;
    const double shift = step_ * (static_cast<double>(middle) - 1);
    Vec<T> mean{};
    Vec<T> slope{};
    for (size_t i = 0; i < traces_.size(); ++i) {
      const Vec<T> logarithm = log(at(fit_.powers, i));
      mean += logarithm / static_cast<T>(traces_.size());
      slope += logarithm * log_distances_[i];
    }
    for (size_t i = 0; i < traces_.size(); ++i) {
      const Vec<T> decay = exp((mean + slope * log_distances_[i]) / 2);
      const ComplexVec<T> phase = phasor(generate<T>([&](size_t lane) {
        const double wavenumber = fit_.fastest * static_cast<double>(column + lane) + shift;
        const double turns = wavenumber * (distances_[0] - distances_[i]);
        return turns - std::floor(turns);
      }));
      carrier_[i] = phase * decay;
      data_[i] = at(fit_.spectra, i) * conj(phase) * (1 / decay);
      variances_[i] = (at(fit_.variances, i) + misfit * at(fit_.powers, i)) / (decay * decay);
    }
  }

  void stack(size_t column) {
    for (size_t i = 0; i < traces_.size(); ++i) tapered_[i] = data_[i] * taper_[i];
    const auto needed = generate<T>([&](size_t lane) { return waves_up_to(column + lane); });
    waves_.beam_powers(tapered_.data(), powers_);
    for (size_t q = 0; q < powers_.size(); ++q) {
      powers_[q] = static_cast<T>(q) < needed ? powers_[q] / T(waves_a_resolution) : T(0);
    }
  }

  // Returns the sum of the powers.
  Vec<T> solve() {
    Vec<T> total{};
    for (const Vec<T> power : powers_) total += power;
    loaded_ = variances_;
    for (Vec<T>& variance : loaded_) variance += loading * total;
    waves_.set(powers_, loaded_.data());
    waves_.solve(data_.data());
    return total;
  }

  void sharpen() {
    // A bound that only rounding error could pass.
    const Vec<T> least = T(0.5) / (solve() + variances_[0]);
    beams_.resize(powers_.size());
    expected_.resize(powers_.size());
    waves_.beam_powers(waves_.weighted(), beams_);
    waves_.expected_beam_powers(expected_);
    for (size_t q = 0; q < powers_.size(); ++q) powers_[q] *= beams_[q] / max(expected_[q], least);
  }

  const SurfaceWaveFit<T>& fit_;
  size_t window_;
  std::span<const std::int64_t> traces_;
  std::vector<double> distances_;
  double aperture_;
  double step_;
  PlaneWaves<T, std::complex<T>> waves_;
  std::vector<T> taper_;
  std::vector<T> log_distances_;

  std::vector<ComplexVec<T>> carrier_;
  std::vector<ComplexVec<T>> data_;
  std::vector<ComplexVec<T>> tapered_;
  std::vector<Vec<T>> variances_;
  std::vector<Vec<T>> loaded_;
  std::vector<Vec<T>> powers_;
  std::vector<Vec<T>> beams_;
  std::vector<Vec<T>> expected_;
};

}  // namespace

template <Isa isa, class T>
void fit_surface_waves(const SurfaceWaveFit<T>& fit, TraceWindows windows, int threads) {
  parallel_each(windows.members.rows, threads,
                [&](size_t window) { SurfaceWaveWindow<T>(fit, windows, window).run(); });
}

BORGA_INSTANTIATE(fit_surface_waves);

}  // namespace borga
