#include "bindings/support.hpp"
#include "kernels/traces/levels.hpp"
#include "kernels/traces/likeness.hpp"
#include "kernels/traces/scan.hpp"

namespace borga {

void bind_traces(py::module_& module) {
  module.def("vector_bytes", [] {
    return with_active_isa([]<Isa isa>() { return lane_count<isa, float>() * sizeof(float); });
  });

  module.def(
      "scan",
      [](Array data, Array begins, Array ends, Array peaks, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(scan<isa, T>, input, values<std::int64_t>(begins, input.rows),
              values<std::int64_t>(ends, input.rows), values<double>(peaks, input.rows), threads);
        });
      },
      "data"_a, "begins"_a, "ends"_a, "peaks"_a, "threads"_a);

  module.def(
      "span_levels",
      [](Array data, size_t span, Array sizes, Array deviations, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(span > 0 && span <= input.columns, "spans within the traces");
          const auto first = rows<double>(sizes, input.rows, input.columns / span);
          run(span_levels<isa, T>, input, span, first, rows_like<double>(deviations, first),
              threads);
        });
      },
      "data"_a, "span"_a, "sizes"_a, "deviations"_a, "threads"_a);

  module.def(
      "count_repeats",
      [](Array data, Array counts, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          run(count_repeats<isa, T>, input, values<double>(counts, input.rows), threads);
        });
      },
      "data"_a, "counts"_a, "threads"_a);

  module.def(
      "pair_likeness",
      [](Array data, size_t length, size_t reach, Array beside, Array peaks, Array troughs,
         Array agreement, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(input.rows > 1 && reach < length && length <= input.columns,
                  "windows within two traces or more");
          const size_t pairs = input.rows - 1;
          const auto others = values<const std::int64_t>(beside);
          require(std::ranges::all_of(others, [pairs](size_t pair) { return pair < pairs; }),
                  "pairs that exist");
          const PairWindows windows{length, reach,
                                    rows<const std::int64_t>(beside, pairs, others.size() / pairs)};
          const auto tops = rows<T>(peaks, pairs, input.columns / length);
          const Likeness<T> result{tops, rows_like<T>(troughs, tops), values<T>(agreement, pairs)};
          run(pair_likeness<isa, T>, input, windows, result, threads);
        });
      },
      "data"_a, "length"_a, "reach"_a, "beside"_a, "peaks"_a, "troughs"_a, "agreement"_a,
      "threads"_a);
}

}  // namespace borga
