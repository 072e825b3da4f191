#include "core/files.hpp"

#include <unistd.h>

#include <utility>

namespace borga {
namespace {

template <class Byte, class Move>
size_t in_runs(int file, std::span<const std::int64_t> positions, Matrix<Byte> rows, Move move) {
  size_t first = 0;
  for (size_t end = 1; end <= rows.rows; ++end) {
    if (end < rows.rows && std::cmp_equal(positions[end] - positions[end - 1], rows.columns))
      continue;
    const size_t size = (end - first) * rows.columns;
    if (std::cmp_not_equal(move(file, rows[first].data(), size, positions[first]), size)) break;
    first = end;
  }
  return first;
}

}  // namespace

size_t read_rows(int file, std::span<const std::int64_t> positions, Matrix<std::uint8_t> rows) {
  return in_runs(file, positions, rows, pread);
}

size_t write_rows(int file, std::span<const std::int64_t> positions,
                  Matrix<const std::uint8_t> rows) {
  return in_runs(file, positions, rows, pwrite);
}

}  // namespace borga
