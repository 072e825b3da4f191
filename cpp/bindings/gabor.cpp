#include "bindings/support.hpp"
#include "core/fft/fft.hpp"
#include "kernels/gabor/gabor_filter.hpp"
#include "kernels/gabor/gabor_transform.hpp"
#include "kernels/gabor/log_spectrum.hpp"

namespace borga {
namespace {

GaborFrame make_frame(Array window, size_t origin, size_t step, size_t count) {
  const auto taper = values<const double>(window);
  require(is_fast_length(taper.size()), "a window of a fast FFT length");
  require(origin <= taper.size() / 2, "a first window that covers the first sample");
  require(count > 0 && step > 0 && step <= taper.size(), "windows that follow with no gaps");
  return {{taper.begin(), taper.end()}, origin, step, count};
}

template <class T>
Matrix<T> spectra_of(Array spectra, size_t traces, const GaborFrame& frame) {
  return rows<T>(spectra, traces, 2 * frame.count * frame.bins());
}

}  // namespace

void bind_gabor(py::module_& module) {
  py::class_<GaborFrame>(module, "GaborFrame")
      .def(py::init(&make_frame), "window"_a, "origin"_a, "step"_a, "count"_a);

  module.def(
      "gabor_transform",
      [](Array data, Array spectra, const GaborFrame& frame, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_under<const T>(data, frame);
          run(gabor_transform<isa, T>, input, spectra_of<T>(spectra, input.rows, frame), frame,
              threads);
        });
      },
      "data"_a, "spectra"_a, "frame"_a, "threads"_a);

  module.def(
      "inverse_gabor_transform",
      [](Array spectra, Array data, const GaborFrame& frame, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto output = traces_under<T>(data, frame);
          run(inverse_gabor_transform<isa, T>, spectra_of<const T>(spectra, output.rows, frame),
              output, frame, threads);
        });
      },
      "spectra"_a, "data"_a, "frame"_a, "threads"_a);

  module.def(
      "gabor_filter",
      [](Array data, Array output, const GaborFrame& frame, Array responses, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_under<const T>(data, frame);
          run(gabor_filter<isa, T>, input, rows_like<T>(output, input), frame,
              rows<const std::complex<T>>(responses, frame.count, frame.bins()), threads);
        });
      },
      "data"_a, "output"_a, "frame"_a, "responses"_a, "threads"_a);

  module.def(
      "log_spectrum",
      [](Array data, Array output, const GaborFrame& frame, Array passbands, double floor,
         double gate_width, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces_under<const T>(data, frame);
          run(log_spectrum<isa, T>, input, rows_like<T>(output, input), frame,
              passbands_of<T>(passbands, frame), floor, gate_width, threads);
        });
      },
      "data"_a, "output"_a, "frame"_a, "passbands"_a, "floor"_a, "gate_width"_a, "threads"_a);
}

}  // namespace borga
