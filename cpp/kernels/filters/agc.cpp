#include "kernels/filters/agc.hpp"

#include "kernels/filters/gain_control.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void agc(Matrix<const T> input, Matrix<T> output, double window, bool rms, int threads) {
  // Far below any recorded signal, yet its square is a normal float.
  constexpr auto floor = static_cast<T>(1e-15);
  map_traces(input, output, threads, [&] {
    return [control = GainControl<T>(input.columns, window, rms)](Trace<T>& trace) mutable {
      control.apply(&trace.samples[trace.live.begin], trace.live.size(), floor * trace.live.peak);
      trace.scale = 1;
    };
  });
}

BORGA_INSTANTIATE(agc);

}  // namespace borga
