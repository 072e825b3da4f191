// Floating-point samples, to and from the bytes of trace records. The samples end each record.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Reads IEEE floats of T's size, or 4-byte IBM floats. `swap` reverses the bytes of each. Returns
// whether all are finite.
template <Isa isa, class T>
bool unpack_samples(Matrix<const std::uint8_t> records, Matrix<T> data, bool swap, bool ibm);

// Writes IEEE floats of T's size.
template <Isa isa, class T>
void pack_samples(Matrix<const T> data, Matrix<std::uint8_t> records, bool swap);

}  // namespace borga
