// Samples, to and from the bytes of trace records. The samples end each record.
#pragma once

#include <cstdint>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Reads IEEE floats of T's size, or 4-byte IBM floats. `swap` reverses the bytes of each. Returns
// whether all are finite.
template <Isa isa, class T>
bool unpack_samples(Matrix<const std::uint8_t> records, Matrix<T> data, bool swap, bool ibm);

// Reads 24-bit two's complement integers.
template <Isa isa, class T>
void unpack_24_bits(Matrix<const std::uint8_t> records, Matrix<T> data, bool big_endian);

// Reads SEG-D's format 8015, in which ten bytes hold four exponents and then four fractions.
template <Isa isa, class T>
void unpack_20_bits(Matrix<const std::uint8_t> records, Matrix<T> data);

// Writes IEEE floats of T's size.
template <Isa isa, class T>
void pack_samples(Matrix<const T> data, Matrix<std::uint8_t> records, bool swap);

}  // namespace borga
