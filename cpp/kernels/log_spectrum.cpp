#include "kernels/log_spectrum.hpp"

#include "core/vector_math.hpp"
#include "kernels/gabor_windows.hpp"
#include "kernels/traces.hpp"

namespace borga {
namespace {

template <class T>
class LogAmplitudes {
 public:
  LogAmplitudes(size_t bins, double floor)
      : floor_(static_cast<T>(floor)), shares_(padded<T>(bins)), sizes_(shares_.size()) {
    // The sums run over negative frequencies too, where zero and Nyquist have no twin.
    std::fill_n(shares_.begin(), bins, T(2));
    shares_[0] = shares_[bins - 1] = 1;
  }

  void apply(std::complex<T>* spectrum) {
    const Vec<T> tiny = broadcast(static_cast<T>(1e-18));
    Vec<T> total{}, peak = tiny, least = broadcast(std::numeric_limits<T>::max());
    for (size_t bin = 0; bin < sizes_.size(); bin += lanes<T>) {
      const Vec<T> size = max(sqrt(norm(load(spectrum + bin))), tiny);
      const Vec<T> share = load(&shares_[bin]);
      store(&sizes_[bin], size);
      total += share * size;
      peak = max(peak, size);
      least = share > 0 ? min(least, size) : least;
    }
    const T top = largest(peak);
    // A flat spectrum would otherwise leave nothing but its rounding errors.
    const T base = std::min(std::max(-largest(-least), floor_ * top), top / 2);

    Vec<T> log_total{};
    for (size_t bin = 0; bin < sizes_.size(); bin += lanes<T>) {
      const Vec<T> size = load(&sizes_[bin]);
      const Vec<T> height = max(log(size * (1 / base)), Vec<T>{});
      log_total += load(&shares_[bin]) * height;
      store(&sizes_[bin], height / size);
    }
    const T scale = sum(total) / sum(log_total);
    for (size_t bin = 0; bin < sizes_.size(); bin += lanes<T>) {
      store(spectrum + bin, load(spectrum + bin) * (load(&sizes_[bin]) * scale));
    }
  }

 private:
  T floor_;
  Buffer<T> shares_, sizes_;
};

}  // namespace

template <Isa isa, class T>
void log_spectrum(Matrix<const T> input, Matrix<T> output, const GaborFrame& frame, double floor,
                  int threads) {
  map_traces(input, output, threads, [&] {
    return [&, analysis = GaborAnalysis<T>(frame),
            synthesis = GaborSynthesis<T>(frame, Synthesis::tapered),
            logarithm = LogAmplitudes<T>(frame.bins(), floor),
            pair = spectrum_rows<T>(2, frame)](Trace<T>& trace) mutable {
      const std::span<T> samples(trace.samples.data(), input.columns);
      analysis.read(samples);
      for (size_t index = 0; index < frame.count; index += 2) {
        analysis.transform(index, pair[0], pair[1]);
        logarithm.apply(pair[0]);
        logarithm.apply(pair[1]);
        synthesis.add(index, pair[0], pair[1]);
      }
      synthesis.finish(samples);
    };
  });
}

BORGA_INSTANTIATE(log_spectrum);

}  // namespace borga
