#include "kernels/filters/agc.hpp"

#include "kernels/filters/gain_control.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void agc(Matrix<const T> input, Matrix<T> output, double window, bool rms, int threads) {
  // Far below any recorded signal, yet its square is a normal float.
  constexpr auto floor = static_cast<T>(1e-15);
  parallel_for(input.rows, threads, [&] {
    return [&, control = GainControl<T>(input.columns, window, rms)](size_t row) mutable {
      const Extent<T> live = scan_trace(input[row], row);
      prefetch<T>(output[row]);
      if (row + 1 < input.rows) prefetch(input[row + 1]);
      std::ranges::fill(output[row].first(live.begin), T(0));
      std::ranges::fill(output[row].subspan(live.end), T(0));
      if (live.dead()) return;
      const T scale = 1 / scale_of(live.peak);
      control.apply(&input[row][live.begin], scale, &output[row][live.begin], live.size(),
                    floor * (live.peak * scale));
    };
  });
}

BORGA_INSTANTIATE(agc);

}  // namespace borga
