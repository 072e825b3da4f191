#include "kernels/filters/gain.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// The RMS that Gaussian samples with this upper quartile would have. Spikes and bursts do not move
// it, nor does a long quiet before the arrivals.
template <class T>
T robust_level(std::span<const T> samples, Buffer<T>& sizes) {
  constexpr size_t enough = 512;
  const size_t step = (samples.size() / enough) | 1;
  sizes.clear();
  for (size_t i = 0; i < samples.size(); i += step) sizes.push_back(std::abs(samples[i]));
  const auto quartile = sizes.begin() + static_cast<std::ptrdiff_t>(3 * sizes.size() / 4);
  std::ranges::nth_element(sizes, quartile);
  // A few events on a silent trace have no such level, and go by their own size.
  T total = 0;
#pragma omp simd reduction(+ : total)
  for (size_t i = 0; i < samples.size(); ++i) total += std::abs(samples[i]);
  const T mean = total / static_cast<T>(samples.size());
  return *quartile > mean / 1000 ? *quartile / T(1.15) : mean;
}

}  // namespace

template <Isa isa, class T>
void gain(Matrix<const T> input, Matrix<T> output, std::span<const T> factors, bool balance,
          int threads) {
  map_traces(input, output, threads, [&] {
    return [&, sizes = Buffer<T>()](Trace<T>& trace) mutable {
      for (size_t i = 0; i < factors.size(); ++i) trace.samples[i] *= factors[i];
      if (!balance) return;
      const T level = robust_level<T>(trace.live_samples(), sizes);
      trace.scale = level > std::numeric_limits<T>::min() ? 1 / level : 0;
    };
  });
}

BORGA_INSTANTIATE(gain);

}  // namespace borga
