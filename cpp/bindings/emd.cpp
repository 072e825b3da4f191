#include "kernels/emd/emd.hpp"

#include "bindings/support.hpp"
#include "kernels/filters/band_level.hpp"

namespace borga {

void bind_emd(py::module_& module) {
  module.def(
      "emd",
      [](Array data, Array imfs, Array residue, size_t sifts, double tolerance, size_t s_number,
         int threads) {
        run(data, [&]<Isa isa, class T>() {
          emd<isa, T>(rows<const T>(data), {rows<T>(imfs), rows<T>(residue)},
                      {sifts, tolerance, s_number}, threads);
        });
      },
      "data"_a, "imfs"_a, "residue"_a, "sifts"_a, "tolerance"_a, "s_number"_a, "threads"_a);

  module.def(
      "ensemble_emd",
      [](Array data, Array imfs, Array residue, size_t sifts, double tolerance, size_t s_number,
         Array probes, size_t members, bool restart, int threads) {
        run(data, [&]<Isa isa, class T>() {
          ensemble_emd<isa, T>(rows<const T>(data), {rows<T>(imfs), rows<T>(residue)},
                               {sifts, tolerance, s_number}, rows<const T>(probes), members,
                               restart, threads);
        });
      },
      "data"_a, "imfs"_a, "residue"_a, "sifts"_a, "tolerance"_a, "s_number"_a, "probes"_a,
      "members"_a, "restart"_a, "threads"_a);

  module.def(
      "median_band_level",
      [](Array data, Array output, Array bands, double window, int threads) {
        run(data, [&]<Isa isa, class T>() {
          median_band_level<isa>(rows<const T>(data), rows<T>(output), rows<const T>(bands), window,
                                 threads);
        });
      },
      "data"_a, "output"_a, "bands"_a, "window"_a, "threads"_a);
}

}  // namespace borga
