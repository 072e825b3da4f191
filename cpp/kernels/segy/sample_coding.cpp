#include "kernels/segy/sample_coding.hpp"

#include <bit>
#include <cmath>
#include <cstring>

namespace borga {
namespace {

template <class T>
using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

std::uint32_t reversed(std::uint32_t bits) { return __builtin_bswap32(bits); }
std::uint64_t reversed(std::uint64_t bits) { return __builtin_bswap64(bits); }

// ±fraction · 2^-24 · 16^(exponent - 64). A double holds any of them exactly, normalised or not.
double from_ibm(std::uint32_t bits) {
  const std::uint64_t sign = bits >> 31;
  const std::uint64_t power = 4 * ((bits >> 24) & 0x7f) + (1023 - 24 - 4 * 64);
  const auto fraction = static_cast<std::int32_t>(bits & 0xffffff);
  return fraction * std::bit_cast<double>(sign << 63 | power << 52);
}

template <class Word, class T, class Convert>
bool unpack(Matrix<const std::uint8_t> records, Matrix<T> data, bool swap, Convert convert) {
  const size_t skipped = records.columns - data.columns * sizeof(Word);
  Bits<T> largest = 0;
  for (size_t row = 0; row < data.rows; ++row) {
    const std::uint8_t* bytes = records[row].data() + skipped;
    const auto trace = data[row];
    for (size_t i = 0; i < trace.size(); ++i) {
      Word word = 0;
      std::memcpy(&word, bytes + i * sizeof(Word), sizeof(Word));
      const auto sample = static_cast<T>(convert(swap ? reversed(word) : word));
      trace[i] = sample;
      largest = std::max(largest, std::bit_cast<Bits<T>>(std::abs(sample)));
    }
  }
  return std::isfinite(std::bit_cast<T>(largest));
}

using FourFloats [[gnu::vector_size(16)]] = float;
using FourInts [[gnu::vector_size(16)]] = std::int32_t;
using FourShorts [[gnu::vector_size(8)]] = std::int16_t;

// The four samples of a group, each a one's complement fraction · 2^-15 · 2^exponent.
// Compilers do not vectorise a loop over groups of ten bytes by themselves.
FourFloats from_20_bits(const std::uint8_t* group) {
  FourShorts stored{};
  std::memcpy(&stored, group + 2, sizeof(stored));
  if constexpr (std::endian::native == std::endian::little) {
    stored = (stored << 8) | ((stored >> 8) & 255);
  }
  FourInts fractions = __builtin_convertvector(stored, FourInts);
  fractions -= fractions >> 31;
  const FourInts packed = FourInts{} + (group[0] << 8 | group[1]);
  const FourInts exponents = (packed >> FourInts{12, 8, 4, 0}) & 15;
  const auto scales = std::bit_cast<FourFloats>((exponents + (127 - 15)) << 23);
  return __builtin_convertvector(fractions, FourFloats) * scales;
}

}  // namespace

template <Isa isa, class T>
void unpack_24_bits(Matrix<const std::uint8_t> records, Matrix<T> data, bool big_endian) {
  const size_t skipped = records.columns - 3 * data.columns;
  const int first_shift = big_endian ? 24 : 8;
  const int last_shift = big_endian ? 8 : 24;
  for (size_t row = 0; row < data.rows; ++row) {
    const std::uint8_t* bytes = records[row].data() + skipped;
    const auto trace = data[row];
    for (size_t i = 0; i < trace.size(); ++i) {
      const std::uint32_t first = bytes[3 * i];
      const std::uint32_t middle = bytes[3 * i + 1];
      const std::uint32_t last = bytes[3 * i + 2];
      // The sample fills the top of a word, so that shifting it down extends its sign.
      const std::uint32_t word = first << first_shift | middle << 16 | last << last_shift;
      trace[i] = static_cast<T>(static_cast<std::int32_t>(word) >> 8);
    }
  }
}

template <Isa isa, class T>
void unpack_20_bits(Matrix<const std::uint8_t> records, Matrix<T> data) {
  const size_t skipped = records.columns - 10 * ((data.columns + 3) / 4);
  for (size_t row = 0; row < data.rows; ++row) {
    const std::uint8_t* group = records[row].data() + skipped;
    const auto trace = data[row];
    size_t first = 0;
    for (; first + 4 <= trace.size(); first += 4, group += 10) {
      const FourFloats samples = from_20_bits(group);
      for (size_t place = 0; place < 4; ++place) trace[first + place] = samples[place];
    }
    for (size_t place = 0; first + place < trace.size(); ++place) {
      trace[first + place] = from_20_bits(group)[place];
    }
  }
}

template <Isa isa, class T>
bool unpack_samples(Matrix<const std::uint8_t> records, Matrix<T> data, bool swap, bool ibm) {
  if (ibm) {
    return unpack<std::uint32_t>(records, data, swap,
                                 [](std::uint32_t bits) { return from_ibm(bits); });
  }
  return unpack<Bits<T>>(records, data, swap, [](Bits<T> bits) { return std::bit_cast<T>(bits); });
}

template <Isa isa, class T>
void pack_samples(Matrix<const T> data, Matrix<std::uint8_t> records, bool swap) {
  const size_t skipped = records.columns - data.columns * sizeof(T);
  for (size_t row = 0; row < data.rows; ++row) {
    std::uint8_t* bytes = records[row].data() + skipped;
    const auto trace = data[row];
    for (size_t i = 0; i < trace.size(); ++i) {
      const auto bits = std::bit_cast<Bits<T>>(trace[i]);
      const Bits<T> word = swap ? reversed(bits) : bits;
      std::memcpy(bytes + i * sizeof(T), &word, sizeof(T));
    }
  }
}

BORGA_INSTANTIATE(unpack_samples);
BORGA_INSTANTIATE(unpack_24_bits);
BORGA_INSTANTIATE(unpack_20_bits);
BORGA_INSTANTIATE(pack_samples);

}  // namespace borga
