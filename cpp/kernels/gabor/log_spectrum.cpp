#include "kernels/gabor/log_spectrum.hpp"

#include "core/simd/lane_sums.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/gabor/gabor_windows.hpp"

namespace borga {
namespace {

template <class T>
class LogAmplitudes {
 public:
  LogAmplitudes(const GaborFrame& frame, Matrix<const T> passbands, double floor, double gate_width)
      : frame_(frame),
        passbands_(passbands),
        floor_(static_cast<T>(floor)),
        gate_width_(gate_width),
        analysis_(frame),
        synthesis_(frame, Synthesis::tapered),
        phasors_(frame.bins()),
        sizes_(frame.bins()),
        means_(frame.bins()),
        gates_(frame.bins(), broadcast(T(1))) {}

  void operator()(TraceLanes<T>& traces) {
    analysis_.read(traces.samples);
    for (size_t index = 0; index < frame_.count; ++index) {
      analysis_.transform(index, phasors_.data());
      const Vec<T> scale = take_logarithms(passbands_[index % passbands_.rows]);
      synthesis_.add(index, [&](size_t bin) { return phasors_[bin] * (sizes_[bin] * scale); });
    }
    synthesis_.finish(traces.samples);
  }

 private:
  static constexpr auto tiny = static_cast<T>(1e-18);

  // Splits the spectrum into phasors and new sizes. Returns what restores the sum of the sizes.
  Vec<T> take_logarithms(std::span<const T> passband) {
    Vec<T> peak{}, least = broadcast(std::numeric_limits<T>::max());
    for (size_t bin = 0; bin < sizes_.size(); ++bin) {
      const Vec<T> power = norm(phasors_[bin]) + tiny * tiny;
      const Vec<T> inverse = reciprocal_sqrt(power);
      const Vec<T> size = power * inverse;
      phasors_[bin] = phasors_[bin] * inverse;
      sizes_[bin] = size;
      peak = max(peak, size);
      least = min(least, size);
    }
    if (gate_width_ > 0) find_gates(peak);
    // A flat spectrum would otherwise leave nothing but its rounding errors.
    const Vec<T> lowest = gate_width_ > 0 ? Vec<T>{} : min(least, peak / 2);
    const Vec<T> inverse_base = 1 / max(lowest, floor_ * peak);

    Vec<T> total{}, log_total = broadcast(tiny);
    for (size_t bin = 0; bin < sizes_.size(); ++bin) {
      // The sums run over negative frequencies too, where zero and Nyquist have no twin.
      const T share = bin == 0 || bin + 1 == sizes_.size() ? 1 : 2;
      const Vec<T> gate = gates_[bin] * passband[bin];
      total += share * gate * sizes_[bin];
      sizes_[bin] = gate * max(log(sizes_[bin] * inverse_base), Vec<T>{});
      log_total += share * sizes_[bin];
    }
    return total / log_total;
  }

  // The noise is taken to be white, and is measured in the top quarter of the frequencies. A narrow
  // gate finds where the signal ends, and a wide one shuts out chance peaks far from it. The caps
  // keep a flat spectrum from being taken for noise.
  void find_gates(Vec<T> peak) {
    const auto top = std::span(sizes_).last(sizes_.size() / 4);
    const Vec<T> noise = total_of<T>(top) / static_cast<T>(top.size());
    std::ranges::fill(gates_, broadcast(T(1)));
    close_gates(gate_width_, min(T(1.2) * noise, peak / 6));
    close_gates(3 * gate_width_, min(T(1.9) * noise, peak / 20));
  }

  void close_gates(double width, Vec<T> threshold) {
    running_mean<T>([&](size_t bin) { return sizes_[bin]; }, width, means_);
    for (size_t bin = 0; bin < gates_.size(); ++bin) {
      const Vec<T> ratio = min(threshold / means_[bin], broadcast(T(1)));
      gates_[bin] *= 1 - (ratio * ratio) * (ratio * ratio);
    }
  }

  const GaborFrame& frame_;
  Matrix<const T> passbands_;
  T floor_;
  double gate_width_;
  GaborAnalysis<T> analysis_;
  GaborSynthesis<T> synthesis_;
  Buffer<ComplexVec<T>> phasors_;
  Series<T> sizes_, means_, gates_;
};

}  // namespace

template <Isa isa, class T>
void log_spectrum(Matrix<const T> input, Matrix<T> output, const GaborFrame& frame,
                  Matrix<const T> passbands, double floor, double gate_width, int threads) {
  map_trace_lanes(input, output, threads,
                  [&] { return LogAmplitudes<T>(frame, passbands, floor, gate_width); });
}

BORGA_INSTANTIATE(log_spectrum);

}  // namespace borga
