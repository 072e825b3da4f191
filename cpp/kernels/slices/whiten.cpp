#include "kernels/slices/whiten.hpp"

#include "core/simd/lane_sums.hpp"
#include "kernels/filters/gain_control.hpp"
#include "kernels/slices/narrow_slices.hpp"

namespace borga {
namespace {

// Here each trace is live from its first sample, for as many as `sizes` says.
template <class T>
class Whitener {
 public:
  Whitener(SliceGrid grid, size_t samples, std::span<const T> response, double window)
      : count_(grid.count),
        response_(response),
        slices_(grid, samples),
        sums_(slices_.points(), window * slices_.density()),
        liveness_(slices_.points()),
        least_sums_(slices_.points()),
        fade_(slices_.points()) {}

  void operator()(Series<T>& samples, Vec<T> sizes) {
    Vec<T> energy{};
    for (const Vec<T> sample : samples) energy += sample * sample;
    cover(sizes, static_cast<T>(spectral_floor) * sqrt(energy / sizes));
    slices_.analyse(samples);
    for (size_t slice = 0; slice < count_; ++slice) {
      const auto points = slices_.get(slice);
      sums_.read([&](size_t i) { return magnitude(points[i]) * liveness_[i]; });
      slices_.add(slice,
                  [&](size_t i) { return points[i] * (fade_[i] / max(sums_[i], least_sums_[i])); });
    }
    slices_.synthesise(samples, response_);
  }

 private:
  static Vec<T> magnitude(ComplexVec<T> point) {
    return norm(point) * reciprocal_sqrt(norm(point) + std::numeric_limits<T>::min());
  }

  // Finds how much of each point is live, and how many live points the window about it holds.
  void cover(Vec<T> sizes, Vec<T> floor) {
    const auto place = [this](double sample) {
      return slices_.origin() + sample * slices_.density();
    };
    const Vec<T> begin = broadcast(static_cast<T>(place(-0.5)));
    const Vec<T> end = generate<T>([&](size_t lane) { return place(sizes[lane] - 0.5); });
    sums_.read([&](size_t i) {
      const Vec<T> centre = broadcast(static_cast<T>(i));
      return liveness_[i] = max(min(centre + T(0.5), end) - max(centre - T(0.5), begin), Vec<T>{});
    });
    for (size_t i = 0; i < fade_.size(); ++i) fade_[i] = sums_[i];
    // Beyond the live part the gain fades out, since a step would spread the slice's spectrum.
    const Vec<T> at_edge = highest<T>(fade_) / 2;
    for (size_t i = 0; i < fade_.size(); ++i) {
      least_sums_[i] = floor * max(sums_[i], broadcast(std::numeric_limits<T>::epsilon()));
      fade_[i] *= min(sums_[i] / at_edge, broadcast(T(1)));
    }
  }

  size_t count_;
  std::span<const T> response_;
  NarrowSlices<T> slices_;
  LaneSums<T> sums_;
  Series<T> liveness_, least_sums_, fade_;
};

// Gives a trace the running level that it had before. Whitening makes a trace less peaky, so its
// RMS and its mean absolute value cannot both be kept: the level is their geometric mean.
template <class T>
class LevelKeeper {
 public:
  LevelKeeper(size_t samples, double window)
      : sums_(samples, window), before_(samples), after_(samples) {}

  void remember(const Series<T>& samples) { measure(samples, before_); }

  void restore(Series<T>& samples, Vec<T> sizes) {
    for (size_t i = 0; i < samples.size(); ++i) {
      samples[i] = static_cast<T>(i) < sizes ? samples[i] : Vec<T>{};
    }
    measure(samples, after_);
    for (size_t i = 0; i < samples.size(); ++i) {
      samples[i] *= sqrt(before_[i] / max(after_[i], broadcast(static_cast<T>(1e-20))));
    }
  }

 private:
  void measure(const Series<T>& samples, Series<T>& squared_levels) {
    sums_.read([&](size_t i) { return abs(samples[i]); });
    for (size_t i = 0; i < samples.size(); ++i) squared_levels[i] = sums_[i];
    sums_.read([&](size_t i) { return samples[i] * samples[i]; });
    for (size_t i = 0; i < samples.size(); ++i) squared_levels[i] *= sqrt(sums_[i]);
  }

  LaneSums<T> sums_;
  Series<T> before_, after_;
};

}  // namespace

template <Isa isa, class T>
void whiten(Matrix<const T> input, Matrix<T> output, SliceGrid grid, std::span<const T> response,
            double window, bool preserve_amplitude, int threads) {
  map_trace_lanes(input, output, threads, [&] {
    return [&, whitener = Whitener<T>(grid, input.columns, response, window),
            keeper = LevelKeeper<T>(preserve_amplitude ? input.columns : 0, window)](
               TraceLanes<T>& traces) mutable {
      traces.from_live_starts([&] {
        if (preserve_amplitude) keeper.remember(traces.samples);
        whitener(traces.samples, traces.sizes());
        if (preserve_amplitude) keeper.restore(traces.samples, traces.sizes());
      });
      if (!preserve_amplitude) traces.scale = broadcast(T(1));
    };
  });
}

BORGA_INSTANTIATE(whiten);

}  // namespace borga
