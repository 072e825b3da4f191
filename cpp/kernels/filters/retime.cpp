#include "kernels/filters/retime.hpp"

#include "core/simd/sinc.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

size_t sample_within(double place, size_t samples) {
  return static_cast<size_t>(std::clamp(place, 0.0, static_cast<double>(samples)));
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
  constexpr size_t taps = 2 * sinc_reach;
  const size_t samples = input.columns;
  parallel_for(input.rows, threads, [&] {
    return [&, margined = Buffer<T>(samples + 2 * taps + lanes<T>),
            moved = Buffer<T>(samples + lanes<T>)](size_t row) mutable {
      const Extent<T> live = scan_trace(input[row], row);
      const double delay = delays[row], whole = std::ceil(delay - 1e-6);
      const size_t begin = sample_within(static_cast<double>(live.begin) + whole, samples);
      const size_t end =
          sample_within(static_cast<double>(live.end) + std::floor(delay + 1e-6), samples);
      std::ranges::fill(output[row], T(0));
      if (live.dead() || begin >= end) return;
      const auto first = static_cast<size_t>(static_cast<double>(begin) - whole);
      if (whole - delay < 1e-6) {
        std::copy_n(&input[row][first], end - begin, &output[row][begin]);
        return;
      }
      std::array<T, taps> weights{};
      const auto centre = static_cast<T>(sinc_reach - 1 + (whole - delay));
      for (size_t tap = 0; tap < taps; tap += lanes<T>) {
        store(&weights[tap], windowed_sinc(iota<T>(tap) - centre));
      }
      std::ranges::copy(input[row], &margined[sinc_reach - 1]);
      for (size_t i = 0; i < end - begin; i += lanes<T>) {
        Vec<T> even{}, odd{};
        for (size_t tap = 0; tap < taps; tap += 2) {
          even += weights[tap] * load(&margined[first + i + tap]);
          odd += weights[tap + 1] * load(&margined[first + i + tap + 1]);
        }
        store(&moved[i], even + odd);
      }
      std::copy_n(moved.begin(), end - begin, &output[row][begin]);
    };
  });
}

template <Isa isa, class T>
void resample(Matrix<const T> input, Matrix<T> output, const Resampling<T>& plan, int threads) {
  const size_t taps = plan.weights.columns;
  parallel_for(input.rows, threads, [&] {
    return [&, margined = Buffer<T>(input.columns + taps)](size_t row) mutable {
      const Extent<T> live = scan_trace(input[row], row);
      std::ranges::copy(input[row], &margined[taps / 2 - 1]);
      std::ranges::fill(output[row], T(0));
      if (live.dead()) return;
      const double first = std::ceil(static_cast<double>(live.begin) / plan.ratio - 1e-6);
      const double last = std::floor(static_cast<double>(live.end - 1) / plan.ratio + 1e-6);
      const size_t end = sample_within(last + 1, output.columns);
      for (size_t j = sample_within(first, output.columns); j < end; j += lanes<T>) {
        std::array<const T*, lanes<T>> weights{}, near{};
        for (size_t lane = 0; lane < lanes<T>; ++lane) {
          const size_t column = std::min(j + lane, end - 1);
          weights[lane] = plan.weights[static_cast<size_t>(plan.phases[column])].data();
          near[lane] = &margined[static_cast<size_t>(plan.centres[column])];
        }
        std::array<Vec<T>, lanes<T>> totals{};
        for (size_t tap = 0; tap < taps; tap += lanes<T>) {
#pragma GCC unroll 16
          for (size_t lane = 0; lane < lanes<T>; ++lane)
            totals[lane] += load(weights[lane] + tap) * load(near[lane] + tap);
        }
        store(&output[row][j], sums(totals), end - j);
      }
    };
  });
}

BORGA_INSTANTIATE(mute);
BORGA_INSTANTIATE(shift);
BORGA_INSTANTIATE(resample);

}  // namespace borga
