#include <pybind11/native_enum.h>

#include "bindings/support.hpp"
#include "core/fft/fft.hpp"
#include "kernels/traces/scan.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace borga;
  module.doc() = "The compiled kernels. They trust their callers to have checked the arguments.";

  py::native_enum<Isa>(module, "Isa", "enum.Enum")
      .value("baseline", Isa::baseline)
      .value("avx2", Isa::avx2)
      .value("avx512", Isa::avx512)
      .finalize();
  module.def("supported_isas", supported_isas);
  module.def("active_isa", active_isa);
  module.def("set_active_isa", set_active_isa, "isa"_a);
  module.def("has_openmp", has_openmp);
  module.def("thread_count", thread_count, "threads"_a);
  module.def("fast_length", fast_length, "minimum"_a);

  module.def(
      "scan",
      [](Array data, Array begins, Array ends, Array peaks, int threads) {
        run(data, [&]<Isa isa, class T>() {
          scan<isa>(rows<const T>(data), values<std::int64_t>(begins), values<std::int64_t>(ends),
                    values<double>(peaks), threads);
        });
      },
      "data"_a, "begins"_a, "ends"_a, "peaks"_a, "threads"_a);

  bind_emd(module);
  bind_segy(module);
  bind_filters(module);
  bind_gabor(module);
  bind_ground_roll(module);
  bind_moveout(module);
  bind_radon(module);
  bind_slices(module);
}
