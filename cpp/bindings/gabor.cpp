#include <pybind11/native_enum.h>

#include "bindings/support.hpp"
#include "kernels/decon/gabor_decon.hpp"
#include "kernels/decon/stationary_decon.hpp"
#include "kernels/decon/surface_consistent.hpp"
#include "kernels/gabor/gabor_transform.hpp"
#include "kernels/gabor/log_spectrum.hpp"

namespace borga {
namespace {

void bind_transforms(py::module_& module) {
  py::class_<GaborFrame>(module, "GaborFrame")
      .def(py::init([](Array window, size_t origin, size_t step, size_t count) {
             const auto taper = values<const double>(window);
             return GaborFrame{{taper.begin(), taper.end()}, origin, step, count};
           }),
           "window"_a, "origin"_a, "step"_a, "count"_a);

  module.def(
      "gabor_transform",
      [](Array data, Array spectra, const GaborFrame& frame, int threads) {
        run(data, [&]<Isa isa, class T>() {
          gabor_transform<isa>(rows<const T>(data), rows<T>(spectra), frame, threads);
        });
      },
      "data"_a, "spectra"_a, "frame"_a, "threads"_a);
  module.def(
      "inverse_gabor_transform",
      [](Array spectra, Array data, const GaborFrame& frame, int threads) {
        run(data, [&]<Isa isa, class T>() {
          inverse_gabor_transform<isa>(rows<const T>(spectra), rows<T>(data), frame, threads);
        });
      },
      "spectra"_a, "data"_a, "frame"_a, "threads"_a);
  module.def(
      "log_spectrum",
      [](Array data, Array output, const GaborFrame& frame, double floor, double gate_width,
         int threads) {
        run(data, [&]<Isa isa, class T>() {
          log_spectrum<isa>(rows<const T>(data), rows<T>(output), frame, floor, gate_width,
                            threads);
        });
      },
      "data"_a, "output"_a, "frame"_a, "floor"_a, "gate_width"_a, "threads"_a);
}

void bind_single_channel(py::module_& module) {
  py::native_enum<Smoothing>(module, "Smoothing", "enum.Enum")
      .value("fit", Smoothing::fit)
      .value("hyperbolic", Smoothing::hyperbolic)
      .value("boxcar", Smoothing::boxcar)
      .finalize();
  py::class_<GaborDesign>(module, "GaborDesign")
      .def(py::init<GaborFrame, size_t, double, double, double, double, double, double, bool,
                    double, double, std::vector<double>>(),
           "frame"_a, "group"_a, "interval"_a, "start"_a, "frequency_smoothing"_a,
           "time_smoothing"_a, "stability"_a, "noise_weight"_a, "minimum_phase"_a, "inverse_q"_a,
           "reference_frequency"_a, "passband"_a)
      .def_property_readonly("rows", &GaborDesign::rows)
      .def_property_readonly("columns", &GaborDesign::columns)
      .def_property_readonly("row_interval", &GaborDesign::row_interval)
      .def_property_readonly("column_interval", &GaborDesign::column_interval)
      .def("row_time", &GaborDesign::row_time, "row"_a);

  module.def(
      "gabor_decon",
      [](Array data, Array output, const GaborDesign& design, Smoothing smoothing, int threads) {
        run(data, [&]<Isa isa, class T>() {
          gabor_decon<isa>(rows<const T>(data), rows<T>(output), design, smoothing, threads);
        });
      },
      "data"_a, "output"_a, "design"_a, "smoothing"_a, "threads"_a);
  module.def(
      "stationary_decon",
      [](Array data, Array output, Array passband, double width, double stability,
         bool minimum_phase, int threads) {
        run(data, [&]<Isa isa, class T>() {
          stationary_decon<isa>(rows<const T>(data), rows<T>(output),
                                values<const double>(passband), width, stability, minimum_phase,
                                threads);
        });
      },
      "data"_a, "output"_a, "passband"_a, "width"_a, "stability"_a, "minimum_phase"_a, "threads"_a);
}

void bind_surface_consistent(py::module_& module) {
  module.attr("WHOLE") = whole;
  module.def(
      "measure_traces",
      [](Array data, const GaborDesign& design, Array wavelets, Array scalars, Array grid_sums,
         int threads) {
        const TraceMeasures measures{rows<double>(wavelets), rows<double>(scalars),
                                     rows<std::int64_t>(grid_sums)};
        run(data, [&]<Isa isa, class T>() {
          measure_traces<isa>(rows<const T>(data), design, measures, threads);
        });
      },
      "data"_a, "design"_a, "wavelets"_a, "scalars"_a, "grid_sums"_a, "threads"_a);
  module.def(
      "fit_survey",
      [](Array log_power, Array trust, Array centroids, const GaborDesign& design,
         Array by_frequency, Array by_time, double start) {
        double inverse_q = 0;
        run(log_power, [&]<Isa isa, class T>() {
          inverse_q = fit_survey<isa, T>(rows<const T>(log_power), values<const T>(trust),
                                         values<const T>(centroids), design,
                                         {rows<T>(by_frequency), rows<T>(by_time), start});
        });
        return inverse_q;
      },
      "log_power"_a, "trust"_a, "centroids"_a, "design"_a, "by_frequency"_a, "by_time"_a,
      "start"_a);
  module.def(
      "apply_surface_terms",
      [](Array data, Array output, const GaborDesign& design, Array by_frequency, Array by_time,
         double start, Array stations, Array curves, int threads) {
        run(data, [&]<Isa isa, class T>() {
          apply_surface_terms<isa, T>(rows<const T>(data), rows<T>(output), design,
                                      {rows<const T>(by_frequency), rows<const T>(by_time), start},
                                      rows<const T>(stations), rows<const T>(curves), threads);
        });
      },
      "data"_a, "output"_a, "design"_a, "by_frequency"_a, "by_time"_a, "start"_a, "stations"_a,
      "curves"_a, "threads"_a);
}

}  // namespace

// Each part needs the types of the one before.
void bind_gabor(py::module_& module) {
  bind_transforms(module);
  bind_single_channel(module);
  bind_surface_consistent(module);
}

}  // namespace borga
