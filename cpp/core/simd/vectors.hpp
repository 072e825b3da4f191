// Vectors as wide as the instruction set that this file is compiled for.
//
// They are the compiler's own vector types, so arithmetic, comparisons, `mask ? a : b` and v[lane]
// work as they do on scalars, and a scalar of the same type may stand on either side.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

// Whatever uses vectors and is not private to one file belongs in this namespace, so that the
// copies for different instruction sets have different names.
namespace borga {
inline namespace BORGA_ISA {

#if defined(__AVX512F__)
inline constexpr size_t vector_bytes = 64;
#elif defined(__AVX2__)
inline constexpr size_t vector_bytes = 32;
#else
inline constexpr size_t vector_bytes = 16;
#endif

#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr size_t vector_registers = 32;
#else
inline constexpr size_t vector_registers = 16;
#endif

template <class T>
concept Number = std::is_arithmetic_v<T>;

template <class T>
struct VectorOf {
  using type [[gnu::vector_size(vector_bytes)]] = T;
};

template <class T>
using Vec = typename VectorOf<T>::type;

template <class T>
inline constexpr size_t lanes = vector_bytes / sizeof(T);

template <class V>
concept Vector = !std::is_class_v<V> && !std::is_pointer_v<V> && requires(V v) { v[0] + v[1]; };

template <Vector V>
using Scalar = std::remove_cvref_t<decltype(std::declval<V>()[0])>;

// The signed integer as wide as T. Comparing two Vec<T> gives a Vec<Integer<T>> of -1 and 0.
template <class T>
using Integer = std::conditional_t<sizeof(T) == 4, std::int32_t, std::int64_t>;

template <Number T>
inline Vec<T> load(const T* source) {
  Vec<T> v;
  std::memcpy(&v, source, sizeof v);
  return v;
}

template <Number T>
inline void store(T* target, Vec<T> v) {
  std::memcpy(target, &v, sizeof v);
}

// The first `count` lanes alone, as at the end of an array that is not padded.
template <Number T>
inline Vec<T> load(const T* source, size_t count) {
  if (count >= lanes<T>) return load(source);
  std::array<T, lanes<T>> some{};
  std::copy_n(source, count, some.begin());
  return load(some.data());
}

template <Number T>
inline void store(T* target, Vec<T> v, size_t count) {
  if (count >= lanes<T>) return store(target, v);
  std::copy_n(std::bit_cast<std::array<T, lanes<T>>>(v).begin(), count, target);
}

template <class T>
inline Vec<T> broadcast(T value) {
  return value - Vec<T>{};
}

// The vector whose lane i is function(i).
template <class T, class Function>
inline Vec<T> generate(const Function& function) {
  return [&]<size_t... lane>(std::index_sequence<lane...>) {
    return Vec<T>{static_cast<T>(function(lane))...};
  }(std::make_index_sequence<lanes<T>>{});
}

// first, first + 1, first + 2, ...
template <class T>
inline Vec<T> iota(size_t first = 0) {
  return generate<T>([](size_t lane) { return lane; }) + static_cast<T>(first);
}

template <Vector V>
inline V min(V a, V b) {
  return a < b ? a : b;
}

template <Vector V>
inline V max(V a, V b) {
  return a > b ? a : b;
}

template <Vector V>
inline V clamp(V v, V low, V high) {
  return min(max(v, low), high);
}

template <Vector V>
inline V clamp(V v, Scalar<V> low, Scalar<V> high) {
  return clamp(v, broadcast(low), broadcast(high));
}

template <Vector V>
inline V abs(V v) {
  using Bits = Vec<Integer<Scalar<V>>>;
  return std::bit_cast<V>(std::bit_cast<Bits>(v) & ~std::bit_cast<Bits>(-V{}));
}

template <Vector V>
inline V sqrt(V v) {
  Scalar<V> values[lanes<Scalar<V>>];
  store(values, v);
#pragma omp simd
  for (size_t lane = 0; lane < lanes<Scalar<V>>; ++lane) values[lane] = std::sqrt(values[lane]);
  return load(values);
}

// Lane i of the result is lane source(i) of a followed by b. `source` must capture nothing.
template <Vector V, class Source>
inline V shuffle(V a, V b, Source) {
  return [&]<size_t... lane>(std::index_sequence<lane...>) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, Source{}(lane)...);
#else
    return __builtin_shuffle(a, b, Vec<Integer<Scalar<V>>>{Source{}(lane)...});
#endif
  }(std::make_index_sequence<lanes<Scalar<V>>>{});
}

template <Vector V>
inline V reverse(V v) {
  return shuffle(v, v, [](size_t lane) { return lanes<Scalar<V>> - 1 - lane; });
}

// a0 b0 a1 b1 ..., in two vectors.
template <Vector V>
inline std::array<V, 2> zip(V a, V b) {
  constexpr size_t width = lanes<Scalar<V>>;
  return {shuffle(a, b, [](size_t lane) { return lane / 2 + lane % 2 * width; }),
          shuffle(a, b, [](size_t lane) { return (lane + width) / 2 + lane % 2 * width; })};
}

