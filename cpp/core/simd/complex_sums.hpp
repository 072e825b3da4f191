// Sums of complex products, one a lane.
#pragma once

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Calls work.operator()<count>(index) on runs of indices. Several sums at once share their loads,
// and hide the adder's latency.
template <class Work>
[[gnu::always_inline]] inline void in_groups(size_t first, size_t end, const Work& work) {
  for (; first + 4 <= end; first += 4) work.template operator()<4>(first);
  if (first + 2 <= end) work.template operator()<2>(std::exchange(first, first + 2));
  if (first < end) work.template operator()<1>(first);
}

// a b + c, grouped so that it takes four fused operations.
template <class T>
inline ComplexVec<T> multiply_add(ComplexVec<T> a, ComplexVec<T> b, ComplexVec<T> c) {
  return {a.real * b.real + (c.real - a.imag * b.imag),
          a.real * b.imag + (c.imag + a.imag * b.real)};
}

// The sum of term(i).first × term(i).second. Four real sums hide the adder's latency.
template <class T, class Term>
inline ComplexVec<T> sum_of_products(size_t count, const Term& term) {
  ComplexVec<T> by_real{};
  ComplexVec<T> by_imag{};
  for (size_t i = 0; i < count; ++i) {
    const auto [a, b] = term(i);
    by_real += a * b.real;
    by_imag += a * b.imag;
  }
  return {by_real.real - by_imag.imag, by_real.imag + by_imag.real};
}

}  // namespace BORGA_ISA
}  // namespace borga
