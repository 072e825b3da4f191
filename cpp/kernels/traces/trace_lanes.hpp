// Traces side by side, one a lane. Code that follows reads as if it worked on one trace.
#pragma once

#include "kernels/traces/traces.hpp"

namespace borga {
inline namespace BORGA_ISA {

// One value a trace, at each point of some axis.
template <class T>
using Series = Buffer<Vec<T>>;

// Combines term(0) ... term(count - 1) in four chains, so that none waits for another.
template <class V, class Term, class Combine>
V combined(size_t count, V start, const Term& term, const Combine& combine) {
  std::array<V, 4> chains{start, start, start, start};
  size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    for (size_t k = 0; k < 4; ++k) chains[k] = combine(chains[k], term(i + k));
  }
  for (; i < count; ++i) chains[0] = combine(chains[0], term(i));
  return combine(combine(chains[0], chains[1]), combine(chains[2], chains[3]));
}

template <class T>
Vec<T> highest(std::span<const Vec<T>> values) {
  return combined(
      values.size(), values[0], [values](size_t i) { return values[i]; },
      [](Vec<T> a, Vec<T> b) { return max(a, b); });
}

template <class T>
Vec<T> total_of(std::span<const Vec<T>> values) {
  return combined(values.size(), Vec<T>{}, [values](size_t i) { return values[i]; }, std::plus{});
}

// Interpolates at a fractional index. The ends stand for all beyond them.
template <class T>
Vec<T> between(std::span<const Vec<T>> values, double index) {
  index = std::clamp(index, 0.0, static_cast<double>(values.size() - 1));
  const auto before = static_cast<size_t>(index);
  const Vec<T> change = values[std::min(before + 1, values.size() - 1)] - values[before];
  return values[before] + static_cast<T>(index - static_cast<double>(before)) * change;
}

// The rows of a matrix that share a vector. The last group of a matrix may be short.
struct RowGroup {
  size_t first = 0;
  size_t size = 0;
};

// Reads `count` values from each row, starting at `column`. Spare lanes are zero.
template <class T>
void to_lanes(Matrix<const T> matrix, RowGroup group, size_t column, size_t count, T* target) {
  const T* const source = matrix[group.first].data() + column;
  size_t i = 0;
  for (; group.size == lanes<T> && i + lanes<T> <= count; i += lanes<T>) {
    transpose(source + i, matrix.columns, target + i * lanes<T>, lanes<T>);
  }
  for (; i < count; ++i) {
    store(target + i * lanes<T>, Vec<T>{});
    for (size_t lane = 0; lane < group.size; ++lane) {
      target[i * lanes<T> + lane] = source[lane * matrix.columns + i];
    }
  }
}

template <class T>
void from_lanes(const T* source, Matrix<T> matrix, RowGroup group, size_t column, size_t count) {
  T* const target = matrix[group.first].data() + column;
  size_t i = 0;
  for (; group.size == lanes<T> && i + lanes<T> <= count; i += lanes<T>) {
    transpose(source + i * lanes<T>, lanes<T>, target + i, matrix.columns);
  }
  for (; i < count; ++i) {
    for (size_t lane = 0; lane < group.size; ++lane) {
      target[lane * matrix.columns + i] = source[i * lanes<T> + lane];
    }
  }
}

// The numbers that a buffer of vectors, real or complex, is made of.
template <class T, class Values>
T* numbers(Values& values) {
  return reinterpret_cast<T*>(values.data());
}

// Each thread calls make_worker() once, and worker(RowGroup) for its share of the rows.
template <class T, class MakeWorker>
void for_row_groups(size_t rows, int threads, const MakeWorker& make_worker) {
  parallel_for((rows + lanes<T> - 1) / lanes<T>, threads, [&] {
    return [rows, worker = make_worker()](size_t index) mutable {
      worker(RowGroup{index * lanes<T>, std::min(lanes<T>, rows - index * lanes<T>)});
    };
  });
}

// As Trace, for a group. Whatever is computed in the lane of a dead trace is thrown away.
template <class T>
struct TraceLanes {
  explicit TraceLanes(size_t count) : samples(count) {}

  Series<T> samples;
  RowGroup group;
  std::array<Extent<T>, lanes<T>> live;
  Vec<T> scale{};

  bool dead() const { return std::ranges::all_of(live, &Extent<T>::dead); }

  void read(Matrix<const T> data, RowGroup rows) {
    group = rows;
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      const size_t row = group.first + lane;
      live[lane] = lane < group.size ? scan_trace(data[row], row) : Extent<T>{};
      scale[lane] = scale_of(live[lane].peak);
    }
    to_lanes(data, group, 0, samples.size(), numbers<T>(samples));
    multiply(1 / scale);
  }

  // Restores the scale and the mutes.
  void write(Matrix<T> data) {
    multiply(scale);
    from_lanes(numbers<T>(samples), data, group, 0, samples.size());
    for (size_t lane = 0; lane < group.size; ++lane) {
      std::ranges::fill(data[group.first + lane].first(live[lane].begin), T(0));
      std::ranges::fill(data[group.first + lane].subspan(live[lane].end), T(0));
    }
  }

  Vec<T> begins() const {
    return generate<T>([this](size_t lane) { return live[lane].begin; });
  }
  Vec<T> sizes() const {
    return generate<T>([this](size_t lane) { return live[lane].size(); });
  }

  // Calls work() with each trace's live part moved to the start, so that the length of its top mute
  // makes no difference.
  template <class Work>
  void from_live_starts(const Work& work) {
    T* const values = numbers<T>(samples);
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      const size_t distance = live[lane].begin * lanes<T>;
      for (size_t i = lane + distance; distance > 0 && i < live[lane].end * lanes<T>;
           i += lanes<T>) {
        values[i - distance] = std::exchange(values[i], T(0));
      }
    }
    work();
    for (size_t lane = 0; lane < lanes<T>; ++lane) {
      const size_t distance = live[lane].begin * lanes<T>;
      for (size_t i = live[lane].size(); distance > 0 && i-- > 0;) {
        values[i * lanes<T> + lane + distance] = values[i * lanes<T> + lane];
      }
    }
  }

  void multiply(Vec<T> factors) {
    for (Vec<T>& sample : samples) sample *= factors;
  }
};

// As map_traces. The worker changes a TraceLanes in place.
template <class T, class MakeWorker>
void map_trace_lanes(Matrix<const T> input, Matrix<T> output, int threads,
                     const MakeWorker& make_worker) {
  for_row_groups<T>(input.rows, threads, [&] {
    return
        [&, worker = make_worker(), traces = TraceLanes<T>(input.columns)](RowGroup group) mutable {
          traces.read(input, group);
          if (!traces.dead()) worker(traces);
          traces.write(output);
        };
  });
}

}  // namespace BORGA_ISA
}  // namespace borga
