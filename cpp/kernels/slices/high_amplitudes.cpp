#include "kernels/slices/high_amplitudes.hpp"

#include "core/simd/lane_sets.hpp"
#include "core/simd/lane_sums.hpp"
#include "core/simd/ranking.hpp"
#include "kernels/filters/filter_bank.hpp"
#include "kernels/slices/backgrounds.hpp"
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

  // Replaces traces by their noise. revise(time, slice, power, limit) may change a limit, and
  // returns how much of the excess to take.
  template <class Revise>
  void clip(Series<T>& samples, const Revise& revise) {
    // Slices are made twice, which is quicker than keeping them all.
    slices_.analyse(samples);
    for (size_t slice = 0; slice < count_; ++slice) {
      const auto points = slices_.get(slice);
      for (size_t time = 0; time < points.size(); ++time)
        by_time_[time][slice] = norm(points[time]);
    }
    std::ranges::fill(clipped_, 0);
    for (size_t time = 0; time < by_time_.size(); ++time) {
      find_excess(by_time_[time], std::bind_front(revise, time));
    }
    for (size_t slice = 0; slice < count_; ++slice) {
      if (clipped_[slice] == 0) continue;
      const auto points = slices_.get(slice);
      slices_.add(slice, [&](size_t time) { return points[time] * by_time_[time][slice]; });
    }
    slices_.synthesise(samples);
  }

 private:
  // The most by which a cutoff is lowered, in power.
  static constexpr T lowest = 1.0 / 16;

  // Replaces the power of each slice, at one time, by the share of it that is noise.
  template <class Revise>
  void find_excess(Series<T>& values, const Revise& revise) {
    std::swap(values, powers_);
    const Vec<T> cutoff =
        squared_scale_ * ranking_.select([this](size_t slice) { return powers_[slice]; });
    // Without a peak above twice the cutoff, none is lowered.
    const bool flanked = greater(highest<T>(powers_), 4 * cutoff) != 0;
    for (size_t slice = 0; slice < count_; ++slice) {
      const Vec<T> power = powers_[slice];
      Vec<T> limit = flanked ? lowered(cutoff, slice) : cutoff;
      const Vec<T> taken = revise(slice, power, limit);
      const LaneSet over = greater(taken > 0 ? power : Vec<T>{}, limit);
      clipped_[slice] |= over;
      values[slice] = Vec<T>{};
      if (over == 0) continue;
      // The further a point is over the limit, the less of it can be signal.
      const Vec<T> ratio = sqrt(limit / power);
      values[slice] = power > limit ? taken * (1 - ratio * ratio * (3 - 2 * ratio)) : Vec<T>{};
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

// Reflections are on the neighbours too, however narrow their band.
template <class T>
class NeighbourClipper {
 public:
  NeighbourClipper(const Backgrounds<T>& backgrounds, SliceGrid grid, size_t samples, Cutoff cutoff)
      : backgrounds_(backgrounds),
        count_(grid.count),
        spans_(backgrounds.size() / count_),
        // A third of the time over which a slice is blurred.
        width_(0.4 * static_cast<double>(grid.divisions)),
        clipper_(grid, samples, cutoff),
        rows_(2 * lanes<T>, backgrounds.size()),
        usual_(backgrounds.size()),
        near_(usual_),
        before_(samples),
        after_(samples) {}

  void operator()(TraceLanes<T>& traces) {
    find_backgrounds(traces);
    running_mean<T>([&](size_t i) { return squared(traces.samples[i]); }, width_, before_);
    clipper_.clip(traces.samples, [&](size_t time, size_t slice, Vec<T> power, Vec<T>& limit) {
      limit = min(limit, squared(burst * at(near_, time, slice)));
      const Vec<T> bar = squared(unusual * at(usual_, time, slice));
      return clamp((power / (bar + std::numeric_limits<T>::min()) - 1) / 3, 0, 1);
    });
    // Slices blur in time, and would carry a loud arrival's noise into the quiet ahead of it.
    running_mean<T>([&](size_t i) { return squared(traces.samples[i]); }, width_, after_);
    for (size_t i = 0; i < after_.size(); ++i) {
      traces.samples[i] *=
          after_[i] > 2 * before_[i] ? 2 * before_[i] / after_[i] : broadcast(T(1));
    }
  }

 private:
  // Noise starts at this multiple of the usual envelope: less takes reflections that brighten.
  static constexpr T unusual = 4;
  // No limit is above this multiple of the nearest traces', so that wide-band bursts go too.
  static constexpr T burst = 3;

  static Vec<T> squared(Vec<T> value) { return value * value; }

  void find_backgrounds(const TraceLanes<T>& traces) {
    const size_t size = backgrounds_.size();
    for (size_t lane = 0; lane < traces.group.size; ++lane) {
      T* const usual = rows_[lane];
      T* const near = rows_[lanes<T> + lane];
      if (!backgrounds_.find(traces.group.first + lane, traces.scale[lane], usual, near, others_)) {
        std::fill_n(usual, size, T(0));
        std::fill_n(near, size, T(1e15));
      }
    }
    const Matrix<const T> rows{rows_[0], 2 * lanes<T>, rows_.stride()};
    to_lanes(rows, {0, lanes<T>}, 0, size, numbers<T>(usual_));
    to_lanes(rows, {lanes<T>, lanes<T>}, 0, size, numbers<T>(near_));
  }

  Vec<T> at(const Series<T>& values, size_t time, size_t slice) const {
    const size_t place = std::max(time, span_points / 2) - span_points / 2;
    const size_t span = place / span_points, next = std::min(span + 1, spans_ - 1);
    const T past = (static_cast<T>(place % span_points) + T(0.5)) / T(span_points);
    return (1 - past) * values[span * count_ + slice] + past * values[next * count_ + slice];
  }

  const Backgrounds<T>& backgrounds_;
  size_t count_, spans_;
  double width_;
  EnvelopeClipper<T> clipper_;
  Table<T> rows_;
  Series<T> usual_, near_, before_, after_;
  std::vector<size_t> others_;
};

}  // namespace

template <Isa isa, class T>
void high_envelopes(Matrix<const T> input, Matrix<T> noise, SliceGrid grid, Cutoff cutoff,
                    int threads) {
  map_trace_lanes(input, noise, threads, [&] {
    return
        [clipper = EnvelopeClipper<T>(grid, input.columns, cutoff)](TraceLanes<T>& traces) mutable {
          const auto all = [](size_t, size_t, Vec<T>, Vec<T>&) { return broadcast(T(1)); };
          traces.from_live_starts([&] { clipper.clip(traces.samples, all); });
        };
  });
}

template <Isa isa, class T>
void unusual_envelopes(Matrix<const T> input, Matrix<T> noise, size_t line_traces, SliceGrid grid,
                       Cutoff cutoff, int threads) {
  // The cutoff's own slice may lie outside a narrow band of reflections, and not show their level.
  const Backgrounds<T> backgrounds(input, line_traces, grid, cutoff.rank / 4, threads);
  map_trace_lanes(input, noise, threads,
                  [&] { return NeighbourClipper<T>(backgrounds, grid, input.columns, cutoff); });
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
BORGA_INSTANTIATE(unusual_envelopes);
BORGA_INSTANTIATE(high_samples);

}  // namespace borga
