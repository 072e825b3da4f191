// The traces about one node, as cells of time and frequency, and their transform across space.
#pragma once

#include "core/simd/vector_math.hpp"
#include "kernels/patches/denoise.hpp"
#include "kernels/patches/window_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Those of live traces, or of dead ones that were given an extent.
enum class Places { live, wanted };

// A cell is one bin of one group of windows, and holds a value for each place in the patch. Tapers
// are applied on the way in and again on the way out, and their squares add up to one.
template <class T>
class Patch {
 public:
  using Complex = ComplexVec<T>;

  Patch(const PatchFilter<T>& filter, const PatchFrame& frame)
      : filter_(filter),
        frame_(frame),
        lines_(frame.across.traces > 1 ? 2 * frame.across.spacing : 1),
        width_(2 * frame.along.spacing),
        across_(lines_),
        along_(width_),
        windows_(frame),
        tapers_(size()),
        rows_(size()),
        trace_(frame.samples),
        work_(size()),
        column_(lines_) {
    for (size_t i = 0; i < size(); ++i) {
      tapers_[i] = sine(i / width_, lines_) * sine(i % width_, width_);
    }
  }

  size_t lines() const { return lines_; }
  size_t width() const { return width_; }
  size_t size() const { return lines_ * width_; }
  size_t groups() const { return window_groups<T>(frame_); }
  size_t bins() const { return frame_.bins(); }
  size_t cells() const { return groups() * bins(); }
  // Cells lie this far apart. A power of two would put them all in one set of the cache.
  size_t stride() const { return size() + 1; }
  T taper(size_t place) const { return tapers_[place]; }
  bool is_live(size_t place) const {
    return rows_[place] != absent && filter_.peaks[rows_[place]] > 0;
  }
  bool is_wanted(size_t place) const {
    const size_t row = rows_[place];
    return row != absent && filter_.peaks[row] == 0 && filter_.ends[row] > filter_.begins[row];
  }

  // Returns whether any trace about the node is live.
  bool move_to(size_t node) {
    const size_t line = node / frame_.along.nodes() * (lines_ / 2);
    const size_t first = node % frame_.along.nodes() * (width_ / 2);
    double peak = 0;
    for (size_t i = 0; i < size(); ++i) {
      // Places before the first wrap round to beyond the last.
      const size_t down = line + i / width_ - lines_ / 2, right = first + i % width_ - width_ / 2;
      const size_t row = down * frame_.along.traces + right;
      const bool inside = down < frame_.across.traces && right < frame_.along.traces;
      rows_[i] = inside ? row : absent;
      if (is_live(i)) peak = std::max(peak, filter_.peaks[row]);
    }
    scale_ = scale_of(static_cast<T>(peak));
    return peak > 0;
  }

  // For each window, the energy of the tapers over what is live. Noise is in proportion to it.
  void measure_cover(std::span<T> cover) const {
    std::ranges::fill(cover, T(0));
    const auto hop = static_cast<T>(frame_.hop());
    for (size_t i = 0; i < size(); ++i) {
      if (!is_live(i)) continue;
      const T begin = static_cast<T>(filter_.begins[rows_[i]]) / hop;
      const T end = static_cast<T>(filter_.ends[rows_[i]]) / hop;
      for (size_t window = 0; window < groups() * lanes<T>; window += lanes<T>) {
        const Vec<T> share = passed(end - iota<T>(window)) - passed(begin - iota<T>(window));
        store(&cover[window], load(&cover[window]) + tapers_[i] * tapers_[i] * share);
      }
    }
  }

  // Without the taper across space.
  void read(Matrix<const T> data, Complex* values) {
    for (size_t i = 0; i < size(); ++i) {
      if (!is_live(i)) {
        for (size_t cell = 0; cell < cells(); ++cell) values[cell * stride() + i] = Complex{};
        continue;
      }
      windows_.read(data[rows_[i]].data(), 1 / scale_);
      for (size_t group = 0; group < groups(); ++group) {
        Complex* const first = values + group * bins() * stride() + i;
        windows_.transform(group, [first, step = stride()](size_t bin, Complex value) {
          first[bin * step] = value;
        });
      }
    }
  }

