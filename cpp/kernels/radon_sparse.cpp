// Iterative shrinkage with momentum, under a threshold that falls:
//
//   trial = guess + Lᴴ P M (data − L guess)
//   kept  = shrink(trial)
//   guess = kept + momentum · (kept − the previous kept)
//
// M zeroes what lies in a mute or past the end of a trace. P has one weight for each trace and
// frequency, chosen so that Lᴴ P is nearly the inverse of L. The last trial is the model.
#include <cstdlib>
#include <mutex>
#include <numeric>

#include "kernels/radon.hpp"
#include "kernels/radon_operator.hpp"
#include "kernels/radon_spectra.hpp"

namespace borga {
namespace {

double knob(const char* name, double usual) {
  const char* v = std::getenv(name);
  return v ? std::atof(v) : usual;
}

// Takes rows of spectra to time and back. With positive frequencies alone a row comes out complex,
// its magnitude is its envelope, and it needs no more samples than the band has frequencies.
template <class T>
class AnalyticRows {
 public:
  AnalyticRows(const ComplexFft<T>& fft, size_t rows)
      : fft_(fft),
        padded_band_(fft.length()),
        spectrum_(fft.length()),
        signals_(rows, fft.length()) {}

  std::complex<T>* operator[](size_t slot) { return signals_[slot]; }

  std::complex<T>* to_time(const BandSpectra<T>& spectra, size_t row, size_t slot = 0) {
    spectra.get(row, padded_band_.data());
    fft_.backward(padded_band_.data(), signals_[slot]);
    return signals_[slot];
  }

  // The round trip multiplies by the FFT's length.
  const std::complex<T>* to_frequency(size_t slot = 0) {
    fft_.forward(signals_[slot], spectrum_.data());
    return spectrum_.data();
  }

 private:
  const ComplexFft<T>& fft_;
  Buffer<std::complex<T>> padded_band_;
  Buffer<std::complex<T>> spectrum_;
  Table<std::complex<T>> signals_;
};

// The squared envelope of one curve: summed over its terms, so that they stand or fall together,
// and a little smoothed in time.
template <class T>
class Power {
 public:
  Power(const ComplexFft<T>& fft, const RadonPlan& plan)
      : rows(fft, plan.terms()),
        plan_(plan),
        length_(fft.length()),
        power_(length_ + 2 * lanes<T>) {}

  void measure(const BandSpectra<T>& model, size_t curve) {
    T* power = &power_[lanes<T>];
    for (size_t term = 0; term < plan_.terms(); ++term) {
      const auto* signal = rows.to_time(model, term * plan_.curves() + curve, term);
      for (size_t i = 0; i < length_; i += lanes<T>) {
        store(power + i, norm(load(signal + i)) + (term > 0 ? load(power + i) : Vec<T>{}));
      }
    }
    power[-1] = power[length_ - 1];
    power[length_] = power[0];
  }

  Vec<T> at(size_t i) const {
    const T* power = &power_[lanes<T> + i];
    return (load(power - 1) + load(power + 1)) * T(0.25) + load(power) * T(0.5);
  }

  AnalyticRows<T> rows;

 private:
  const RadonPlan& plan_;
  size_t length_;
  Buffer<T> power_;
};

template <class T>
class SparseSolver {
 public:
  SparseSolver(const RadonPlan& plan, const SparseFit& fit, const BandSpectra<T>& data, int threads)
      : plan_(plan),
        fit_(fit),
        data_(data),
        threads_(threads),
        fft_(fast_length(std::max(plan.bins * 9 / 8, data.blocks() * lanes<T>))),
        residual_(data),
        model_(plan, plan.unknowns()),
        kept_(plan, plan.unknowns()),
        steps_(data.blocks(), plan.traces() * lanes<T>),
        levels_(fft_.length()) {}

  const BandSpectra<T>& solve() {
    const double first_threshold = std::max(knob("ST", 0.5), fit_.last_threshold);
    parallel_each(data_.blocks(), threads_, [&](size_t block) { find_steps(block); });
    descend();
    find_levels();
    for (int iteration = 1; iteration < fit_.iterations; ++iteration) {
      const double progress = static_cast<double>(iteration) / (fit_.iterations - 1);
      shrink(first_threshold *
             std::pow(fit_.last_threshold / first_threshold, std::pow(progress, knob("PW", 1))));
      find_residual();
      descend();
    }
    return model_;
  }

