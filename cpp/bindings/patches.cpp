#include "bindings/support.hpp"
#include "core/fft/fft.hpp"
#include "kernels/patches/agreement.hpp"
#include "kernels/patches/products.hpp"
#include "kernels/patches/sharpen.hpp"

namespace borga {
namespace {

PatchFrame make_patch_frame(size_t lines, size_t traces, size_t samples, size_t spacing,
                            size_t length) {
  require(lines > 0 && traces > 0 && samples > 0 && spacing > 0, "sizes above zero");
  require(is_fast_length(length), "a window of a fast FFT length");
  return {{lines, spacing}, {traces, spacing}, samples, length};
}

template <class T>
Matrix<T> traces_in(Array data, const PatchFrame& frame) {
  return rows<T>(data, frame.across.traces * frame.along.traces, frame.samples);
}

template <class T>
Matrix<T> sums_of(Array sums, const PatchFrame& frame) {
  return rows<T>(sums, 2 * frame.across.tiles() * frame.along.tiles(), frame.spectrum());
}

size_t spans_in(size_t samples, size_t span) {
  require(span > 0 && span <= INT_MAX, "spans that hold samples");
  return (samples + span - 1) / span;
}

}  // namespace

void bind_patches(py::module_& module) {
  py::class_<PatchFrame>(module, "PatchFrame")
      .def(py::init(&make_patch_frame), "lines"_a, "traces"_a, "samples"_a, "spacing"_a, "length"_a)
      .def_property_readonly(
          "tiles", [](const PatchFrame& own) { return own.across.tiles() * own.along.tiles(); })
      .def_property_readonly("windows", &PatchFrame::windows)
      .def_property_readonly("bins", &PatchFrame::bins)
      .def_property_readonly("stride", &PatchFrame::stride);

  module.def(
      "agreement",
      [](Array data, const PatchFrame& frame, Array sums, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          run(agreement<isa, T>, traces_in<const T>(data, frame), frame, sums_of<T>(sums, frame),
              threads);
        });
      },
      "data"_a, "frame"_a, "sums"_a, "threads"_a);

  module.def(
      "sharpen",
      [](Array data, Array output, const PatchFrame& frame, Array sums, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          run(sharpen<isa, T>, traces_in<const T>(data, frame), traces_in<T>(output, frame), frame,
              sums_of<const T>(sums, frame), threads);
        });
      },
      "data"_a, "output"_a, "frame"_a, "sums"_a, "threads"_a);

  module.def(
      "products",
      [](Array first, Array second, size_t span, Array sums, int threads) {
        dispatch(first, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(first);
          run(products<isa, T>, input, rows_like<const T>(second, input), span,
              rows<T>(sums, 3 * input.rows, spans_in(input.columns, span)), threads);
        });
      },
      "first"_a, "second"_a, "span"_a, "sums"_a, "threads"_a);

  module.def(
      "fill_spans",
      [](Array values, size_t span, Array output, int threads) {
        dispatch(values, [&]<Isa isa, class T>() {
          const auto target = traces<T>(output);
          run(fill_spans<isa, T>,
              rows<const T>(values, target.rows, spans_in(target.columns, span)), span, target,
              threads);
        });
      },
      "values"_a, "span"_a, "output"_a, "threads"_a);
}

}  // namespace borga
