#include "bindings/support.hpp"
#include "kernels/traces/scan.hpp"

namespace borga {

void bind_traces(py::module_& module) {
  module.def("vector_bytes", [] {
    return with_active_isa([]<Isa isa>() { return lane_count<isa, float>() * sizeof(float); });
  });

  module.def(
      "scan",
      [](Array data, Array begins, Array ends, Array peaks, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(scan<isa, T>, input, values<std::int64_t>(begins, input.rows),
              values<std::int64_t>(ends, input.rows), values<double>(peaks, input.rows), threads);
        });
      },
      "data"_a, "begins"_a, "ends"_a, "peaks"_a, "threads"_a);
}

}  // namespace borga
