#include "kernels/slices/cmp_noise.hpp"

#include "kernels/slices/narrow_slices.hpp"
#include "kernels/slices/offset_lines.hpp"

namespace borga {

template <Isa isa, class T>
void cmp_noise(Matrix<const T> input, Matrix<T> noise, std::span<const double> offsets,
               SliceGrid grid, CmpSettings settings, int threads) {
  const size_t width = grid.points();
  Table<std::complex<T>> points(input.rows, grid.count * width);
  const Matrix<T> parts{reinterpret_cast<T*>(points[0]), input.rows, 2 * points.stride()};
  const auto each_group = [&](const auto& work) {
    for_row_groups<T>(input.rows, threads, [&] {
      return [&, slices = NarrowSlices<T>(grid, input.columns), samples = Series<T>(input.columns)](
                 RowGroup group) mutable { work(slices, samples, group); };
    });
  };

  each_group([&](NarrowSlices<T>& slices, Series<T>& samples, RowGroup group) {
    to_lanes(input, group, 0, input.columns, numbers<T>(samples));
    slices.analyse(samples);
    for (size_t slice = 0; slice < grid.count; ++slice) {
      auto values = slices.get(slice);
      from_lanes(numbers<T>(values), parts, group, 2 * slice * width, 2 * width);
    }
  });

  const Neighbourhoods<T> neighbourhoods(offsets, settings.neighbours);
  parallel_for(grid.count * width / lanes<T>, threads, [&] {
    return [&, lines = OffsetLines<T>(neighbourhoods, input.rows, settings)](size_t block) mutable {
      lines.keep_noise(points, block * lanes<T>);
    };
  });

  each_group([&](NarrowSlices<T>& slices, Series<T>& samples, RowGroup group) {
    Buffer<ComplexVec<T>> values(width);
    for (size_t slice = 0; slice < grid.count; ++slice) {
      to_lanes<T>({parts.data, parts.rows, parts.columns}, group, 2 * slice * width, 2 * width,
                  numbers<T>(values));
      slices.add(slice, [&](size_t i) { return values[i]; });
    }
    slices.synthesise(samples);
    from_lanes(numbers<T>(samples), noise, group, 0, noise.columns);
  });
}

BORGA_INSTANTIATE(cmp_noise);

}  // namespace borga
