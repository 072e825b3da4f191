// Iterative shrinkage with momentum, under a threshold that falls:
//
//   trial = guess + stride · Lᴴ P M (data − L guess)
//   kept  = shrink(trial)
//   guess = kept + momentum · (kept − the previous kept)
//
// M zeroes what lies in a mute or past the end of a trace. P has one weight for each trace and
// frequency, chosen so that Lᴴ P is nearly an inverse of L.
#include <numeric>

#include "kernels/radon/mutes.hpp"
#include "kernels/radon/operator.hpp"
#include "kernels/radon/radon.hpp"
#include "kernels/radon/thresholds.hpp"

namespace borga {
namespace {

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
        steps_(data.blocks() * plan.traces()),
        thresholds_(fft_.length(), plan.curves(), coarsened(widest_delay())) {}

  const BandSpectra<T>& solve() {
    parallel_each(data_.blocks(), threads_, [&](size_t block) { find_steps(block); });
    const auto first_stride = T(sparse_tuning::first_stride);
    descend(first_stride);
    for_each_curve([&](CurveEnvelope<T>& envelope, size_t) { thresholds_.note_peaks(envelope); });
    thresholds_.spread_peaks();

    const double last = fit_.last_threshold;
    const double first = std::max(sparse_tuning::first_threshold, last);
    // The fall slows towards the end, where there are more events to sort out. With a gradient term
    // a wrong curve can fit nearly as well as the right one, so the first choices need time too.
    const double pace = plan_.terms() > 1 ? 1 : sparse_tuning::pace;
    for (int iteration = 0; iteration < fit_.iterations; ++iteration) {
      const double done = iteration / (fit_.iterations - 1.0);
      if (iteration > 0) {
        find_residual();
        descend(std::lerp(first_stride, T(1), static_cast<T>(done)));
      }
      const double fraction = first * std::pow(last / first, std::pow(done, pace));
      thresholds_.set(fraction, fit_.above_noise && iteration > 0);
      for_each_curve([&](CurveEnvelope<T>& envelope, size_t curve) { shrink(envelope, curve); });
    }
    return kept_;
  }

 private:
  using Complex = ComplexVec<T>;

  // P is the reciprocal of how crowded each trace is: the sum of |L Lᴴ|² along its row, over the
  // diagonal. For even delays, that is a triangular window across the curves between Lᴴ and L,
  // and the eigenvalues of Lᴴ P L are at most 2, and seldom far above 1.
  void find_steps(size_t block) {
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
      step(block, trace) = weight / static_cast<T>(gain) / crowding;
    }
  }

  // The gradient also gives a lower bound on the largest eigenvalue of Lᴴ P L, which is tight if
  // that one starts to grow. P is then cut back, so that no geometry makes the iteration diverge.
  void descend(T stride) {
    parallel_for(data_.blocks(), threads_, [&] {
      return [&, gradient = Buffer<Complex>(plan_.unknowns())](size_t block) mutable {
        Complex* residual = residual_[block];
        Vec<T>* steps = &step(block, 0);
        Vec<T> misfit{};
        for (size_t trace = 0; trace < plan_.traces(); ++trace) {
          misfit += norm(residual[trace]) * steps[trace];
          residual[trace] = residual[trace] * steps[trace];
        }
        std::ranges::fill(gradient, Complex{});
        RadonBlock<T>(plan_, block).add_adjoint(residual, gradient.data());

        Vec<T> size{};
        for (const Complex& value : gradient) size += norm(value);
        // The factor, or less if it would take the eigenvalue above the limit.
        const auto limited = [&](T factor, T limit) {
          return factor * size > limit * misfit ? limit * misfit / size : broadcast(factor);
        };
        const Vec<T> cut = limited(1, sparse_tuning::usual_eigenvalue);
        const Vec<T> length = limited(stride, sparse_tuning::stable_eigenvalue);
        for (size_t trace = 0; trace < plan_.traces(); ++trace) steps[trace] *= cut;
        Complex* model = model_[block];
        for (const Complex& value : gradient) *model++ += value * length;
      };
    });
  }

  Vec<T>& step(size_t block, size_t trace) { return steps_[block * plan_.traces() + trace]; }

  // The non-negative garrotte. It leaves strong events, and all phases, alone.
  static Vec<T> garrotte(Vec<T> power, Vec<T> threshold) {
    return power > threshold ? 1 - threshold / power : Vec<T>{};
  }

  // A gradient term must also pass a threshold of its own. Otherwise a strong event would use it
  // to absorb part of a neighbour.
  void shrink(CurveEnvelope<T>& envelope, size_t curve) {
    thresholds_.note_noise(envelope, curve);
    const T normaliser = 1 / static_cast<T>(fft_.length());
    Vec<T> gains{};
    for (size_t i = 0; i < fft_.length(); i += lanes<T>) {
      const Vec<T> threshold = thresholds_.at(i);
      const Vec<T> gain = normaliser * garrotte(envelope.power(i), threshold);
      for (size_t term = 0; term < plan_.terms(); ++term) {
        auto* signal = envelope.terms[term].signal() + i;
        const Complex value = load(signal);
        store(signal,
              value * (term == 0
                           ? gain
                           : gain * garrotte(norm(value),
                                             threshold * T(sparse_tuning::gradient_threshold))));
      }
      gains += gain;
    }
    const bool empty = sum(gains) == 0;
    for (size_t term = 0; term < plan_.terms(); ++term) {
      const size_t row = term * plan_.curves() + curve;
      const auto* band = empty ? nullptr : envelope.terms[term].spectrum();
      for (size_t block = 0; block < data_.blocks(); ++block) {
        const Complex kept = empty ? Complex{} : load(band + block * lanes<T>);
        model_[block][row] =
            kept + (kept - std::exchange(kept_[block][row], kept)) * T(sparse_tuning::momentum);
      }
    }
  }

  void find_residual() {
    parallel_each(data_.blocks(), threads_, [&](size_t block) {
      Complex* residual = residual_[block];
      RadonBlock<T>(plan_, block).forward(model_[block], residual);
      for (size_t trace = 0; trace < plan_.traces(); ++trace) {
        residual[trace] = data_[block][trace] - residual[trace];
      }
    });
    parallel_for((plan_.traces() + 1) / 2, threads_, [&] {
      return [&, mute = SpectralMute<T>(plan_, fit_.live)](size_t pair) mutable {
        mute.apply(residual_, pair);
      };
    });
  }

  template <class Work>
  void for_each_curve(const Work& work) {
    parallel_for(plan_.curves(), threads_, [&] {
      return [&, envelope = CurveEnvelope<T>(fft_, plan_)](size_t curve) mutable {
        envelope.read(model_, curve);
        work(envelope, curve);
      };
    });
  }

  double widest_delay() const {
    double widest = 0;
    for (size_t trace = 0; trace < plan_.traces(); ++trace) {
      widest = std::max(widest, std::abs(plan_.delays[trace].back() - plan_.delays[trace].front()));
    }
    return widest;
  }

  // From samples of the data to those of an analytic row.
  double coarsened(double samples) const {
    return samples * static_cast<double>(fft_.length()) / static_cast<double>(plan_.length);
  }

  const RadonPlan& plan_;
  const SparseFit& fit_;
  const BandSpectra<T>& data_;
  int threads_;
  ComplexFft<T> fft_;
  BandSpectra<T> residual_;
  BandSpectra<T> model_;  // the guess, and after `descend` the trial
  BandSpectra<T> kept_;
  Buffer<Vec<T>> steps_;  // P
  Thresholds<T> thresholds_;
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
