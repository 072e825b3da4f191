#include "bindings/support.hpp"
#include "kernels/decon/cycle_knots.hpp"
#include "kernels/decon/gabor_decon.hpp"
#include "kernels/decon/prediction.hpp"
#include "kernels/decon/stationary_decon.hpp"
#include "kernels/decon/surface_consistent.hpp"

namespace borga {
namespace {

template <class... Fields>
GaborDesign make_design(GaborFrame frame, Array passbands, Fields... fields) {
  const auto gains = passbands_of<double>(passbands, frame);
  GaborDesign design{
      std::move(frame), fields..., {gains.data, gains.data + gains.rows * gains.columns}};
  require(design.group > 0, "at least one window a row");
  require(design.interval > 0 && std::isfinite(design.interval + design.start),
          "finite times that rise");
  require(design.frequency_smoothing > 0 && design.time_smoothing > 0, "smoothing above zero");
  return design;
}

template <class T>
SharedModel<T> shared_model(const GaborDesign& design, Array by_frequency, Array by_time,
                            double start) {
  require(std::isfinite(start), "a finite start");
  return {rows<T>(by_frequency, model_parts, design.columns()),
          rows<T>(by_time, model_parts, traces<T>(by_time).columns), start};
}

}  // namespace

void bind_decon(py::module_& module) {
  module.attr("WHOLE") = whole;
  module.attr("TRACE_SCALARS") = trace_scalars;
  module.attr("MODEL_PARTS") = model_parts;
  module.def("knot_cycles", knot_cycles, "knot"_a);
  py::native_enum<Smoothing>(module, "Smoothing", "enum.Enum")
      .value("fit", Smoothing::fit)
      .value("hyperbolic", Smoothing::hyperbolic)
      .value("boxcar", Smoothing::boxcar)
      .finalize();
  py::class_<GaborDesign>(module, "GaborDesign")
      .def(py::init(&make_design<size_t, double, double, double, double, double, double, bool,
                                 double, double>),
           "frame"_a, "passbands"_a, "group"_a, "interval"_a, "start"_a, "frequency_smoothing"_a,
           "time_smoothing"_a, "stability"_a, "noise_weight"_a, "minimum_phase"_a, "inverse_q"_a,
           "reference_frequency"_a)
      .def_property_readonly("rows", &GaborDesign::rows)
      .def_property_readonly("columns", &GaborDesign::columns)
      .def_property_readonly("row_interval", &GaborDesign::row_interval)
      .def_property_readonly("column_interval", &GaborDesign::column_interval)
      .def("row_time", &GaborDesign::row_time, "row"_a);

  module.def(
      "gabor_decon",
      [](Array data, Array output, const GaborDesign& design, Smoothing smoothing, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_under<const T>(data, design.frame);
          run(gabor_decon<isa, T>, input, rows_like<T>(output, input), design, smoothing, threads);
        });
      },
      "data"_a, "output"_a, "design"_a, "smoothing"_a, "threads"_a);

  module.def(
      "stationary_decon",
      [](Array data, Array output, Array passband, double width, double stability,
         bool minimum_phase, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const auto gains = values<const double>(passband);
          require_padded_bins(gains.size(), input.columns);
          require(width >= 0, "a width that is not negative");
          run(stationary_decon<isa, T>, input, rows_like<T>(output, input), gains, width, stability,
              minimum_phase, threads);
        });
      },
      "data"_a, "output"_a, "passband"_a, "width"_a, "stability"_a, "minimum_phase"_a, "threads"_a);

  module.def(
      "autocorrelate_halves",
      [](Array data, double window, Array sums, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          const size_t lags = traces<T>(sums).columns;
          require(lags > 0, "at least one lag");
          run(autocorrelate_halves<isa, T>, input, window_length(window),
              rows<T>(sums, 2 * input.rows, lags), threads);
        });
      },
      "data"_a, "window"_a, "sums"_a, "threads"_a);

  module.def(
      "subtract_prediction",
      [](Array data, Array taps, Array output, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(subtract_prediction<isa, T>, input,
              rows<const T>(taps, input.rows, traces<const T>(taps).columns),
              rows_like<T>(output, input), threads);
        });
      },
      "data"_a, "taps"_a, "output"_a, "threads"_a);

  module.def(
      "measure_traces",
      [](Array data, const GaborDesign& design, Array wavelets, Array scalars, Array grid_sums,
         int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_under<const T>(data, design.frame);
          const TraceMeasures measures{
              rows<double>(wavelets, input.rows, design.columns()),
              rows<double>(scalars, input.rows, trace_scalars),
              rows<std::int64_t>(grid_sums, design.rows(), design.columns() + 2)};
          run(measure_traces<isa, T>, input, design, measures, threads);
        });
      },
      "data"_a, "design"_a, "wavelets"_a, "scalars"_a, "grid_sums"_a, "threads"_a);

  module.def(
      "fit_survey",
      [](Array log_power, Array trust, Array centroids, const GaborDesign& design,
         Array by_frequency, Array by_time, double start) {
        return dispatch(log_power, [&]<Isa isa, class T>() {
          const auto shared = shared_model<T>(design, by_frequency, by_time, start);
          const size_t times = shared.by_time.columns;
          return run(fit_survey<isa, T>, rows<const T>(log_power, times, design.columns()),
                     values<const T>(trust, times), values<const T>(centroids, times), design,
                     shared);
        });
      },
      "log_power"_a, "trust"_a, "centroids"_a, "design"_a, "by_frequency"_a, "by_time"_a,
      "start"_a);

  module.def(
      "apply_surface_terms",
      [](Array data, Array output, const GaborDesign& design, Array by_frequency, Array by_time,
         double start, Array stations, Array curves, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_under<const T>(data, design.frame);
          run(apply_surface_terms<isa, T>, input, rows_like<T>(output, input), design,
              shared_model<const T>(design, by_frequency, by_time, start),
              rows<const T>(stations, input.rows, design.columns() + 1),
              rows<const T>(curves, input.rows, traces<const T>(curves).columns), threads);
        });
      },
      "data"_a, "output"_a, "design"_a, "by_frequency"_a, "by_time"_a, "start"_a, "stations"_a,
      "curves"_a, "threads"_a);
}

}  // namespace borga
