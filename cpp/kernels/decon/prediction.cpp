#include "kernels/decon/prediction.hpp"

#include "core/simd/correlation.hpp"
#include "kernels/filters/gain_control.hpp"

namespace borga {
namespace {

// Enough sums at once to keep the multipliers busy.
constexpr size_t vectors_at_once = 6;

}  // namespace

template <Isa isa, class T>
void autocorrelate_halves(Matrix<const T> data, double window, Matrix<T> sums, int threads) {
  const size_t capacity = data.columns + sums.columns + correlation_margin<T>;
  parallel_for(data.rows, threads, [&] {
    return [&, control = GainControl<T>(data.columns, window, true), gained = Buffer<T>(capacity),
            half = Buffer<T>(capacity)](size_t row) mutable {
      const Extent<T> live = control.apply(data[row], row, gained.data());
      const size_t middle = (live.begin + live.end) / 2;
      const auto early = sums[2 * row], late = sums[2 * row + 1];
      const auto first = std::span(half).first(middle - live.begin);
      std::fill_n(std::copy_n(&gained[live.begin], first.size(), half.begin()),
                  correlation_margin<T>, T(0));
      correlate<T>(first, &gained[live.begin], early);
      correlate<T>({&gained[middle], live.end - middle}, &gained[middle], late);
      const T scale = live.dead() ? 0 : 1 / (early[0] + late[0]);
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
