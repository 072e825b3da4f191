// Power against time and frequency, on the grid where operators are designed.
#pragma once

#include <numbers>

#include "kernels/decon/gabor_design.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Evenly spaced times.
struct RowTimes {
  double start = 0;
  double interval = 1;
  size_t count = 0;

  double operator[](size_t row) const { return start + interval * static_cast<double>(row); }

  // Interpolates one value a row. The first and last rows stand for all beyond them.
  template <class T>
  Vec<T> at(const Series<T>& values, double time) const {
    return between<T>(values, (time - start) / interval);
  }
};

inline RowTimes row_times(const GaborDesign& design) {
  return {design.row_time(0), design.row_interval(), design.rows()};
}

template <class T>
std::vector<T> column_frequencies(const GaborDesign& design) {
  std::vector<T> frequencies(design.columns());
  for (size_t column = 0; column < frequencies.size(); ++column) {
    frequencies[column] = static_cast<T>(design.column_interval() * static_cast<double>(column));
  }
  return frequencies;
}

// Where a trace is cut off, at a mute or at its end, power leaks to high frequencies.
template <class T>
struct Leakage {
  Vec<T> cut;   // the squared height of the step
  Vec<T> peak;  // the highest power in the window. Near it, leakage is not felt

  // `spread` is the power of a unit step at the frequency in question.
  Vec<T> power(T spread) const { return min(cut * spread, T(0.003) * peak); }
};

template <class T>
std::vector<T> step_spectrum(size_t columns) {
  std::vector<T> spread(columns);
  for (size_t column = 0; column < columns; ++column) {
    const double turns = std::max<double>(column, 2) / static_cast<double>(columns - 1) / 4;
    spread[column] = static_cast<T>(std::pow(2 * std::sin(2 * std::numbers::pi * turns), -2));
  }
  return spread;
}

// Values on the grid, as [column][row].
template <class T>
using GridValues = std::vector<Series<T>>;

template <class T>
struct PowerGrid {
  PowerGrid(const GaborDesign& design, RowTimes axis)
      : columns(design.columns()),
        rows(axis.count),
        times(axis),
        frequencies(column_frequencies<T>(design)),
        spread(step_spectrum<T>(columns)),
        centroids(rows),
        live(rows),
        leakage(rows),
        log_power(columns, Series<T>(rows)) {}

  // From one down to zero, where leakage drowns the power that a node should have.
  Vec<T> clarity(size_t column, size_t row, Vec<T> inverse_power) const {
    return max(1 - 30 * leakage[row].power(spread[column]) * inverse_power, Vec<T>{});
  }

  // Gives the rows outside a trace's live part the values at the ends of that part.
  void hold_ends(Series<T>& values) const {
    for (size_t row = 1; row < rows; ++row) {
      values[row] = live[row] > 0 ? values[row] : values[row - 1];
    }
    Vec<Integer<T>> to_come{};
    Vec<T> next{};
    for (size_t row = rows; row-- > 0;) {
      next = values[row] = ((live[row] > 0) | ~to_come) ? values[row] : next;
      to_come |= live[row] > 0;
    }
  }

  size_t columns, rows;
  RowTimes times;
  std::vector<T> frequencies, spread;
  Series<T> centroids;  // where each row's energy really lies in time
  Series<T> live;       // how much each row counts: not at all in mutes and before first arrivals
  Buffer<Leakage<T>> leakage;
  GridValues<T> log_power;
};

}  // namespace BORGA_ISA
}  // namespace borga
