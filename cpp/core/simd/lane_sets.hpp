// Sets of lanes, and moves between lanes that depend on the data.
#pragma once

#include "core/simd/vectors.hpp"

#ifdef __SSE2__
#include <immintrin.h>
#endif

namespace borga {
inline namespace BORGA_ISA {

// Bit i stands for lane i.
using LaneSet = std::uint32_t;

// The first `count` lanes, or all that any vector has.
inline LaneSet first_lanes(size_t count) { return (LaneSet{1} << (count < 16 ? count : 16)) - 1; }

namespace lane_tables {

// For each set of eight lanes, one byte a lane.
struct Entry {
  std::uint64_t members = 0;  // the numbers of the lanes in the set, in order
  std::uint64_t ranks = 0;    // how many lanes of the set come before each lane
};

inline constexpr auto entries = [] {
  std::array<Entry, 256> table;
  for (LaneSet set = 0; set < table.size(); ++set) {
    std::uint64_t rank = 0;
    for (std::uint64_t lane = 0; lane < 8; ++lane) {
      table[set].ranks |= rank << 8 * lane;
      if ((set >> lane & 1) != 0) table[set].members |= lane << 8 * rank++;
    }
  }
  return table;
}();

// One byte to each lane, from the low end of `low` to the high end of `high`.
template <class T>
inline Vec<Integer<T>> widen(std::uint64_t low, [[maybe_unused]] std::uint64_t high = 0) {
  using Result = Vec<Integer<T>>;
#if defined(__AVX512F__)
  const __m128i bytes = _mm_set_epi64x(static_cast<long long>(high), static_cast<long long>(low));
  return std::bit_cast<Result>(sizeof(T) == 4 ? _mm512_maskz_cvtepu8_epi32(0xffff, bytes)
                                              : _mm512_maskz_cvtepu8_epi64(0xff, bytes));
#elif defined(__AVX2__)
  const __m128i bytes = _mm_cvtsi64_si128(static_cast<long long>(low));
  return std::bit_cast<Result>(sizeof(T) == 4 ? _mm256_cvtepu8_epi32(bytes)
                                              : _mm256_cvtepu8_epi64(bytes));
#else
  return Result{generate<Integer<T>>([low](size_t lane) { return low >> 8 * lane & 0xff; })};
#endif
}

}  // namespace lane_tables

// The lanes in which a > b.
template <Vector V>
inline LaneSet greater(V a, V b) {
  [[maybe_unused]] constexpr bool single = sizeof(Scalar<V>) == 4;
#if defined(__AVX512F__)
  if constexpr (single) return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
  if constexpr (!single) return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#elif defined(__AVX2__)
  if constexpr (single) return _mm256_movemask_ps(std::bit_cast<__m256>(a > b));
  if constexpr (!single) return _mm256_movemask_pd(std::bit_cast<__m256d>(a > b));
#elif defined(__SSE2__)
  if constexpr (single) return _mm_movemask_ps(std::bit_cast<__m128>(a > b));
  if constexpr (!single) return _mm_movemask_pd(std::bit_cast<__m128d>(a > b));
#else
  return sum((a > b) & generate<Integer<Scalar<V>>>([](size_t lane) { return 1 << lane; }));
#endif
}

inline size_t size(LaneSet set) {
  // Narrow CPUs may have no instruction for this, and a nibble's count fits in a constant.
  return vector_bytes > 16 ? std::popcount(set) : 0x4332'3221'3221'2110U >> 4 * (set & 15) & 15;
}

// For each lane, how many lanes of `set` come before it.
template <class T>
inline Vec<Integer<T>> ranks(LaneSet set) {
  using lane_tables::entries;
  constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;
  const LaneSet low = set & 0xff;
  return lane_tables::widen<T>(entries[low].ranks, entries[set >> 8].ranks + size(low) * each_byte);
}

// Lane i of the result is table[index[i]]. The table is one vector long.
template <Number T>
inline Vec<T> look_up(const T* table, Vec<Integer<T>> index) {
#if defined(__AVX2__) && !defined(__clang__)
  return __builtin_shuffle(load(table), index);
#else
  return generate<T>([&](size_t lane) { return table[index[lane]]; });
#endif
}

// Moves the lanes of `set` to the front, in order. The other lanes are left unspecified.
template <Vector V>
inline V compress(V v, LaneSet set) {
  using T = Scalar<V>;
#if defined(__AVX512F__)
  if constexpr (sizeof(T) == 4) return _mm512_mask_compress_ps(v, set, v);
  if constexpr (sizeof(T) == 8) return _mm512_mask_compress_pd(v, set, v);
#else
  T values[lanes<T>];
  store(values, v);
  return look_up(values, lane_tables::widen<T>(lane_tables::entries[set].members));
#endif
}

}  // namespace BORGA_ISA
}  // namespace borga
