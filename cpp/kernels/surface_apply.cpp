// The second pass of surface-consistent deconvolution.
#include "kernels/gabor_filter.hpp"
#include "kernels/hyperbolas.hpp"
#include "kernels/surface_consistent.hpp"

namespace borga {
namespace {

// One trace's operator: the shared one, less its stations and its midpoint.
template <class T>
class SurfaceOperator {
 public:
  SurfaceOperator(const GaborDesign& design, const TraceModel<T>& shared, const Table<T>& signals,
                  const Table<T>& noises, size_t samples)
      : design_(design),
        shared_(shared),
        signals_(signals),
        noises_(noises),
        samples_(samples),
        model_(shared),
        station_(shared.wavelet.size()),
        spectrogram_(design, samples),
        filter_(design, spectrogram_) {}

  void apply(Trace<T>& trace, std::span<const T> terms, std::span<const T> curve) {
    const auto station = terms.first(shared_.columns);
    // The level is kept out of the spectra, where it could overflow.
    const T level = std::ranges::max(station);
    for (size_t column = 0; column < station.size(); ++column) {
      station_[column] = std::max<T>(station[column] - level, -30);
      model_.wavelet[column] = shared_.wavelet[column] + station_[column];
    }
    const auto noise_weight = static_cast<T>(
        design_.noise_weight * std::exp(std::clamp<T>(terms.back() - level, -30, 30)));
    const auto design = [&](size_t index, T* gain, T* power) {
      const T time = std::max<T>(design_.window_time(index), 0);
      for (size_t column = 0; column < station.size(); column += lanes<T>) {
        const Vec<T> cycles = time * load(&shared_.frequencies[column]);
        const Vec<T> factor = exp(load(&station_[column]) + curve_at(curve, cycles));
        const Vec<T> signal = load(signals_[index] + column);
        const Vec<T> noise = load(noises_[index] + column);
        store(gain + column, shared_.wiener_gain(factor * signal + static_cast<T>(1e-30),
                                                 noise_weight * noise, column));
        store(power + column, factor * shared_.phase_power(signal, noise));
      }
    };
    spectrogram_.analyse(trace);
    filter_.apply(design, model_, {trace.samples.data(), samples_});
    trace.scale = static_cast<T>(trace.scale * std::exp(-0.5 * level));
  }

 private:
  const GaborDesign& design_;
  const TraceModel<T>& shared_;
  const Table<T>& signals_;
  const Table<T>& noises_;
  size_t samples_;
  TraceModel<T> model_;
  Buffer<T> station_;
  Spectrogram<T> spectrogram_;
  GaborFilter<T> filter_;
};

}  // namespace

template <Isa isa, class T>
void apply_surface_terms(Matrix<const T> input, Matrix<T> output, const GaborDesign& design,
                         SharedModel<const T> shared, Matrix<const T> stations,
                         Matrix<const T> curves, int threads) {
  TraceModel<T> model(PowerGrid<T>(design, shared.by_time.columns));
  model.times = {shared.start, design.row_interval(), shared.by_time.columns};
  std::ranges::fill(model.wavelet, T(-60));
  for (size_t part = 0; part < 3; ++part) {
    std::ranges::copy(shared.by_frequency[part], by_frequency(model)[part]);
    std::ranges::copy(shared.by_time[part], by_time(model)[part]);
  }
  Table<T> signals(design.frame.count + 1, model.columns);
  Table<T> noises = signals;
  for (size_t index = 0; index <= design.frame.count; ++index) {
    model.powers(design.window_time(index), signals[index], noises[index]);
  }
  map_traces(input, output, threads, [&] {
    return [&, surface = SurfaceOperator<T>(design, model, signals, noises, input.columns)](
               Trace<T>& trace) mutable {
      surface.apply(trace, stations[trace.row], curves[trace.row]);
    };
  });
}

BORGA_INSTANTIATE(apply_surface_terms);

}  // namespace borga
