#include "kernels/decon/gabor_decon.hpp"

#include "kernels/decon/decon_filter.hpp"
#include "kernels/decon/energy.hpp"
#include "kernels/decon/loud_starts.hpp"
#include "kernels/decon/model/level_trend.hpp"
#include "kernels/decon/model/model_fit.hpp"
#include "kernels/decon/smoothed_amplitude.hpp"

namespace borga {
namespace {

template <class T>
class SingleChannel {
 public:
  SingleChannel(const GaborDesign& design, Smoothing smoothing, size_t samples)
      : design_(design),
        smoothing_(smoothing),
        spectrogram_(design, true),
        grid_(design, row_times(design)),
        model_(design, grid_.times),
        trend_(design, grid_),
        filter_(design, spectrogram_,
                smoothing == Smoothing::fit ? Estimate::fitted : Estimate::smoothed),
        loud_starts_(samples, design.frame.length() / 5) {
    if (smoothing == Smoothing::fit || filter_.exact_phase()) fit_.emplace(design, grid_, model_);
    if (smoothing != Smoothing::fit) amplitude_.emplace(design, grid_);
  }

  void operator()(TraceLanes<T>& traces) {
    const Vec<T> size = live_norm(traces);
    if (!amplitude_) loud_starts_.remember(traces.samples);
    spectrogram_.read(traces);
    spectrogram_.fill(grid_);
    if (fit_) {
      fit_->run(fit_tuning::trace_rounds);
      trend_.smooth(model_.level);
    }
    if (amplitude_) {
      smoothing_ == Smoothing::boxcar ? amplitude_->boxcar() : amplitude_->hyperbolic();
    }
    const auto design = [&](double time, WindowOperator<T>& result) {
      if (amplitude_) return amplitude_->design(time, result);
      const Vec<T> noise_weight = broadcast(static_cast<T>(design_.noise_weight));
      model_.design(time, noise_weight, [](size_t) { return broadcast(T(1)); }, result);
    };
    filter_.apply(design, model_, traces.samples);
    restore_norm(traces, size);
    if (amplitude_) return;
    loud_starts_.keep(traces.samples);
    restore_norm(traces, size);
  }

 private:
  const GaborDesign& design_;
  Smoothing smoothing_;
  Spectrogram<T> spectrogram_;
  PowerGrid<T> grid_;
  TraceModel<T> model_;
  std::optional<ModelFit<T>> fit_;
  std::optional<SmoothedAmplitude<T>> amplitude_;
  LevelTrend<T> trend_;
  DeconFilter<T> filter_;
  LoudStarts<T> loud_starts_;
};

}  // namespace

template <Isa isa, class T>
void gabor_decon(Matrix<const T> input, Matrix<T> output, const GaborDesign& design,
                 Smoothing smoothing, int threads) {
  map_trace_lanes(input, output, threads,
                  [&] { return SingleChannel<T>(design, smoothing, input.columns); });
}

BORGA_INSTANTIATE(gabor_decon);

}  // namespace borga
