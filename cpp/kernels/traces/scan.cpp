#include "kernels/traces/scan.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
size_t lane_count() {
  return lanes<T>;
}

template <Isa isa, class T>
void scan(Matrix<const T> data, std::span<std::int64_t> begins, std::span<std::int64_t> ends,
          std::span<double> peaks, int threads) {
  parallel_each(data.rows, threads, [&](size_t row) {
    const Extent<T> live = scan_trace(data[row], row);
    begins[row] = static_cast<std::int64_t>(live.begin);
    ends[row] = static_cast<std::int64_t>(live.end);
    peaks[row] = live.peak;
  });
}

BORGA_INSTANTIATE(lane_count);
BORGA_INSTANTIATE(scan);

}  // namespace borga
