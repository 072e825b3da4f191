// The second pass of surface-consistent deconvolution.
#include "kernels/decon/cycle_knots.hpp"
#include "kernels/decon/decon_filter.hpp"
#include "kernels/decon/surface_consistent.hpp"

namespace borga {
namespace {

// Each trace's operator: the shared one, less its stations and its midpoint.
template <class T>
class SurfaceOperator {
 public:
  SurfaceOperator(const GaborDesign& design, const TraceModel<T>& shared, Matrix<const T> stations,
                  Matrix<const T> curves)
      : design_(design),
        shared_(shared),
        stations_(stations),
        curves_(curves),
        model_(shared),
        station_(stations.columns),
        curve_(curves.columns),
        spectrogram_(design),
        filter_(design, spectrogram_, Estimate::shared) {}

  void operator()(TraceLanes<T>& traces) {
    to_lanes(stations_, traces.group, 0, station_.size(), numbers<T>(station_));
    to_lanes(curves_, traces.group, 0, curve_.size(), numbers<T>(curve_));
    // The level is kept out of the spectra, where it could overflow.
    const Vec<T> level = highest<T>(std::span(station_).first(shared_.columns));
    for (Vec<T>& value : station_) value = clamp(value - level, -30, 30);
    for (size_t column = 0; column < shared_.columns; ++column) {
      model_.wavelet[column] = shared_.wavelet[column] + station_[column];
    }
    const Vec<T> noise_weight = static_cast<T>(design_.noise_weight) * exp(station_.back());
    const auto design = [&](double time, WindowOperator<T>& result) {
      const auto excess = [&](size_t column) {
        const double knot = knot_position(time, shared_.frequencies[column]);
        return exp(station_[column] + between<T>(curve_, knot));
      };
      shared_.design(time, noise_weight, excess, result);
    };
    spectrogram_.read(traces);
    spectrogram_.expect_cuts(traces);
    filter_.apply(design, model_, traces.samples);
    traces.scale *= exp(-level / 2);
  }

 private:
  const GaborDesign& design_;
  const TraceModel<T>& shared_;
  Matrix<const T> stations_, curves_;
  TraceModel<T> model_;
  Series<T> station_, curve_;
  Spectrogram<T> spectrogram_;
  DeconFilter<T> filter_;
};

}  // namespace

template <Isa isa, class T>
void apply_surface_terms(Matrix<const T> input, Matrix<T> output, const GaborDesign& design,
                         SharedModel<const T> shared, Matrix<const T> stations,
                         Matrix<const T> curves, int threads) {
  TraceModel<T> model(design, {shared.start, design.row_interval(), shared.by_time.columns});
  for (size_t part = 0; part < model_parts; ++part) {
    std::ranges::transform(shared.by_frequency[part], by_frequency(model)[part]->begin(),
                           broadcast<T>);
    std::ranges::transform(shared.by_time[part], by_time(model)[part]->begin(), broadcast<T>);
  }
  map_trace_lanes(input, output, threads,
                  [&] { return SurfaceOperator<T>(design, model, stations, curves); });
}

BORGA_INSTANTIATE(apply_surface_terms);

}  // namespace borga
