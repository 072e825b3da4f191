#include "kernels/moveout/stack.hpp"

#include "kernels/traces/traces.hpp"

namespace borga {

template <Isa isa, class T>
void stack(Matrix<const T> gather, std::span<T> output, int threads) {
  std::vector<Extent<T>> extents(gather.rows);
  parallel_each(gather.rows, threads,
                [&](size_t row) { extents[row] = scan_trace(gather[row], row); });

  constexpr size_t piece = 512;
  parallel_each((output.size() + piece - 1) / piece, threads, [&](size_t index) {
    const size_t begin = index * piece;
    const size_t end = std::min(begin + piece, output.size());
    std::array<double, piece> sums{};
    std::array<int, piece> folds{};
    for (size_t row = 0; row < gather.rows; ++row) {
      const T* trace = gather[row].data();
      const Extent<T> live = extents[row];
      for (size_t i = std::max(begin, live.begin); i < std::min(end, live.end); ++i) {
        sums[i - begin] += trace[i];
        // A lone zero is a recorded value, and a run of them is a mute. A live range has no zero
        // at either end, so the neighbours exist.
        folds[i - begin] += trace[i] != 0 || (trace[i - 1] != 0 && trace[i + 1] != 0);
      }
    }
    for (size_t i = begin; i < end; ++i) {
      output[i] = static_cast<T>(sums[i - begin] / std::max(folds[i - begin], 1));
    }
  });
}

BORGA_INSTANTIATE(stack);

}  // namespace borga
