#include "kernels/borga_transform.hpp"

#include "kernels/filter_bank.hpp"
#include "kernels/traces.hpp"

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
        bank.next(slices[row * filters.count + slice], trace.scale);
      }
    };
  });
}

BORGA_INSTANTIATE(borga_transform);

}  // namespace borga
