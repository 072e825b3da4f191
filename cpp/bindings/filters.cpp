#include "bindings/support.hpp"
#include "kernels/filters/agc.hpp"
#include "kernels/filters/bandpass.hpp"
#include "kernels/filters/spectral_balance.hpp"

namespace borga {

void bind_filters(py::module_& module) {
  module.def(
      "agc",
      [](Array data, Array output, double window, bool rms, int threads) {
        run(data, [&]<Isa isa, class T>() {
          agc<isa>(rows<const T>(data), rows<T>(output), window, rms, threads);
        });
      },
      "data"_a, "output"_a, "window"_a, "rms"_a, "threads"_a);

  module.def(
      "bandpass",
      [](Array data, Array output, Array response, int threads) {
        run(data, [&]<Isa isa, class T>() {
          bandpass<isa>(rows<const T>(data), rows<T>(output), values<const T>(response), threads);
        });
      },
      "data"_a, "output"_a, "response"_a, "threads"_a);

  module.def(
      "spectral_balance",
      [](Array data, Array output, Array bands, double window, int threads) {
        run(data, [&]<Isa isa, class T>() {
          spectral_balance<isa>(rows<const T>(data), rows<T>(output), rows<const T>(bands), window,
                                threads);
        });
      },
      "data"_a, "output"_a, "bands"_a, "window"_a, "threads"_a);
}

}  // namespace borga
