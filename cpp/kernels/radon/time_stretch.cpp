#include "kernels/radon/time_stretch.hpp"

#include "core/simd/sinc.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

double signed_square(double t) { return t * std::abs(t); }
double signed_root(double u) { return std::copysign(std::sqrt(std::abs(u)), u); }

// One row of the resampling matrix: a sample in u is this sum of neighbouring samples in t.
template <class T>
struct Taps {
  size_t first = 0;
  std::vector<T> weights;
};

// The sinc is as wide as the coarser axis asks: t at late times, and u at early ones, where it
// must remove what would alias.
template <class T>
Taps<T> find_taps(SquaredTime axis, size_t index, size_t samples) {
  const double u = signed_square(axis.start) + static_cast<double>(index) * axis.step;
  const double t = signed_root(u);
  const bool early = 2 * std::abs(t) < axis.step;
  const auto reach = static_cast<double>(sinc_reach);
  const auto sample_at = [&](double side) {
    const double edge = early ? signed_root(u + side * reach * axis.step) : t + side * reach;
    return static_cast<size_t>(
        std::clamp(std::ceil(edge - axis.start), 0.0, static_cast<double>(samples)));
  };

  const size_t first = sample_at(-1);
  const size_t count = sample_at(1) - first;
  std::vector<T> weights(padded<T>(count));
  for (size_t tap = 0; tap < count; tap += lanes<T>) {
    const double time = axis.start + static_cast<double>(first + tap);
    if (early) {
      const Vec<T> distances = generate<T>([&](size_t lane) {
        return (signed_square(time + static_cast<double>(lane)) - u) / axis.step;
      });
      const Vec<T> slopes = abs(iota<T>() + static_cast<T>(time)) * static_cast<T>(2 / axis.step);
      store(&weights[tap], windowed_sinc(distances) * sqrt(slopes));
    } else {
      const auto spacing = static_cast<T>(axis.step / (2 * std::abs(t)));
      store(&weights[tap],
            windowed_sinc(iota<T>() + static_cast<T>(time - t)) * std::sqrt(spacing));
    }
  }
  weights.resize(count);
  return {first, std::move(weights)};
}

}  // namespace

template <Isa isa, class T>
void time_stretch(Matrix<const T> input, Matrix<T> output, SquaredTime axis, bool adjoint,
                  int threads) {
  const size_t samples = adjoint ? output.columns : input.columns;
  std::vector<Taps<T>> matrix(adjoint ? input.columns : output.columns);
  parallel_each(matrix.size(), threads,
                [&](size_t i) { matrix[i] = find_taps<T>(axis, i, samples); });

  // Each lane holds one trace.
  parallel_for((input.rows + lanes<T> - 1) / lanes<T>, threads, [&] {
    return [&, from = Buffer<T>(input.columns * lanes<T>),
            to = Buffer<T>(output.columns * lanes<T>)](size_t group) mutable {
      const size_t first = group * lanes<T>;
      const size_t count = std::min(lanes<T>, input.rows - first);
      for (size_t lane = 0; lane < count; ++lane) scan_trace(input[first + lane], first + lane);
      for (size_t i = 0; i < input.columns; ++i) {
        for (size_t lane = 0; lane < count; ++lane)
          from[i * lanes<T> + lane] = input[first + lane][i];
      }
      std::ranges::fill(to, T(0));
      for (size_t i = 0; i < matrix.size(); ++i) {
        size_t at = matrix[i].first * lanes<T>;
        Vec<T> value = adjoint ? load(&from[i * lanes<T>]) : Vec<T>{};
        for (const T weight : matrix[i].weights) {
          if (adjoint) {
            store(&to[at], load(&to[at]) + weight * value);
          } else {
            value += weight * load(&from[at]);
          }
          at += lanes<T>;
        }
        if (!adjoint) store(&to[i * lanes<T>], value);
      }
      for (size_t i = 0; i < output.columns; ++i) {
        for (size_t lane = 0; lane < count; ++lane)
          output[first + lane][i] = to[i * lanes<T> + lane];
      }
    };
  });
}

BORGA_INSTANTIATE(time_stretch);

}  // namespace borga
