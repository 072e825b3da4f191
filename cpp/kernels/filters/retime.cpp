#include "kernels/filters/retime.hpp"

#include "kernels/filters/shifter.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
namespace {

// Several outputs at once keep the multipliers busy. With one phase, they share their weights.
template <bool one_phase, class T>
void filter(const Series<T>& margined, const Resampling<T>& plan, Series<T>& result) {
  constexpr size_t together = one_phase ? 8 : 6;
  for (size_t j = 0; j < result.size(); j += together) {
    if (j % 4096 == 0) check_interrupt();
    std::array<const T*, together> weights{};
    std::array<const Vec<T>*, together> near{};
    for (size_t k = 0; k < together; ++k) {
      const size_t column = std::min(j + k, result.size() - 1);
      weights[k] = plan.weights[one_phase ? 0 : static_cast<size_t>(plan.phases[column])].data();
      near[k] = &margined[static_cast<size_t>(plan.centres[column])];
    }
    std::array<Vec<T>, together> totals{};
    for (size_t tap = 0; tap < plan.weights.columns; ++tap) {
#pragma GCC unroll 8
      for (size_t k = 0; k < together; ++k) totals[k] += weights[k][tap] * near[k][tap];
    }
    std::copy_n(totals.begin(), std::min(together, result.size() - j), &result[j]);
  }
}

}  // namespace

template <Isa isa, class T>
void mute(Matrix<const T> input, Matrix<T> output, std::span<const double> tops,
          std::span<const double> bottoms, double taper, int threads) {
  parallel_each(input.rows, threads, [&](size_t row) {
    scan_trace(input[row], row);
    const double top = tops[row], bottom = bottoms[row];
    const size_t begin = sample_within(std::ceil(top), input.columns);
    const size_t end = std::max(begin, sample_within(std::floor(bottom) + 1, input.columns));
    T* const trace = output[row].data();
    std::fill(trace, trace + begin, T(0));
    std::copy(input[row].data() + begin, input[row].data() + end, trace + begin);
    std::fill(trace + end, trace + input.columns, T(0));
    const auto rise = [taper](double distance) {
      return static_cast<T>(0.5 - 0.5 * std::cos(std::numbers::pi * distance / taper));
    };
    for (size_t i = begin; i < end && static_cast<double>(i) - top < taper; ++i) {
      trace[i] *= rise(static_cast<double>(i) - top);
    }
    for (size_t i = end; i > begin && bottom - static_cast<double>(i - 1) < taper; --i) {
      trace[i - 1] *= rise(bottom - static_cast<double>(i - 1));
    }
  });
}

template <Isa isa, class T>
void shift(Matrix<const T> input, Matrix<T> output, std::span<const double> delays, int threads) {
  parallel_for(input.rows, threads, [&] {
    return [&, shifter = Shifter<T>(input.columns)](size_t row) mutable {
      const Extent<T> live = scan_trace(input[row], row);
      std::ranges::copy(input[row], shifter.samples());
      prefetch<T>(output[row]);
      if (row + 1 < input.rows) prefetch(input[row + 1]);
      shifter.write(live, delays[row], output[row]);
    };
  });
}

template <Isa isa, class T>
void resample(Matrix<const T> input, Matrix<T> output, const Resampling<T>& plan, int threads) {
  const size_t taps = plan.weights.columns;
  for_row_groups<T>(input.rows, threads, [&] {
    return [&, traces = TraceLanes<T>(input.columns), margined = Series<T>(input.columns + taps),
            result = TraceLanes<T>(output.columns)](RowGroup group) mutable {
      traces.read(input, group);
      std::ranges::copy(traces.samples, &margined[taps / 2 - 1]);
      plan.weights.rows == 1 ? filter<true>(margined, plan, result.samples)
                             : filter<false>(margined, plan, result.samples);
      result.group = group;
      result.scale = traces.scale;
      std::ranges::transform(traces.live, result.live.begin(), [&](Extent<T> live) {
        const double first = std::ceil(static_cast<double>(live.begin) / plan.ratio - 1e-6);
        const double last = std::floor((static_cast<double>(live.end) - 1) / plan.ratio + 1e-6);
        return Extent<T>{sample_within(first, output.columns),
                         sample_within(live.dead() ? 0 : last + 1, output.columns)};
      });
      result.write(output);
    };
  });
}

BORGA_INSTANTIATE(mute);
BORGA_INSTANTIATE(shift);
BORGA_INSTANTIATE(resample);

}  // namespace borga
