#include "bindings/support.hpp"
#include "kernels/sample_coding.hpp"

namespace borga {
namespace {

void bind(py::module_& module) {
  module.def(
      "unpack_samples",
      [](const py::array& records, const py::array& data, bool swap, bool ibm) {
        run(data, [&]<Isa isa, class T>() {
          unpack_samples<isa>(rows<const std::uint8_t>(records), rows<T>(data), swap, ibm);
        });
      },
      "records"_a, "data"_a, "swap"_a, "ibm"_a);

  module.def(
      "pack_samples",
      [](const py::array& data, const py::array& records, bool swap) {
        run(data, [&]<Isa isa, class T>() {
          pack_samples<isa>(rows<const T>(data), rows<std::uint8_t>(records), swap);
        });
      },
      "data"_a, "records"_a, "swap"_a);
}

const Family family(bind);

}  // namespace
}  // namespace borga
