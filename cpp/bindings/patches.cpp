#include "bindings/support.hpp"
#include "core/fft/fft.hpp"
#include "kernels/patches/agreement.hpp"
#include "kernels/patches/denoise.hpp"
#include "kernels/patches/fill.hpp"
#include "kernels/patches/products.hpp"
#include "kernels/patches/resemblance.hpp"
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

// The arrays that every filter of patches takes.
struct FilterArrays {
  Array data;
  Array output;
  Array begins;
  Array ends;
  Array peaks;
  double strength, weight;

  template <class T>
  PatchFilter<T> under(const PatchFrame& frame) const {
    const size_t width = 2 * frame.along.spacing, count = frame.across.traces * frame.along.traces;
    require(frame.along.traces > 1, "at least two traces a line");
    require(width % 4 == 0 && width <= 1024 && is_fast_length(16 * width),
            "patches of a fast FFT length");
    require(strength > 0, "a strength above zero");
    const PatchFilter<T> filter{traces_in<const T>(data, frame),
                                traces_in<T>(output, frame),
                                values<const std::int64_t>(begins, count),
                                values<const std::int64_t>(ends, count),
                                values<const double>(peaks, count),
                                strength,
                                weight};
    for (size_t row = 0; row < count; ++row) {
      require(filter.begins[row] >= 0 && filter.ends[row] >= 0 &&
                  static_cast<size_t>(filter.ends[row]) <= frame.samples,
              "extents within the traces");
    }
    return filter;
  }
};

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
      "threshold_patches",
      [](Array data, Array output, Array begins, Array ends, Array peaks, const PatchFrame& frame,
         double strength, double weight, int threads) {
        const FilterArrays arrays{data, output, begins, ends, peaks, strength, weight};
        dispatch(data, [&]<Isa isa, class T>() {
          run(threshold_patches<isa, T>, arrays.under<T>(frame), frame, threads);
        });
      },
      "data"_a, "output"_a, "begins"_a, "ends"_a, "peaks"_a, "frame"_a, "strength"_a, "weight"_a,
      "threads"_a);

  module.def(
      "wiener_patches",
      [](Array data, Array output, Array begins, Array ends, Array peaks, const PatchFrame& frame,
         double strength, double weight, Array pilot, int threads) {
        const FilterArrays arrays{data, output, begins, ends, peaks, strength, weight};
        dispatch(data, [&]<Isa isa, class T>() {
          run(wiener_patches<isa, T>, arrays.under<T>(frame), traces_in<const T>(pilot, frame),
              frame, threads);
        });
      },
      "data"_a, "output"_a, "begins"_a, "ends"_a, "peaks"_a, "frame"_a, "strength"_a, "weight"_a,
      "pilot"_a, "threads"_a);

  module.def(
      "predict_patches",
      [](Array data, Array output, Array begins, Array ends, Array peaks, const PatchFrame& frame,
         double strength, size_t order, int threads) {
        require(frame.across.traces == 1, "a single line");
        require(order > 0 && order <= frame.along.spacing, "an order within half a patch");
        const FilterArrays arrays{data, output, begins, ends, peaks, strength, 1};
        dispatch(data, [&]<Isa isa, class T>() {
          run(predict_patches<isa, T>, arrays.under<T>(frame), order, frame, threads);
        });
      },
      "data"_a, "output"_a, "begins"_a, "ends"_a, "peaks"_a, "frame"_a, "strength"_a, "order"_a,
      "threads"_a);

  module.def(
      "hold_within",
      [](Array data, Array signal, size_t span, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          spans_in(input.columns, span);
          run(hold_within<isa, T>, input, rows_like<T>(signal, input), span, threads);
        });
      },
      "data"_a, "signal"_a, "span"_a, "threads"_a);

  module.def(
      "fill_patches",
      [](Array data, Array output, Array begins, Array ends, Array peaks, const PatchFrame& frame,
         int threads) {
        const FilterArrays arrays{data, output, begins, ends, peaks, 1, 1};
        dispatch(data, [&]<Isa isa, class T>() {
          run(fill_patches<isa, T>, arrays.under<T>(frame), frame, threads);
        });
      },
      "data"_a, "output"_a, "begins"_a, "ends"_a, "peaks"_a, "frame"_a, "threads"_a);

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
      "resemblance",
      [](Array products, size_t lines, size_t across, size_t along, Array planes, int threads) {
        dispatch(products, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(products);
          require(lines > 0 && lines <= input.rows && input.rows % (3 * lines) == 0,
                  "lines of equal length");
          require(std::max(across, along) < 1000, "neighbours that are near");
          const Neighbours neighbours{lines, input.rows / 3 / lines, across, along};
          run(resemblance<isa, T>, input, neighbours, rows_like<T>(planes, input), threads);
        });
      },
      "products"_a, "lines"_a, "across"_a, "along"_a, "planes"_a, "threads"_a);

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
