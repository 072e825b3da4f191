#include "bindings/support.hpp"
#include "core/fft/fft.hpp"

namespace borga {
const char* source_digest();  // CMake writes it
}

PYBIND11_MODULE(_core, module) {
  using namespace borga;
  module.doc() =
      "The compiled kernels. Their callers check what users give, and allocate the results.";

  module.attr("SOURCES") = source_digest();
  unbind_thread();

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
  module.def("limit_threads", limit_threads, "most"_a);
  module.def("fast_length", fast_length, "minimum"_a);

  // Deconvolution needs the Gabor family's types.
  bind_traces(module);
  bind_filters(module);
  bind_slices(module);
  bind_gabor(module);
  bind_decon(module);
  bind_patches(module);
  bind_emd(module);
  bind_radon(module);
  bind_ground_roll(module);
  bind_moveout(module);
  bind_statics(module);
  bind_segy(module);
}
