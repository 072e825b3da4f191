#include "kernels/decon/prediction.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// Enough sums at once to keep the multipliers busy.
constexpr size_t vectors_at_once = 6;

// The samples must be followed by zeros, as far as the last vector of lags reaches.
template <class T>
void correlate(const T* samples, size_t begin, size_t end, std::span<T> by_lag) {
  for (size_t lag = 0; lag < by_lag.size(); lag += vectors_at_once * lanes<T>) {
    std::array<Vec<T>, vectors_at_once> sums{};
    for (size_t i = begin; i < end; ++i) {
      for (size_t k = 0; k < sums.size(); ++k) {
        sums[k] += samples[i] * load(samples + i + lag + k * lanes<T>);
      }
    }
    for (size_t k = 0; k < std::min(sums.size() * lanes<T>, by_lag.size() - lag); ++k) {
      by_lag[lag + k] = sums[k / lanes<T>][k % lanes<T>];
    }
  }
}

}  // namespace

template <Isa isa, class T>
void autocorrelate_halves(Matrix<const T> data, Matrix<T> sums, int threads) {
  const size_t capacity = data.columns + sums.columns + vectors_at_once * lanes<T>;
  parallel_for(data.rows, threads, [&] {
    return [&, trace = Trace<T>(capacity)](size_t row) mutable {
      trace.read(data, row);
      const size_t middle = (trace.live.begin + trace.live.end) / 2;
      const auto early = sums[2 * row], late = sums[2 * row + 1];
      correlate(trace.samples.data(), trace.live.begin, middle, early);
      correlate(trace.samples.data(), middle, trace.live.end, late);
      const T scale = trace.live.dead() ? 0 : 1 / (early[0] + late[0]);
      for (size_t lag = 0; lag < sums.columns; ++lag) {
        early[lag] *= scale;
        late[lag] *= scale;
      }
    };
  });
}

template <Isa isa, class T>
void subtract_prediction(Matrix<const T> data, Matrix<const T> taps, Matrix<T> output,
                         int threads) {
  constexpr size_t stretch = vectors_at_once * lanes<T>;
  map_traces(
      data, output, threads,
      [&] {
        return [&, recorded = Buffer<T>(taps.columns + data.columns + stretch),
                lags = std::vector<size_t>()](Trace<T>& trace) mutable {
          const auto samples = trace.live_samples();
          const T* const weights = taps[trace.row].data();
          lags.clear();
          for (size_t lag = 0; lag < taps.columns; ++lag) {
            if (weights[lag] != 0) lags.push_back(lag);
          }
          std::ranges::copy(samples, &recorded[taps.columns]);
          for (size_t i = 0; i < samples.size(); i += stretch) {
            const T* const now = &recorded[taps.columns + i];
            std::array<Vec<T>, vectors_at_once> rest;
            for (size_t k = 0; k < rest.size(); ++k) rest[k] = load(now + k * lanes<T>);
            for (const size_t lag : lags) {
              for (size_t k = 0; k < rest.size(); ++k)
                rest[k] -= weights[lag] * load(now - lag + k * lanes<T>);
            }
            for (size_t k = 0; k < rest.size(); ++k)
              store(samples.data() + i + k * lanes<T>, rest[k]);
          }
        };
      },
      data.columns + stretch);
}

BORGA_INSTANTIATE(autocorrelate_halves);
BORGA_INSTANTIATE(subtract_prediction);

}  // namespace borga