// The even and the odd lanes of a followed by b.
template <Vector V>
inline std::array<V, 2> unzip(V a, V b) {
  return {shuffle(a, b, [](size_t lane) { return 2 * lane; }),
          shuffle(a, b, [](size_t lane) { return 2 * lane + 1; })};
}

// Combines all the lanes, pairwise.
template <size_t distance = 1, Vector V, class Combine>
inline Scalar<V> reduce(V v, Combine combine) {
  if constexpr (distance == lanes<Scalar<V>>) {
    return v[0];
  } else {
    const V partner = shuffle(v, v, [](size_t lane) { return lane ^ distance; });
    return reduce<2 * distance>(combine(v, partner), combine);
  }
}

template <Vector V>
inline Scalar<V> sum(V v) {
  return reduce(v, [](V a, V b) { return a + b; });
}

// Lane i of the result is the sum of vectors[i]. There is one vector for each lane.
template <size_t count, Vector V>
[[gnu::always_inline]] inline V sums(const std::array<V, count>& vectors) {
  if constexpr (count == 1) {
    return vectors[0];
  } else {
    constexpr size_t width = lanes<Scalar<V>>, distance = width / count;
    std::array<V, count / 2> halved;
#pragma GCC unroll 8
    for (size_t i = 0; i < count / 2; ++i) {
      constexpr auto blend = [](size_t lane) { return lane + lane / distance % 2 * width; };
      const V crossed = shuffle(vectors[2 * i + 1], vectors[2 * i], blend);
      halved[i] = shuffle(vectors[2 * i], vectors[2 * i + 1], blend) +
                  shuffle(crossed, crossed, [](size_t lane) { return lane ^ distance; });
    }
    return sums(halved);
  }
}

template <Vector V>
inline Scalar<V> largest(V v) {
  return reduce(v, [](V a, V b) { return max(a, b); });
}

template <Vector Mask>
inline bool any(Mask mask) {
  return reduce(mask, [](Mask a, Mask b) { return a | b; }) != 0;
}

// Transposes a square of lanes × lanes values. Strides count values between rows.
template <class T>
inline void transpose(const T* source, size_t source_stride, T* target, size_t target_stride) {
  constexpr size_t width = lanes<T>;
  constexpr int stages = std::countr_zero(width);
  std::array<Vec<T>, width> rows;
#pragma GCC unroll 16
  for (size_t row = 0; row < width; ++row) rows[row] = load(source + row * source_stride);
#pragma GCC unroll 4
  for (int stage = 0; stage < stages; ++stage) {
    const auto previous = rows;
#pragma GCC unroll 8
    for (size_t row = 0; row < width / 2; ++row) {
      const auto [low, high] = zip(previous[row], previous[row + width / 2]);
      rows[2 * row] = low;
      rows[2 * row + 1] = high;
    }
  }
#pragma GCC unroll 16
  for (size_t row = 0; row < width; ++row) store(target + row * target_stride, rows[row]);
}

// One complex number a lane.
template <class T>
struct ComplexVec {
  Vec<T> real;
  Vec<T> imag;

  friend ComplexVec operator+(ComplexVec a, ComplexVec b) {
    return {a.real + b.real, a.imag + b.imag};
  }
  friend ComplexVec operator-(ComplexVec a, ComplexVec b) {
    return {a.real - b.real, a.imag - b.imag};
  }
  friend ComplexVec operator*(ComplexVec a, ComplexVec b) {
    return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
  }
  friend ComplexVec operator*(ComplexVec a, std::complex<T> b) {
    return {a.real * b.real() - a.imag * b.imag(), a.real * b.imag() + a.imag * b.real()};
  }
  friend ComplexVec operator*(ComplexVec a, Vec<T> b) { return {a.real * b, a.imag * b}; }
  friend ComplexVec operator*(ComplexVec a, T b) { return {a.real * b, a.imag * b}; }
  friend ComplexVec& operator+=(ComplexVec& a, ComplexVec b) { return a = a + b; }
  friend ComplexVec& operator-=(ComplexVec& a, ComplexVec b) { return a = a - b; }
  friend ComplexVec conj(ComplexVec a) { return {a.real, -a.imag}; }
  friend ComplexVec times_i(ComplexVec a) { return {-a.imag, a.real}; }
  friend Vec<T> norm(ComplexVec a) { return a.real * a.real + a.imag * a.imag; }
};

template <class T>
inline ComplexVec<T> load(const std::complex<T>* source) {
  const T* parts = reinterpret_cast<const T*>(source);
  const auto [real, imag] = unzip(load(parts), load(parts + lanes<T>));
  return {real, imag};
}

template <class T>
inline void store(std::complex<T>* target, ComplexVec<T> z) {
  T* parts = reinterpret_cast<T*>(target);
  const auto [low, high] = zip(z.real, z.imag);
  store(parts, low);
  store(parts + lanes<T>, high);
}

}  // namespace BORGA_ISA
}  // namespace borga