 private:
  using Complex = ComplexVec<T>;

  // P is the reciprocal of how crowded each trace is: the sum of |L Lᴴ|² along its row, over the
  // diagonal. For even delays, that is a triangular window across the curves between Lᴴ and L,
  // and the eigenvalues of Lᴴ P L are at most 2.
  void find_steps(size_t block) {
    const auto step = static_cast<T>(knob("STEP", 2.0 / 3));
    const std::vector<double> ones(plan_.traces(), 1.0);
    RadonPlan plain = plan_;
    plain.gains = {ones.data(), 1, ones.size()};
    const RadonBlock<T> radon(plain, block);
    const auto curves = static_cast<T>(plan_.curves());
    Buffer<Complex> traces(plan_.traces());
    Buffer<Complex> panel(plan_.curves());
    for (size_t trace = 0; trace < traces.size(); ++trace) {
      traces[trace] = radon.element(trace, 0) * static_cast<T>(fit_.weights[trace]);
    }
    radon.add_adjoint(traces.data(), panel.data());
    for (size_t curve = 1; curve < panel.size(); ++curve) {
      panel[curve] = panel[curve] * (2 - 2 * static_cast<T>(curve) / curves);
    }
    radon.forward(panel.data(), traces.data());

    for (size_t trace = 0; trace < traces.size(); ++trace) {
      const auto weight = static_cast<T>(fit_.weights[trace]);
      const Vec<T> row_sum = (traces[trace] * conj(radon.element(trace, 0))).real;
      const Vec<T> crowding = curves + max(row_sum - curves * weight, Vec<T>{});
      double gain = 0;
      for (size_t term = 0; term < plan_.terms(); ++term)
        gain += std::pow(plan_.gains[term][trace], 2);
      store(steps_[block] + trace * lanes<T>, step * weight / static_cast<T>(gain) / crowding);
    }
  }

  // The power of the strongest event near each time. Thresholds follow it, so weak parts of a
  // gather are resolved as well as strong ones.
  void find_levels() {
    std::mutex mutex;
    parallel_for(plan_.curves(), threads_, [&] {
      return [&, power = Power<T>(fft_, plan_)](size_t curve) mutable {
        power.measure(model_, curve);
        const std::scoped_lock lock(mutex);
        for (size_t i = 0; i < levels_.size(); i += lanes<T>) {
          store(&levels_[i], max(load(&levels_[i]), power.at(i)));
        }
      };
    });
    // An event is smeared over the range of the delays, so it holds the level up that far.
    double reach = 1;
    for (size_t trace = 0; trace < plan_.traces(); ++trace) {
      reach = std::max(reach, std::abs(plan_.delays[trace].back() - plan_.delays[trace].front()));
    }
    const auto decay = static_cast<T>(std::exp(-knob("DECAY", 2) / (reach * coarsening())));
    const size_t length = levels_.size();
    for (size_t i = 1; i < length; ++i) levels_[i] = std::max(levels_[i], decay * levels_[i - 1]);
    for (size_t i = length; --i > 0;) levels_[i - 1] = std::max(levels_[i - 1], decay * levels_[i]);
  }

  // The non-negative garrotte on the envelope: it leaves strong events and their phase alone.
  void shrink(double threshold) {
    const auto square = static_cast<T>(threshold * threshold);
    const auto momentum = static_cast<T>(knob("MOM", 0.9));
    const T normaliser = 1 / static_cast<T>(fft_.length());
    parallel_for(plan_.curves(), threads_, [&] {
      return [&, power = Power<T>(fft_, plan_)](size_t curve) mutable {
        power.measure(model_, curve);
        for (size_t i = 0; i < fft_.length(); i += lanes<T>) {
          const Vec<T> floor = square * load(&levels_[i]);
          const Vec<T> level = power.at(i);
          const Vec<T> gain = level > floor ? normaliser - normaliser * floor / level : Vec<T>{};
          for (size_t term = 0; term < plan_.terms(); ++term) {
            store(power.rows[term] + i, load(power.rows[term] + i) * gain);
          }
        }
        for (size_t term = 0; term < plan_.terms(); ++term) {
          const size_t row = term * plan_.curves() + curve;
          const auto* band = power.rows.to_frequency(term);
          for (size_t block = 0; block < data_.blocks(); ++block) {
            const Complex kept = load(band + block * lanes<T>);
            model_[block][row] = kept + (kept - std::exchange(kept_[block][row], kept)) * momentum;
          }
        }
      };
    });
  }

