// Moves many records between memory and their places in a file, with no Python between them.
#pragma once

#include <cstdint>
#include <string>

#include "core/arrays.hpp"

namespace borga {

// Row i lies at byte positions[i]. Both return how many rows they moved whole, and stop at any
// trouble, which the caller can then meet for itself.
size_t read_rows(const std::string& path, std::span<const std::int64_t> positions,
                 Matrix<std::uint8_t> rows);
size_t write_rows(const std::string& path, std::span<const std::int64_t> positions,
                  Matrix<const std::uint8_t> rows);

}  // namespace borga
