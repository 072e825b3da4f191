// The best paths through scores, from trace to trace. Times count samples.
#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// The times of the best sum of scores along traces in order of distance. From one to the next, the
// time since `zero` grows by no more than its `stretch`. Returns that sum.
template <Isa isa, class T>
double rising_path(Matrix<const T> scores, std::span<const double> stretches, double zero,
                   double period, std::span<double> times);

// The columns of the best sum of scores, less `cost` for each step aside.
template <Isa isa, class T>
void steady_path(Matrix<const T> scores, double cost, std::span<double> columns);

}  // namespace borga
