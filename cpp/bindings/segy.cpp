#include "bindings/support.hpp"
#include "kernels/segy/sample_coding.hpp"

namespace borga {

void bind_segy(py::module_& module) {
  module.def(
      "unpack_samples",
      [](Array records, Array data, bool swap, bool ibm) {
        run(data, [&]<Isa isa, class T>() {
          unpack_samples<isa>(rows<const std::uint8_t>(records), rows<T>(data), swap, ibm);
        });
      },
      "records"_a, "data"_a, "swap"_a, "ibm"_a);

  module.def(
      "pack_samples",
      [](Array data, Array records, bool swap) {
        run(data, [&]<Isa isa, class T>() {
          pack_samples<isa>(rows<const T>(data), rows<std::uint8_t>(records), swap);
        });
      },
      "data"_a, "records"_a, "swap"_a);
}

}  // namespace borga
