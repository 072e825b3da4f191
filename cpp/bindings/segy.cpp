#include "bindings/support.hpp"
#include "core/files.hpp"
#include "kernels/segy/sample_coding.hpp"

namespace borga {
namespace {

template <class Byte, class T>
Matrix<Byte> records_of(Array records, Matrix<T> data, size_t sample_size) {
  const size_t size = rows<Byte>(records).columns;
  require(size >= data.columns * sample_size, "records that hold their samples");
  return rows<Byte>(records, data.rows, size);
}

template <class Byte>
auto moving(size_t (*move)(const std::string&, std::span<const std::int64_t>, Matrix<Byte>)) {
  return [move](const std::string& path, Array positions, Array records) {
    const auto bytes = rows<Byte>(records);
    return run(move, path, values<const std::int64_t>(positions, bytes.rows), bytes);
  };
}

}  // namespace

void bind_segy(py::module_& module) {
  module.def("read_rows", moving(read_rows), "path"_a, "positions"_a, "records"_a);
  module.def("write_rows", moving(write_rows), "path"_a, "positions"_a, "records"_a);

  module.def(
      "unpack_samples",
      [](Array records, Array data, bool swap, bool ibm) {
        return dispatch(data, [&]<Isa isa, class T>() {
          const auto output = traces<T>(data);
          return run(unpack_samples<isa, T>,
                     records_of<const std::uint8_t>(records, output, ibm ? 4 : sizeof(T)), output,
                     swap, ibm);
        });
      },
      "records"_a, "data"_a, "swap"_a, "ibm"_a);

  module.def(
      "unpack_24_bits",
      [](Array records, Array data, bool big_endian) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto output = traces<T>(data);
          const auto bytes = records_of<const std::uint8_t>(records, output, 3);
          require(bytes.columns >= 3 * output.columns, "records that hold their samples");
          run(unpack_24_bits<isa, T>, bytes, output, big_endian);
        });
      },
      "records"_a, "data"_a, "big_endian"_a);

  module.def(
      "unpack_20_bits",
      [](Array records, Array data) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto output = traces<T>(data);
          const auto bytes = records_of<const std::uint8_t>(records, output, 0);
          require(bytes.columns >= 10 * ((output.columns + 3) / 4),
                  "records that hold their samples");
          run(unpack_20_bits<isa, T>, bytes, output);
        });
      },
      "records"_a, "data"_a);

  module.def(
      "pack_samples",
      [](Array data, Array records, bool swap) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(pack_samples<isa, T>, input, records_of<std::uint8_t>(records, input, sizeof(T)),
              swap);
        });
      },
      "data"_a, "records"_a, "swap"_a);
}

}  // namespace borga
