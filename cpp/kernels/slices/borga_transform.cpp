#include "kernels/slices/borga_transform.hpp"

#include "kernels/filters/filter_bank.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void borga_transform(Matrix<const T> input, Matrix<T> slices, Matrix<const T> windows,
                     int threads) {
  const Filters<T> filters(windows);
  parallel_for(input.rows, threads, [&] {
    return [&, bank = FilterBank<T>(filters), trace = Trace<T>(input.columns)](size_t row) mutable {
      trace.read(input, row);
      bank.analyse({trace.samples.data(), input.columns});
      for (size_t slice = 0; slice < filters.count; ++slice) {
        const std::span<T> output = slices[row * filters.count + slice];
        const size_t pair = std::min<size_t>(2, filters.count - slice);
        bank.next(output, trace.scale, {output.data(), pair * output.size()});
      }
    };
  });
}

BORGA_INSTANTIATE(borga_transform);

}  // namespace borga
