#include "kernels/high_amplitudes.hpp"

#include "core/ranking.hpp"
#include "kernels/filter_bank.hpp"
#include "kernels/narrow_slices.hpp"
#include "kernels/traces.hpp"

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
        cells_(count_, slices_.cells()),
        powers_(count_ * lanes<T>),
        clipped_(count_),
        ranking_(count_, cutoff.rank) {}

  void operator()(Trace<T>& trace) {
    slices_.analyse(trace.live_samples());
    for (size_t slice = 0; slice < count_; ++slice) slices_.get(slice, cells_[slice]);
    clipped_.assign(count_, false);
    for (size_t time = 0; time < slices_.cells(); time += lanes<T>) keep_excess(time);
    for (size_t slice = 0; slice < count_; ++slice) {
      if (clipped_[slice]) slices_.add(slice, cells_[slice]);
    }
    slices_.synthesise(trace.live_samples());
  }

 private:
  // The most by which a cutoff is lowered, in power.
  static constexpr T lowest = 1.0 / 16;

  Vec<T> power(size_t slice) const { return load(&powers_[slice * lanes<T>]); }

  void keep_excess(size_t time) {
    for (size_t slice = 0; slice < count_; ++slice) {
      store(&powers_[slice * lanes<T>], norm(load(cells_[slice] + time)));
    }
    const Vec<T> cutoff =
        squared_scale_ * ranking_.select([this](size_t slice) { return power(slice); });
    for (size_t slice = 0; slice < count_; ++slice) {
      Vec<T> excess{};
      if (any(power(slice) > lowest * cutoff)) {
        const Vec<T> limit = lowered(cutoff, slice);
        const auto over = power(slice) > limit;
        // The further a cell is over the limit, the less of it can be signal.
        const Vec<T> ratio = sqrt(limit / power(slice));
        excess = over ? 1 - ratio * ratio * (3 - 2 * ratio) : excess;
        if (any(over)) clipped_[slice] = true;
      }
      store(cells_[slice] + time, load(cells_[slice] + time) * excess);
    }
  }

  // Noise that peaks above twice the cutoff has flanks, which hide among the ranks below it.
  Vec<T> lowered(Vec<T> cutoff, size_t slice) const {
    Vec<T> peak = broadcast(std::numeric_limits<T>::min());
    const size_t end = std::min(count_, slice + reach_ + 1);
    for (size_t near = slice - std::min(slice, reach_); near < end; ++near) {
      peak = max(peak, power(near));
    }
    const Vec<T> headroom = min(4 * cutoff / peak, broadcast(T(1)));
    return cutoff * max(headroom * headroom, broadcast(lowest));
  }

  size_t count_;
  size_t reach_;
  T squared_scale_;
  NarrowSlices<T> slices_;
  Table<std::complex<T>> cells_;
  Buffer<T> powers_;
  std::vector<bool> clipped_;
  Ranking<T> ranking_;
};

}  // namespace

template <Isa isa, class T>
void high_envelopes(Matrix<const T> input, Matrix<T> noise, SliceGrid grid, Cutoff cutoff,
                    int threads) {
  map_traces(input, noise, threads,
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
          excess += sample - min(max(sample, -limit), limit);
        }
        store(&trace.samples[i], excess);
      }
    };
  });
}

BORGA_INSTANTIATE(high_envelopes);
BORGA_INSTANTIATE(high_samples);

}  // namespace borga
