#include "bindings/support.hpp"
#include "kernels/moveout/nmo.hpp"
#include "kernels/moveout/stack.hpp"

namespace borga {

void bind_moveout(py::module_& module) {
  module.def(
      "nmo",
      [](Array data, Array output, Array offsets, Array slownesses, double start,
         double least_slope, bool inverse, int threads) {
        const Hyperbolas hyperbolas{values<const double>(offsets), values<const double>(slownesses),
                                    start, least_slope};
        run(data, [&]<Isa isa, class T>() {
          nmo<isa>(rows<const T>(data), rows<T>(output), hyperbolas, inverse, threads);
        });
      },
      "data"_a, "output"_a, "offsets"_a, "slownesses"_a, "start"_a, "least_slope"_a, "inverse"_a,
      "threads"_a);

  module.def(
      "stack",
      [](Array data, Array output, int threads) {
        run(data, [&]<Isa isa, class T>() {
          stack<isa>(rows<const T>(data), values<T>(output), threads);
        });
      },
      "data"_a, "output"_a, "threads"_a);
}

}  // namespace borga
