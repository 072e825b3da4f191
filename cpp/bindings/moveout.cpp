#include "bindings/support.hpp"
#include "kernels/moveout/nmo.hpp"
#include "kernels/moveout/stack.hpp"

namespace borga {

void bind_moveout(py::module_& module) {
  module.def(
      "nmo",
      [](Array data, Array output, Array offsets, Array slownesses, double start,
         double least_slope, bool inverse, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const Hyperbolas hyperbolas{values<const double>(offsets, input.rows),
                                      values<const double>(slownesses, input.columns), start,
                                      least_slope};
          run(nmo<isa, T>, input, rows_like<T>(output, input), hyperbolas, inverse, threads);
        });
      },
      "data"_a, "output"_a, "offsets"_a, "slownesses"_a, "start"_a, "least_slope"_a, "inverse"_a,
      "threads"_a);

  module.def(
      "stack",
      [](Array data, Array output, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(stack<isa, T>, input, values<T>(output, input.columns), threads);
        });
      },
      "data"_a, "output"_a, "threads"_a);
}

}  // namespace borga
