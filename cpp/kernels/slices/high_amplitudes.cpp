#include "kernels/slices/high_amplitudes.hpp"

#include "core/simd/lane_sets.hpp"
#include "core/simd/ranking.hpp"
#include "kernels/filters/filter_bank.hpp"
#include "kernels/slices/narrow_slices.hpp"

namespace borga {
namespace {

template <class T>
class EnvelopeClipper {
 public:
  EnvelopeClipper(SliceGrid grid, size_t samples, Cutoff cutoff)
      : count_(grid.count),
        reach_(cutoff.rank / 2),
        squared_scale_(static_cast<T>(cutoff.scale * cutoff.scale)),
        slices_(grid, samples),
        by_time_(slices_.points(), Series<T>(count_)),
        powers_(count_),
        clipped_(count_),
        ranking_(count_, cutoff.rank) {}

  // Slices are made twice, which is quicker than keeping them all.
  void operator()(TraceLanes<T>& traces) {
    traces.from_live_starts([&] {
      slices_.analyse(traces.samples);
      for (size_t slice = 0; slice < count_; ++slice) {
        const auto points = slices_.get(slice);
        for (size_t time = 0; time < points.size(); ++time)
          by_time_[time][slice] = norm(points[time]);
      }
      std::ranges::fill(clipped_, 0);
      for (Series<T>& values : by_time_) find_excess(values);
      for (size_t slice = 0; slice < count_; ++slice) {
        if (clipped_[slice] == 0) continue;
        const auto points = slices_.get(slice);
        slices_.add(slice, [&](size_t time) { return points[time] * by_time_[time][slice]; });
      }
      slices_.synthesise(traces.samples);
    });
  }

 private:
  // The most by which a cutoff is lowered, in power.
  static constexpr T lowest = 1.0 / 16;

  // Replaces the power of each slice, at one time, by the share of it that is noise.
  void find_excess(Series<T>& values) {
    std::swap(values, powers_);
    const Vec<T> cutoff =
        squared_scale_ * ranking_.select([this](size_t slice) { return powers_[slice]; });
    // Without a peak above twice the cutoff, none is lowered.
    const bool flanked = greater(highest<T>(powers_), 4 * cutoff) != 0;
    for (size_t slice = 0; slice < count_; ++slice) {
      const Vec<T> power = powers_[slice];
      const Vec<T> limit = flanked ? lowered(cutoff, slice) : cutoff;
      const LaneSet over = greater(power, limit);
      clipped_[slice] |= over;
      values[slice] = Vec<T>{};
      if (over == 0) continue;
      // The further a point is over the limit, the less of it can be signal.
      const Vec<T> ratio = sqrt(limit / power);
      values[slice] = power > limit ? 1 - ratio * ratio * (3 - 2 * ratio) : Vec<T>{};
    }
  }

  // Noise that peaks above twice the cutoff has flanks, which hide among the ranks below it.
  Vec<T> lowered(Vec<T> cutoff, size_t slice) const {
    Vec<T> peak = broadcast(std::numeric_limits<T>::min());
    const size_t end = std::min(count_, slice + reach_ + 1);
    for (size_t near = slice - std::min(slice, reach_); near < end; ++near) {
      peak = max(peak, powers_[near]);
    }
    const Vec<T> headroom = min(4 * cutoff / peak, broadcast(T(1)));
    return cutoff * max(headroom * headroom, broadcast(lowest));
  }

  size_t count_;
  size_t reach_;
  T squared_scale_;
  NarrowSlices<T> slices_;
  std::vector<Series<T>> by_time_;
  Series<T> powers_;
  std::vector<LaneSet> clipped_;
  Ranking<T> ranking_;
};

}  // namespace

template <Isa isa, class T>
void high_envelopes(Matrix<const T> input, Matrix<T> noise, SliceGrid grid, Cutoff cutoff,
                    int threads) {
  map_trace_lanes(input, noise, threads,
                  [&] { return EnvelopeClipper<T>(grid, input.columns, cutoff); });
}

template <Isa isa, class T>
void high_samples(Matrix<const T> input, Matrix<T> noise, Matrix<const T> windows, Cutoff cutoff,
                  int threads) {
  const Filters<T> filters(windows);
  map_traces(input, noise, threads, [&] {
    return [&, bank = FilterBank<T>(filters), slices = Table<T>(filters.count, input.columns),
            ranking = Ranking<T>(filters.count, cutoff.rank)](Trace<T>& trace) mutable {
      bank.analyse({trace.samples.data(), input.columns});
      for (size_t slice = 0; slice < filters.count; ++slice) {
        bank.next({slices[slice], input.columns});
      }
      for (size_t i = 0; i < input.columns; i += lanes<T>) {
        const auto size = [&](size_t slice) { return abs(load(slices[slice] + i)); };
        const Vec<T> limit = static_cast<T>(cutoff.scale) * ranking.select(size);
        Vec<T> excess{};
        for (size_t slice = 0; slice < filters.count; ++slice) {
          const Vec<T> sample = load(slices[slice] + i);
          excess += sample - clamp(sample, -limit, limit);
        }
        store(&trace.samples[i], excess);
      }
    };
  });
}

BORGA_INSTANTIATE(high_envelopes);
BORGA_INSTANTIATE(high_samples);

}  // namespace borga
