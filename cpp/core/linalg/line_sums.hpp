// The weighted sums for a straight line through points, one line a lane.
#pragma once

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
struct LineSums {
  Vec<T> total{}, x{}, y{}, xx{}, xy{};

  void add(Vec<T> weight, Vec<T> abscissa, Vec<T> ordinate) {
    total += weight;
    x += weight * abscissa;
    y += weight * ordinate;
    xx += weight * abscissa * abscissa;
    xy += weight * abscissa * ordinate;
  }

  Vec<T> centre() const { return x / (total + T(1e-3)); }
  Vec<T> spread() const { return max(xx - centre() * x, Vec<T>{}); }
  Vec<T> covariance() const { return xy - centre() * y; }
};

}  // namespace BORGA_ISA
}  // namespace borga