  void find_residual() {
    const T normaliser = 1 / static_cast<T>(fft_.length());
    parallel_each(data_.blocks(), threads_, [&](size_t block) {
      Complex* residual = residual_[block];
      RadonBlock<T>(plan_, block).forward(model_[block], residual);
      for (size_t trace = 0; trace < plan_.traces(); ++trace) {
        residual[trace] = (data_[block][trace] - residual[trace]) * normaliser;
      }
    });
    const bool mask = knob("MASK", 1) > 0;
    parallel_for(plan_.traces(), threads_, [&] {
      return [&, rows = AnalyticRows<T>(fft_, 1)](size_t trace) mutable {
        auto* signal = rows.to_time(residual_, trace);
        const auto index = [&](size_t end) {
          return std::min(fft_.length(),
                          static_cast<size_t>(std::ceil(fit_.live[trace][end] * coarsening())));
        };
        if (mask) {
          std::fill(signal, signal + index(0), T(0));
          std::fill(signal + index(1), signal + fft_.length(), T(0));
        }
        residual_.put(trace, rows.to_frequency());
      };
    });
  }

  void descend() {
    parallel_each(data_.blocks(), threads_, [&](size_t block) {
      Complex* residual = residual_[block];
      for (size_t trace = 0; trace < plan_.traces(); ++trace) {
        residual[trace] = residual[trace] * load(steps_[block] + trace * lanes<T>);
      }
      RadonBlock<T>(plan_, block).add_adjoint(residual, model_[block]);
    });
  }

  // Samples of an analytic row for each sample of the data.
  double coarsening() const {
    return static_cast<double>(fft_.length()) / static_cast<double>(plan_.length);
  }

  const RadonPlan& plan_;
  const SparseFit& fit_;
  const BandSpectra<T>& data_;
  int threads_;
  ComplexFft<T> fft_;
  BandSpectra<T> residual_;
  BandSpectra<T> model_;  // the guess, and after `descend` the trial
  BandSpectra<T> kept_;
  Table<T> steps_;
  Buffer<T> levels_;
};

// How many of the lowest frequencies hold all but a millionth of the energy.
template <class T>
size_t occupied_bins(const BandSpectra<T>& data, const RadonPlan& plan,
                     std::span<const double> weights) {
  Buffer<T> energies(data.blocks() * lanes<T>);
  for (size_t block = 0; block < data.blocks(); ++block) {
    Vec<T> energy{};
    for (size_t trace = 0; trace < plan.traces(); ++trace) {
      energy += norm(data[block][trace]) * static_cast<T>(weights[trace]);
    }
    store(&energies[block * lanes<T>], energy);
  }
  size_t bins = plan.bins;
  double spare = 1e-6 * std::accumulate(energies.data(), energies.data() + bins, 0.0);
  while (bins > 1 && energies[bins - 1] <= spare) spare -= energies[--bins];
  return bins;
}

}  // namespace

template <Isa isa, class T>
void radon_sparse(Matrix<const T> data, Matrix<T> model, const RadonPlan& plan,
                  const SparseFit& fit, int threads) {
  T peak = 0;
  for (size_t trace = 0; trace < data.rows; ++trace) {
    peak = std::max(peak, scan_trace(data[trace], trace).peak);
  }
  BandSpectra<T> spectra(plan, data.rows);
  spectra.read(data, threads, scale_of(peak));
  RadonPlan narrowed = plan;
  narrowed.bins = occupied_bins(spectra, plan, fit.weights);
  spectra.narrow(narrowed.bins);
  SparseSolver<T>(narrowed, fit, spectra, threads).solve().write(model, threads, scale_of(peak));
}

BORGA_INSTANTIATE(radon_sparse);

}  // namespace borga
