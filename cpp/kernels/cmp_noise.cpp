#include "kernels/cmp_noise.hpp"

#include "kernels/narrow_slices.hpp"
#include "kernels/offset_lines.hpp"

namespace borga {

template <Isa isa, class T>
void cmp_noise(Matrix<const T> input, Matrix<T> noise, std::span<const double> offsets,
               SliceGrid grid, CmpSettings settings, int threads) {
  const size_t width = grid.cells();
  Table<std::complex<T>> cells(input.rows, grid.count * width);
  const auto each_trace = [&](const auto& work) {
    parallel_for(input.rows, threads, [&] {
      return [&, slices = NarrowSlices<T>(grid, input.columns)](size_t row) mutable {
        work(slices, row);
      };
    });
  };

  each_trace([&](NarrowSlices<T>& slices, size_t row) {
    slices.analyse(input[row]);
    for (size_t slice = 0; slice < grid.count; ++slice)
      slices.get(slice, cells[row] + slice * width);
  });

  const Neighbourhoods<T> neighbourhoods(offsets, settings.neighbours);
  parallel_for(grid.count * width / lanes<T>, threads, [&] {
    return [&, lines = OffsetLines<T>(neighbourhoods, input.rows, settings)](size_t block) mutable {
      lines.keep_noise(cells, block * lanes<T>);
    };
  });

  each_trace([&](NarrowSlices<T>& slices, size_t row) {
    for (size_t slice = 0; slice < grid.count; ++slice)
      slices.add(slice, cells[row] + slice * width);
    slices.synthesise(noise[row]);
  });
}

BORGA_INSTANTIATE(cmp_noise);

}  // namespace borga
