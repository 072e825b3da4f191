// Power against time and frequency, on the grid where operators are designed.
#pragma once

#include <algorithm>

#include "core/simd.hpp"
#include "kernels/gabor_design.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Evenly spaced times.
struct RowTimes {
  double start = 0;
  double interval = 1;
  size_t count = 0;

  struct Place {
    size_t before, after;
    double fraction;
  };

  double operator[](size_t row) const { return start + interval * static_cast<double>(row); }

  // The rows on either side of a time. The first and last rows stand for all beyond them.
  Place place(double time) const {
    const double row = std::clamp((time - start) / interval, 0.0, static_cast<double>(count - 1));
    const auto before = static_cast<size_t>(row);
    return {before, std::min(before + 1, count - 1), row - static_cast<double>(before)};
  }
};

template <class T>
struct PowerGrid {
  PowerGrid(const GaborDesign& design, size_t capacity)
      : columns(design.columns()),
        frequencies(padded<T>(columns)),
        centroids(capacity),
        log_power(capacity, columns),
        trust(capacity, columns) {
    for (size_t column = 0; column < frequencies.size(); ++column) {
      frequencies[column] = static_cast<T>(design.column_interval() * static_cast<double>(column));
    }
  }

  size_t rows() const { return times.count; }

  // The sum along a row of term(column), which gives a vector.
  template <class Term>
  T along_row(const Term& term) const {
    Vec<T> total{};
    for (size_t column = 0; column < columns; column += lanes<T>) total += term(column);
    return sum(total);
  }

  // One where a lane of the vector at `column` is on the grid, and zero in the padding.
  Vec<T> inside(size_t column) const {
    return iota<T>(column) < static_cast<T>(columns) ? broadcast(T(1)) : Vec<T>{};
  }

  size_t columns;
  RowTimes times;
  Buffer<T> frequencies;
  Buffer<T> centroids;  // where each row's energy really lies in time
  Table<T> log_power;
  Table<T> trust;  // from one down to zero, where the cut at a mute drowns the signal
};

}  // namespace BORGA_ISA
}  // namespace borga
