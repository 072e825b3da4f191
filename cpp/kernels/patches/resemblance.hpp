#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// The traces of a cube, and how many on each side of one are its neighbours.
struct Neighbours {
  size_t lines;
  size_t traces;
  size_t reach_across;
  size_t reach_along;
};

// From the `products` of a signal and its noise, to three planes with a row a trace: their
// correlation beyond chance, the share of their common events that is in the noise, and whether
// either is live.
template <Isa isa, class T>
void resemblance(Matrix<const T> products, Neighbours neighbours, Matrix<T> planes, int threads);

}  // namespace borga