  // Applies the second taper.
  void add_to_output(const Complex* values, Places places = Places::live) {
    for (size_t i = 0; i < size(); ++i) {
      if (!(places == Places::live ? is_live(i) : is_wanted(i))) continue;
      std::ranges::fill(trace_, T(0));
      for (size_t group = 0; group < groups(); ++group) {
        const Complex* const first = values + group * bins() * stride() + i;
        windows_.add(
            group, [first, step = stride()](size_t bin) { return first[bin * step]; },
            trace_.data());
      }
      const T share = tapers_[i] * static_cast<T>(filter_.weight);
      T* const target = filter_.output[rows_[i]].data();
      const auto end = static_cast<size_t>(filter_.ends[rows_[i]]);
      for (auto k = static_cast<size_t>(filter_.begins[rows_[i]]); k < end; ++k) {
        target[k] += trace_[k] * share * scale_;
      }
    }
  }

  // One cell, in place, with the first taper.
  void to_wavenumbers(Complex* cell) {
    transform([&](size_t i) { return cell[i] * tapers_[i]; }, cell);
  }

  // And back, after each wavenumber is multiplied by gain(k).
  template <class Gain>
  void to_places(Complex* cell, const Gain& gain) {
    const T normal = 1 / static_cast<T>(size());
    transform([&](size_t k) { return conj(cell[k]) * (gain(k) * normal); }, cell);
    for (size_t i = 0; i < size(); ++i) cell[i] = conj(cell[i]);
  }

  // Across space, from value(place), unnormalised and with no taper.
  template <class Value>
  void transform(const Value& value, Complex* result) {
    for (size_t first = 0; first < size(); first += width_) {
      along_.backward([&](size_t i) { return value(first + i); }, &work_[first]);
    }
    if (lines_ == 1) {
      std::ranges::copy(work_, result);
      return;
    }
    for (size_t i = 0; i < width_; ++i) {
      across_.backward([&](size_t line) { return work_[line * width_ + i]; }, column_.data());
      for (size_t line = 0; line < lines_; ++line) result[line * width_ + i] = column_[line];
    }
  }

 private:
  static constexpr size_t absent = SIZE_MAX;

  static T sine(size_t place, size_t count) {
    const double share = (static_cast<double>(place) + 0.5) / static_cast<double>(count);
    return static_cast<T>(std::sin(std::numbers::pi * share));
  }

  // Nearly the share of a window's energy that lies before so many hops past its centre.
  static Vec<T> passed(Vec<T> hops) {
    const Vec<T> rise = clamp(hops * T(0.65) + T(0.5), T(0), T(1));
    return rise * rise * (3 - 2 * rise);
  }

  const PatchFilter<T>& filter_;
  const PatchFrame& frame_;
  size_t lines_, width_;
  LaneFft<T> across_, along_;
  WindowLanes<T, 1, true> windows_;
  std::vector<T> tapers_;
  std::vector<size_t> rows_;
  T scale_ = 1;
  Buffer<T> trace_;
  Buffer<Complex> work_, column_;
};

// Calls worker(node) for every node. Patches that overlap take turns, in a fixed order, so that
// they may add to the same traces and the sums do not depend on the threads.
template <class MakeWorker>
void for_each_node(const PatchFrame& frame, int threads, const MakeWorker& make_worker) {
  const size_t lines = frame.across.nodes(), width = frame.along.nodes();
  for (size_t turn = 0; turn < (lines > 1 ? 4 : 2); ++turn) {
    const size_t down = turn / 2, right = turn % 2, across = (width + 1 - right) / 2;
    parallel_for((lines + 1 - down) / 2 * across, threads, [&] {
      return [&, worker = make_worker()](size_t index) mutable {
        worker((index / across * 2 + down) * width + index % across * 2 + right);
      };
    });
  }
}

}  // namespace BORGA_ISA
}  // namespace borga
