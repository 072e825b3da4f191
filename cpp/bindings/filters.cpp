#include "bindings/support.hpp"
#include "kernels/agc.hpp"
#include "kernels/bandpass.hpp"
#include "kernels/spectral_balance.hpp"

namespace borga {
namespace {

void bind(py::module_& module) {
  module.def(
      "agc",
      [](const py::array& data, const py::array& output, double window, bool rms, int threads) {
        run(data, [&]<Isa isa, class T>() {
          agc<isa>(rows<const T>(data), rows<T>(output), window, rms, threads);
        });
      },
      "data"_a, "output"_a, "window"_a, "rms"_a, "threads"_a);

  module.def(
      "bandpass",
      [](const py::array& data, const py::array& output, const py::array& response, int threads) {
        run(data, [&]<Isa isa, class T>() {
          bandpass<isa>(rows<const T>(data), rows<T>(output), values<const T>(response), threads);
        });
      },
      "data"_a, "output"_a, "response"_a, "threads"_a);

  module.def(
      "spectral_balance",
      [](const py::array& data, const py::array& output, const py::array& bands, double window,
         int threads) {
        run(data, [&]<Isa isa, class T>() {
          spectral_balance<isa>(rows<const T>(data), rows<T>(output), rows<const T>(bands), window,
                                threads);
        });
      },
      "data"_a, "output"_a, "bands"_a, "window"_a, "threads"_a);
}

const Family family(bind);

}  // namespace
}  // namespace borga
