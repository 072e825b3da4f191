#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// How many traces share a vector.
template <Isa isa, class T>
size_t lane_count();

// Finds each trace's live range and largest magnitude. Throws NotFinite.
template <Isa isa, class T>
void scan(Matrix<const T> data, std::span<std::int64_t> begins, std::span<std::int64_t> ends,
          std::span<double> peaks, int threads);

}  // namespace borga
