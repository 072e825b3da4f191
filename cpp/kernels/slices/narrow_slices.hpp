// Borga slices as complex signals, sampled no faster than their narrow bands need. Each lane
// holds one trace.
//
// A sample of a slice is called a point. Its magnitude is half the slice's envelope at that time.
#pragma once

#include <algorithm>
#include <numbers>

#include "core/fft/real_lane_fft.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/slices/slice_grid.hpp"
#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Call `analyse`, take slices with `get`, give changed ones to `add`, then `synthesise`.
template <class T>
class NarrowSlices {
 public:
  using Complex = ComplexVec<T>;

  // Traces have `samples` values, and sit in the middle of their padding.
  NarrowSlices(SliceGrid grid, size_t samples)
      : grid_(grid),
        points_(grid.points()),
        lead_((grid.length - samples) / 2),
        trace_fft_(grid.length),
        slice_fft_(plan_for<LaneFft<T>>(points_)),
        windows_(grid.count, points_),
        taper_(points_),
        starts_(grid.count),
        spectrum_(grid.length / 2 + 1 + points_),
        total_(spectrum_.size()),
        signal_(points_),
        band_(points_) {
    const auto edge = static_cast<T>(std::exp(-SliceGrid::reach * SliceGrid::reach));
    for (size_t slice = 0; slice < grid.count; ++slice) {
      const double centre = static_cast<double>(grid.first + slice) * grid.spacing();
      starts_[slice] = std::lround(centre);
      const auto middle = static_cast<T>(centre - static_cast<double>(starts_[slice]) + margin());
      for (size_t i = 0; i < points_; i += lanes<T>) {
        const Vec<T> widths = (iota<T>(i) - middle) / static_cast<T>(grid.spacing());
        const Vec<T> gaussian = max(exp(-widths * widths) - edge, Vec<T>{});
        store(windows_[slice] + i, gaussian / static_cast<T>(grid.length));
      }
    }
    // A changed slice fills its band, and a sharp edge there would ring through the whole trace.
    const double flank = std::max(static_cast<double>(margin()) - 2.8 * grid.spacing() - 1, 1.0);
    for (size_t i = 0; i < points_; ++i) {
      const double rise = std::min(static_cast<double>(std::min(i, points_ - i)) / flank, 1.0);
      const double gain = std::pow(std::sin(std::numbers::pi / 2 * rise), 2);
      taper_[i] = static_cast<T>(gain * std::numbers::inv_sqrtpi / static_cast<double>(points_));
    }
  }

  size_t points() const { return points_; }

  // How many points there are to a sample, and where the first sample falls among them.
  double density() const {
    return static_cast<double>(points_) / static_cast<double>(grid_.length);
  }
  double origin() const { return static_cast<double>(lead_) * density(); }

  void analyse(const Series<T>& samples) {
    Complex* const bins = &spectrum_[margin()];
    const auto padded = [lead = lead_, trace = std::span(samples)](size_t i) {
      return i - lead < trace.size() ? trace[i - lead] : Vec<T>{};
    };
    trace_fft_.forward(padded, [bins](size_t bin, Complex value) { bins[bin] = value; });
    each_image([&](std::ptrdiff_t image, size_t bin, bool mirrored) {
      bins[image] = mirrored ? conj(bins[bin]) : bins[bin];
    });
  }

  // The points last until the next call.
  std::span<Complex> get(size_t slice) {
    check_interrupt();
    const Complex* const bins = &spectrum_[starts_[slice]];
    const T* const window = windows_[slice];
    slice_fft_->backward([=](size_t i) { return bins[i] * window[i]; }, signal_.data());
    return signal_;
  }

  // Adds the slice whose points are point(i).
  template <class Value>
  void add(size_t slice, const Value& point) {
    Complex* const band = band_.data();
    slice_fft_->backward(point, band);
    // The slices at 0 Hz and Nyquist are their own mirror images, and would count twice.
    const T share = (grid_.first + slice) % grid_.divisions == 0 ? 0.5 : 1;
    Complex* const sums = &total_[starts_[slice]];
    const T* const taper = taper_.data();
    // The backward transform is the forward one, with its bins in reverse. The taper starts at
    // zero.
    for (size_t i = 1, points = points_; i < points; ++i)
      sums[i] += band[points - i] * (share * taper[i]);
  }

  // Writes the sum of the added slices, filtered by `response` if there is one, and forgets them.
  void synthesise(Series<T>& samples, std::span<const T> response = {}) {
    Complex* const bins = &total_[margin()];
    each_image([&](std::ptrdiff_t image, size_t bin, bool mirrored) {
      bins[bin] += mirrored ? conj(bins[image]) : bins[image];
    });
    for (const size_t bin : {size_t{0}, grid_.length / 2}) bins[bin].real *= 2;
    trace_fft_.backward(
        [=](size_t bin) { return bins[bin] * (response.empty() ? 1 : response[bin]); },
        [lead = lead_, trace = std::span(samples)](size_t i, Vec<T> sample) {
          if (i - lead < trace.size()) trace[i - lead] = sample;
        });
    std::ranges::fill(total_, Complex{});
  }

 private:
  // How far the spectra extend below 0 Hz and above Nyquist, in bins.
  size_t margin() const { return points_ / 2; }

  // Calls visit(image, bin, mirrored) for each bin of the margins, with the bin that it repeats.
  template <class Visit>
  void each_image(const Visit& visit) const {
    const auto nyquist = static_cast<std::ptrdiff_t>(grid_.length / 2);
    std::ptrdiff_t bin = 0;
    std::ptrdiff_t direction = 1;
    for (std::ptrdiff_t step = 1; step <= static_cast<std::ptrdiff_t>(margin()); ++step) {
      bin += direction;
      visit(-step, bin, direction > 0);
      visit(nyquist + step, nyquist - bin, direction > 0);
      if (bin == 0 || bin == nyquist) direction = -direction;
    }
  }

  SliceGrid grid_;
  size_t points_;
  size_t lead_;
  RealLaneFft<T> trace_fft_;
  std::shared_ptr<const LaneFft<T>> slice_fft_;
  Table<T> windows_;
  Buffer<T> taper_;
  std::vector<size_t> starts_;
  Buffer<Complex> spectrum_, total_, signal_, band_;
};

}  // namespace BORGA_ISA
}  // namespace borga
