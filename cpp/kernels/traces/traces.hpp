// The conventions that every method keeps: finite input, any amplitude scale, dead traces and
// mutes.
#pragma once

#include <algorithm>
#include <limits>

#include "core/parallel.hpp"
#include "core/simd/vectors.hpp"
#include "kernels/traces/not_finite.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Where a trace is live, between its top and bottom mutes, and its largest magnitude.
template <class T>
struct Extent {
  size_t begin = 0;
  size_t end = 0;
  T peak = 0;

  size_t size() const { return end - begin; }
  bool dead() const { return begin == end; }
};

// Throws NotFinite, with this row number, at a NaN or an infinity.
template <class T>
Extent<T> scan_trace(std::span<const T> trace, size_t row) {
  // Compared as integers, infinities and NaNs are larger than any finite magnitude.
  constexpr auto magnitude = std::numeric_limits<Integer<T>>::max();
  Vec<Integer<T>> peaks{};
  size_t i = 0;
  for (; i + lanes<T> <= trace.size(); i += lanes<T>) {
    peaks = max(peaks, std::bit_cast<Vec<Integer<T>>>(load(&trace[i])) & magnitude);
  }
  Integer<T> bits = largest(peaks);
  for (; i < trace.size(); ++i) {
    bits = std::max(bits, std::bit_cast<Integer<T>>(trace[i]) & magnitude);
  }

  const T peak = std::bit_cast<T>(bits);
  if (!std::isfinite(peak)) {
    const auto bad = std::ranges::find_if(trace, [](T value) { return !std::isfinite(value); });
    throw NotFinite(row, bad - trace.begin());
  }
  if (peak == 0) return {};
  Extent<T> extent{0, trace.size(), peak};
  while (trace[extent.begin] == 0) ++extent.begin;
  while (trace[extent.end - 1] == 0) --extent.end;
  return extent;
}

// The power of two that brings `peak` near one. Dividing by it loses no bits.
template <class T>
T scale_of(T peak) {
  constexpr int limit = std::numeric_limits<T>::max_exponent - 2;
  return peak == 0 ? T(1) : std::ldexp(T(1), std::clamp(std::ilogb(peak), -limit, limit));
}

// A working copy of one trace, scaled so that its peak is near one and squares cannot overflow.
template <class T>
struct Trace {
  // `samples` is aligned, and has room for `capacity` values and a spare vector.
  explicit Trace(size_t capacity) : samples(padded<T>(capacity) + lanes<T>) {}

  Buffer<T> samples;
  size_t row = 0;
  Extent<T> live;  // its peak is that of the scaled samples
  T scale = 1;     // what `write` multiplies by: set it to 1 if the method fixes the level

  std::span<T> live_samples() { return {samples.data() + live.begin, live.size()}; }

  // Everything after the copied samples is zeroed.
  void read(Matrix<const T> data, size_t index) {
    const auto source = data[index];
    row = index;
    live = scan_trace(source, row);
    scale = scale_of(live.peak);
    const T inverse = 1 / scale;
    live.peak *= inverse;
    std::ranges::transform(source, samples.begin(), [inverse](T value) { return value * inverse; });
    std::fill(samples.begin() + source.size(), samples.end(), T(0));
  }

  // Restores the scale and the mutes.
  void write(Matrix<T> data) const {
    const auto target = data[row];
    std::ranges::fill(target.first(live.begin), T(0));
    std::transform(samples.data() + live.begin, samples.data() + live.end,
                   target.data() + live.begin, [scale = scale](T value) { return value * scale; });
    std::ranges::fill(target.subspan(live.end), T(0));
  }
};

// Runs a trace-by-trace method. Each thread calls make_worker() once, and worker(Trace<T>&) changes
// one live trace in place. `capacity` asks for zero padding, as for an FFT.
template <class T, class MakeWorker>
void map_traces(Matrix<const T> input, Matrix<T> output, int threads, const MakeWorker& make_worker,
                size_t capacity = 0) {
  parallel_for(input.rows, threads, [&] {
    return [&, worker = make_worker(),
            trace = Trace<T>(std::max(capacity, input.columns))](size_t row) mutable {
      trace.read(input, row);
      // Memory can work while the method computes.
      prefetch<T>(output[row]);
      if (row + 1 < input.rows) prefetch(input[row + 1]);
      if (!trace.live.dead()) worker(trace);
      trace.write(output);
    };
  });
}

}  // namespace BORGA_ISA
}  // namespace borga
