#include "kernels/filters/agc.hpp"

#include "kernels/filters/gain_control.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void agc(Matrix<const T> input, Matrix<T> output, double window, bool rms, int threads) {
  parallel_for(input.rows, threads, [&] {
    return [&, control = GainControl<T>(input.columns, window, rms)](size_t row) mutable {
      prefetch<T>(output[row]);
      if (row + 1 < input.rows) prefetch(input[row + 1]);
      control.apply(input[row], row, output[row].data());
    };
  });
}

BORGA_INSTANTIATE(agc);

}  // namespace borga
