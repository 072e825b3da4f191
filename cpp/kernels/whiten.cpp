#include "kernels/whiten.hpp"

#include "core/running_sum.hpp"
#include "kernels/gain_control.hpp"
#include "kernels/narrow_slices.hpp"
#include "kernels/traces.hpp"

namespace borga {
namespace {

template <class T>
class Whitener {
 public:
  Whitener(SliceGrid grid, size_t samples, std::span<const T> response, double window)
      : count_(grid.count),
        response_(response),
        slices_(grid, samples),
        cells_(slices_.cells()),
        sums_(cells_.size(), slices_.cell_of(window) - slices_.cell_of(0)),
        liveness_(cells_.size()),
        coverage_(cells_.size()),
        fade_(cells_.size()) {}

  void operator()(std::span<T> live) {
    cover(live.size());
    const T floor = spectral_floor<T>(live);
    slices_.analyse(live);
    for (size_t slice = 0; slice < count_; ++slice) {
      slices_.get(slice, cells_.data());
      level(floor);
      slices_.add(slice, cells_.data());
    }
    slices_.synthesise(live, response_);
  }

 private:
  // Finds how much of each cell is live, and how many live cells the window about it holds.
  void cover(size_t samples) {
    const auto begin = broadcast(static_cast<T>(slices_.cell_of(-0.5)));
    const auto end = broadcast(static_cast<T>(slices_.cell_of(static_cast<double>(samples) - 0.5)));
    for (size_t i = 0; i < cells_.size(); i += lanes<T>) {
      const Vec<T> overlap = min(iota<T>(i) + T(0.5), end) - max(iota<T>(i) - T(0.5), begin);
      store(&liveness_[i], max(overlap, Vec<T>{}));
    }
    std::ranges::copy(liveness_, sums_.values());
    std::copy_n(sums_.sum(cells_.size()), cells_.size(), coverage_.begin());
    // Beyond the live part the gain fades out, since a step would spread the slice's spectrum.
    const T at_edge = *std::ranges::max_element(coverage_) / 2;
    for (size_t i = 0; i < cells_.size(); ++i) {
      fade_[i] = coverage_[i] * std::min(coverage_[i] / at_edge, T(1));
      coverage_[i] = std::max(coverage_[i], std::numeric_limits<T>::epsilon());
    }
  }

  void level(T floor) {
    T* const envelope = sums_.values();
    for (size_t i = 0; i < cells_.size(); i += lanes<T>) {
      store(envelope + i, sqrt(norm(load(&cells_[i]))) * load(&liveness_[i]));
    }
    const T* const sums = sums_.sum(cells_.size());
    for (size_t i = 0; i < cells_.size(); i += lanes<T>) {
      const Vec<T> gain = load(&fade_[i]) / max(load(sums + i), floor * load(&coverage_[i]));
      store(&cells_[i], load(&cells_[i]) * gain);
    }
  }

  size_t count_;
  std::span<const T> response_;
  NarrowSlices<T> slices_;
  Buffer<std::complex<T>> cells_;
  RunningSum<T> sums_;
  Buffer<T> liveness_, coverage_, fade_;
};

// Gives a trace the running level that it had before. Whitening makes a trace less peaky, so its
// RMS and its mean absolute value cannot both be kept: the level is their geometric mean.
template <class T>
class LevelKeeper {
 public:
  LevelKeeper(size_t samples, double window)
      : sums_(samples, window), before_(samples), after_(samples) {}

  void remember(std::span<const T> samples) { measure(samples, before_); }

  void restore(std::span<T> samples) {
    measure(samples, after_);
    for (size_t i = 0; i < samples.size(); ++i) {
      samples[i] *= std::sqrt(before_[i] / std::max(after_[i], static_cast<T>(1e-20)));
    }
  }

 private:
  void measure(std::span<const T> samples, Buffer<T>& squared_levels) {
    std::ranges::transform(samples, sums_.values(), [](T sample) { return std::abs(sample); });
    std::copy_n(sums_.sum(samples.size()), samples.size(), squared_levels.begin());
    std::ranges::transform(samples, sums_.values(), [](T sample) { return sample * sample; });
    const T* const energies = sums_.sum(samples.size());
    for (size_t i = 0; i < samples.size(); ++i) squared_levels[i] *= std::sqrt(energies[i]);
  }

  RunningSum<T> sums_;
  Buffer<T> before_, after_;
};

}  // namespace

template <Isa isa, class T>
void whiten(Matrix<const T> input, Matrix<T> output, SliceGrid grid, std::span<const T> response,
            double window, bool preserve_amplitude, int threads) {
  map_traces(input, output, threads, [&] {
    return [&, whitener = Whitener<T>(grid, input.columns, response, window),
            keeper = LevelKeeper<T>(input.columns, window)](Trace<T>& trace) mutable {
      const std::span<T> live = trace.live_samples();
      if (preserve_amplitude) keeper.remember(live);
      whitener(live);
      if (preserve_amplitude) {
        keeper.restore(live);
      } else {
        trace.scale = 1;
      }
    };
  });
}

BORGA_INSTANTIATE(whiten);

}  // namespace borga
