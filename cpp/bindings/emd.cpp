#include "kernels/emd/emd.hpp"

#include "bindings/support.hpp"

namespace borga {
namespace {

size_t mode_count(Array imfs) {
  require(imfs.ndim() >= 2, "an axis of modes");
  return imfs.shape(imfs.ndim() - 2);
}

template <class T>
Decomposition<T> decomposition(Matrix<const T> input, Array imfs, Array residue) {
  return {rows<T>(imfs, input.rows * mode_count(imfs), input.columns),
          rows_like<T>(residue, input)};
}

Stopping stopping(size_t sifts, double tolerance, size_t s_number) {
  require(sifts > 0, "a cap on the sifts");
  return {sifts, tolerance, s_number};
}

}  // namespace

void bind_emd(py::module_& module) {
  module.def(
      "emd",
      [](Array data, Array imfs, Array residue, size_t sifts, double tolerance, size_t s_number,
         int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(emd<isa, T>, input, decomposition(input, imfs, residue),
              stopping(sifts, tolerance, s_number), threads);
        });
      },
      "data"_a, "imfs"_a, "residue"_a, "sifts"_a, "tolerance"_a, "s_number"_a, "threads"_a);

  module.def(
      "ensemble_emd",
      [](Array data, Array imfs, Array residue, size_t sifts, double tolerance, size_t s_number,
         Array probes, size_t members, bool restart, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(members > 0, "at least one member");
          const size_t probe_rows = (members + 1) / 2 * (restart ? mode_count(imfs) : 1);
          run(ensemble_emd<isa, T>, input, decomposition(input, imfs, residue),
              stopping(sifts, tolerance, s_number),
              rows<const T>(probes, probe_rows, input.columns), members, restart, threads);
        });
      },
      "data"_a, "imfs"_a, "residue"_a, "sifts"_a, "tolerance"_a, "s_number"_a, "probes"_a,
      "members"_a, "restart"_a, "threads"_a);
}

}  // namespace borga
