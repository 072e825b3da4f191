#include "bindings/support.hpp"
#include "kernels/agc.hpp"

namespace borga {
namespace {

const Family filters([](py::module_& module) {
  module.def(
      "agc",
      [](const py::array& data, const py::array& output, double window, bool rms, int threads) {
        run(data, [&]<Isa isa, class T>() {
          agc<isa>(rows<const T>(data), rows<T>(output), window, rms, threads);
        });
      },
      "data"_a, "output"_a, "window"_a, "rms"_a, "threads"_a);
});

}  // namespace
}  // namespace borga
