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
        squared_scale_(static_cast<T>(cutoff.scale * cutoff.scale)),
        slices_(grid, samples),
        cells_(count_, slices_.cells()),
        limits_(slices_.cells()),
        ranking_(cutoff.rank) {}

  void operator()(Trace<T>& trace) {
    slices_.analyse(trace.live_samples());
    for (size_t slice = 0; slice < count_; ++slice) slices_.get(slice, cells_[slice]);
    for (size_t i = 0; i < limits_.size(); i += lanes<T>) {
      const auto power = [&](size_t slice) { return norm(load(cells_[slice] + i)); };
      store(&limits_[i], squared_scale_ * ranking_.select(count_, power));
    }
    for (size_t slice = 0; slice < count_; ++slice) {
      if (keep_excess(cells_[slice])) slices_.add(slice, cells_[slice]);
    }
    slices_.synthesise(trace.live_samples());
  }

 private:
  // Leaves only what exceeds the cutoff, and tells whether anything does.
  bool keep_excess(std::complex<T>* cells) const {
    Vec<Integer<T>> exceeded{};
    for (size_t i = 0; i < limits_.size(); i += lanes<T>) {
      exceeded |= norm(load(cells + i)) > load(&limits_[i]);
    }
    if (!any(exceeded)) return false;
    for (size_t i = 0; i < limits_.size(); i += lanes<T>) {
      const ComplexVec<T> cell = load(cells + i);
      const Vec<T> power = norm(cell);
      const Vec<T> limit = load(&limits_[i]);
      store(cells + i, cell * (power > limit ? 1 - sqrt(limit / power) : Vec<T>{}));
    }
    return true;
  }

  size_t count_;
  T squared_scale_;
  NarrowSlices<T> slices_;
  Table<std::complex<T>> cells_;
  Buffer<T> limits_;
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
            ranking = Ranking<T>(cutoff.rank)](Trace<T>& trace) mutable {
      bank.analyse({trace.samples.data(), input.columns});
      for (size_t slice = 0; slice < filters.count; ++slice) {
        bank.next({slices[slice], input.columns});
      }
      for (size_t i = 0; i < input.columns; i += lanes<T>) {
        const auto size = [&](size_t slice) { return abs(load(slices[slice] + i)); };
        const Vec<T> limit = static_cast<T>(cutoff.scale) * ranking.select(filters.count, size);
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
