// The maxima and minima of a signal, which are the knots of its envelopes.
#pragma once

#include <algorithm>

#include "core/simd/lane_sets.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Maxima and minima alternate in one list. Times count samples.
template <class T>
class Extrema {
 public:
  // How many knots `extend` adds at each end: the end itself, and three reflections.
  static constexpr size_t added = 4;

  explicit Extrema(size_t capacity)
      : times_(room(capacity)), values_(room(capacity)), turns_(capacity / lanes<T> + 1) {}

  // The length of an array that has one value a knot and is worked on in whole vectors.
  static size_t room(size_t capacity) { return padded<T>(capacity + 2 * added) + 2 * lanes<T>; }

  // Changes no larger than `floor` are rounding error, and count as flat. The signal is read from
  // one sample before its start to one vector after its end.
  void find(const T* signal, size_t samples, T floor) {
    T* const times = &times_[added];
    T* const values = &values_[added];
    size_t count = 0;
    LaneSet flat = 0;
    Vec<T> time = iota<T>();
    const auto search = [&](size_t i, LaneSet inside) {
      const Vec<T> value = load(signal + i);
      const Vec<T> before = value - load(signal + i - 1);
      const Vec<T> after = load(signal + i + 1) - value;
      const LaneSet turns = inside & (greater(before, Vec<T>{}) ^ greater(after, Vec<T>{}));
      flat |= turns & ~greater(min(abs(before), abs(after)), broadcast(floor));
      store(times + count, compress(time, turns));
      store(values + count, compress(value, turns));
      turns_[i / lanes<T>] = turns;
      count += size(turns);
      time += T(lanes<T>);
    };
    search(0, first_lanes(samples - 1) & ~LaneSet{1});
    size_t i = lanes<T>;
    for (; i + lanes<T> < samples; i += lanes<T>) search(i, ~LaneSet{0});
    if (i < samples) search(i, first_lanes(samples - 1 - i));

    count_ = count;
    samples_ = samples;
    first_ = signal[0];
    last_ = signal[samples - 1];
    if (flat != 0) {
      drop_ripples(floor);
      centre_flat_runs(signal, floor);
    }
  }

  // Mirrors the extrema about both ends. An end becomes a knot of the envelope whose turn it is,
  // with the value of that envelope's nearest knot, unless the signal there lies beyond it.
  void extend() {
    const auto mirror = [&](size_t end, std::ptrdiff_t inward, T time, T value) {
      T* const times = &times_[end];
      T* const values = &values_[end];
      const T nearest = values[2 * inward];
      times[0] = time;
      values[0] = nearest < values[inward] ? std::min(value, nearest) : std::max(value, nearest);
      for (std::ptrdiff_t k = 1; k < std::ptrdiff_t{added}; ++k) {
        times[-k * inward] = 2 * time - times[k * inward];
        values[-k * inward] = values[k * inward];
      }
    };
    mirror(added - 1, 1, 0, first_);
    mirror(added + count_, -1, static_cast<T>(samples_ - 1), last_);
  }

  size_t count() const { return count_; }
  // Fewer extrema make a trend, and not a mode.
  bool oscillate() const { return count_ >= 3; }

  size_t zero_crossings() const {
    const T* const values = &values_[added];
    const auto cross = [](T a, T b) { return static_cast<unsigned>((a > 0) != (b > 0)); };
    unsigned crossings = cross(first_, values[0]) + cross(values[count_ - 1], last_);
    for (size_t k = 1; k < count_; ++k) crossings += cross(values[k - 1], values[k]);
    return crossings;
  }

  // The knots, with those that `extend` added.
  size_t knots() const { return count_ + 2 * added; }
  const T* times() const { return times_.data(); }
  const T* values() const { return values_.data(); }

  // Which samples of the vector that starts at `sample` hold an extremum, or come just before one.
  LaneSet turns(size_t sample) const { return turns_[sample / lanes<T>]; }

 private:
  // Keeps an extremum only if the signal moves by more than `floor` on each side of it.
  void drop_ripples(T floor) {
    T* const times = &times_[added];
    T* const values = &values_[added];
    size_t kept = 0;
    T extreme = first_;
    T direction = 0;
    values[count_] = last_;
    for (size_t k = 0; k <= count_; ++k) {
      const T change = values[k] - extreme;
      if (change * direction > 0) {
        --kept;
      } else if (std::abs(change) > floor) {
        direction = std::copysign(T(1), change);
      } else {
        continue;
      }
      times[kept] = times[k];
      extreme = values[kept++] = values[k];
    }
    // The signal never turns back from the last one.
    count_ = std::max<size_t>(kept, 1) - 1;
  }

  void centre_flat_runs(const T* signal, T floor) {
    std::fill_n(turns_.begin(), samples_ / lanes<T> + 1, 0);
    for (size_t k = added; k < added + count_; ++k) {
      auto first = static_cast<std::int32_t>(times_[k]);
      auto last = first;
      // The neighbouring extrema, or the ends, differ by more than the floor and stop these.
      while (std::abs(signal[first - 1] - values_[k]) <= floor) --first;
      while (std::abs(signal[last + 1] - values_[k]) <= floor) ++last;
      times_[k] = static_cast<T>(first + last) / 2;
      const auto middle = static_cast<size_t>(first + last) / 2;
      turns_[middle / lanes<T>] |= LaneSet{1} << middle % lanes<T>;
    }
  }

  Buffer<T> times_;
  Buffer<T> values_;
  std::vector<LaneSet> turns_;
  size_t count_ = 0;
  size_t samples_ = 0;
  T first_ = 0;
  T last_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
