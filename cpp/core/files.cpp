#include "core/files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <utility>

namespace borga {
namespace {

template <class Byte, class Move>
size_t in_runs(const std::string& path, std::span<const std::int64_t> positions, Matrix<Byte> rows,
               int access, Move move) {
  const int file = open(path.c_str(), access | O_CLOEXEC);
  if (file < 0) return 0;
  size_t first = 0;
  for (size_t end = 1; end <= rows.rows; ++end) {
    if (end < rows.rows && std::cmp_equal(positions[end] - positions[end - 1], rows.columns))
      continue;
    const size_t size = (end - first) * rows.columns;
    if (std::cmp_not_equal(move(file, rows[first].data(), size, positions[first]), size)) break;
    first = end;
  }
  // A network file system may only now tell of a failed write.
  return close(file) == 0 ? first : 0;
}

}  // namespace

size_t read_rows(const std::string& path, std::span<const std::int64_t> positions,
                 Matrix<std::uint8_t> rows) {
  return in_runs(path, positions, rows, O_RDONLY, pread);
}

size_t write_rows(const std::string& path, std::span<const std::int64_t> positions,
                  Matrix<const std::uint8_t> rows) {
  return in_runs(path, positions, rows, O_WRONLY, pwrite);
}

}  // namespace borga
