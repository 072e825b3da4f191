#include "kernels/gabor_decon.hpp"

#include "kernels/energy.hpp"
#include "kernels/gabor_filter.hpp"
#include "kernels/model_fit.hpp"
#include "kernels/smoothed_amplitude.hpp"

namespace borga {
namespace {

template <class T>
class SingleChannel {
 public:
  SingleChannel(const GaborDesign& design, Smoothing smoothing, size_t samples)
      : design_(design),
        smoothing_(smoothing),
        samples_(samples),
        spectrogram_(design, samples),
        grid_(design, design.rows()),
        fit_(design, grid_),
        amplitude_(design, grid_),
        filter_(design, spectrogram_) {}

  void operator()(Trace<T>& trace) {
    const double energy = live_energy(trace);
    spectrogram_.analyse(trace);
    spectrogram_.average(grid_);
    if (smoothing_ == Smoothing::fit || filter_.exact_phase()) {
      fit_.run(trace_rounds);
      fit_.smooth_levels();
    }
    if (smoothing_ == Smoothing::hyperbolic) amplitude_.hyperbolic();
    if (smoothing_ == Smoothing::boxcar) amplitude_.boxcar();
    const auto design = [&](size_t index, T* gain, T* power) {
      const double time = design_.window_time(index);
      if (smoothing_ == Smoothing::fit) {
        fit_.model().design(time, static_cast<T>(design_.noise_weight), gain, power);
      } else {
        amplitude_.design(time, gain, power);
      }
    };
    filter_.apply(design, fit_.model(), {trace.samples.data(), samples_});
    restore_energy(trace, energy);
  }

 private:
  const GaborDesign& design_;
  Smoothing smoothing_;
  size_t samples_;
  Spectrogram<T> spectrogram_;
  PowerGrid<T> grid_;
  ModelFit<T> fit_;
  SmoothedAmplitude<T> amplitude_;
  GaborFilter<T> filter_;
};

}  // namespace

template <Isa isa, class T>
void gabor_decon(Matrix<const T> input, Matrix<T> output, const GaborDesign& design,
                 Smoothing smoothing, int threads) {
  map_traces(input, output, threads,
             [&] { return SingleChannel<T>(design, smoothing, input.columns); });
}

BORGA_INSTANTIATE(gabor_decon);

}  // namespace borga
