#include "kernels/patches/sharpen.hpp"

#include "kernels/patches/sharpening_gains.hpp"
#include "kernels/patches/window_lanes.hpp"

namespace borga {
namespace {

template <class T>
class NodeDesigner {
 public:
  NodeDesigner(const PatchFrame& frame, Matrix<const T> sums)
      : frame_(frame),
        sums_(sums),
        width_(frame.stride() + 2 * reach),
        totals_(2 * frame.bins() * width_),
        shared_(frame.bins()),
        power_(frame.bins()),
        designer_(frame.bins()) {}

  // Gains are written as [group of windows][bin].
  void design(size_t node, T* gains) {
    add_tiles(node / frame_.along.nodes(), node % frame_.along.nodes());
    for (size_t group = 0; group < window_groups<T>(frame_); ++group) {
      for (size_t bin = 0; bin < frame_.bins(); ++bin) {
        shared_[bin] = smoothed(bin, group);
        power_[bin] = smoothed(frame_.bins() + bin, group);
      }
      designer_.design(shared_, power_);
      for (const Vec<T> gain : shared_) store(std::exchange(gains, gains + lanes<T>), gain);
    }
  }

 private:
  // In windows. Less would flatten the geology's own spectrum, and more would miss absorption.
  static constexpr size_t reach = 2;

  void add_tiles(size_t across, size_t along) {
    std::ranges::fill(totals_, T(0));
    const size_t lines = frame_.across.tiles(), tiles = frame_.along.tiles();
    for (size_t line = std::max<size_t>(across, 1) - 1; line <= across && line < lines; ++line) {
      for (size_t tile = std::max<size_t>(along, 1) - 1; tile <= along && tile < tiles; ++tile) {
        const T* source = sums_[2 * (line * tiles + tile)].data();
        for (size_t row = 0; row < 2 * frame_.bins(); ++row, source += frame_.stride()) {
          for (size_t i = 0; i < frame_.windows(); ++i)
            totals_[row * width_ + reach + i] += source[i];
        }
      }
    }
  }

  Vec<T> smoothed(size_t row, size_t group) const {
    const T* const first = &totals_[row * width_ + group * lanes<T>];
    const Vec<T> outer = load(first) + load(first + 4), inner = load(first + 1) + load(first + 3);
    return (outer + 2 * inner + 3 * load(first + 2)) / 9;
  }

  const PatchFrame& frame_;
  Matrix<const T> sums_;
  size_t width_;
  Buffer<T> totals_;
  Series<T> shared_, power_;
  SharpeningGains<T> designer_;
};

// Filters a trace with gains that are interpolated between the nodes about it.
template <class T>
class NodeFilter {
 public:
  NodeFilter(const PatchFrame& frame, const Table<T>& nodes)
      : frame_(frame),
        nodes_(nodes),
        windows_(frame),
        soft_(frame.samples),
        gains_(window_groups<T>(frame) * frame.bins()),
        spectrum_(frame.length + 1) {}

  void operator()(Trace<T>& trace) {
    interpolate(trace.row / frame_.along.traces, trace.row % frame_.along.traces);
    // What the taper takes off at a cut is not filtered, and so comes through as it was.
    std::copy_n(trace.samples.begin(), soft_.size(), soft_.begin());
    soften_cuts(std::span(soft_).subspan(trace.live.begin, trace.live.size()), frame_.length / 8);
    for (size_t i = 0; i < soft_.size(); ++i) trace.samples[i] -= soft_[i];
    windows_.read(soft_.data());
    for (size_t group = 0; group < window_groups<T>(frame_); ++group) {
      const Vec<T>* const gains = &gains_[group * frame_.bins()];
      windows_.transform(group, [&](size_t bin, ComplexVec<T> value) {
        spectrum_[bin] = value * ((gains[bin / 2] + gains[(bin + 1) / 2]) / 2);
      });
      windows_.add(group, [&](size_t bin) { return spectrum_[bin]; }, trace.samples.data());
    }
  }

 private:
  static T weight(PatchAxis axis, size_t place, size_t side) {
    const T past = static_cast<T>(place % axis.spacing) / static_cast<T>(axis.spacing);
    return side == 0 ? 1 - past : past;
  }

  void interpolate(size_t line, size_t place) {
    std::ranges::fill(gains_, Vec<T>{});
    for (size_t corner = 0; corner < 4; ++corner) {
      const size_t down = corner / 2, right = corner % 2;
      const T share = weight(frame_.across, line, down) * weight(frame_.along, place, right);
      if (share == 0) continue;
      const T* const node = nodes_[(line / frame_.across.spacing + down) * frame_.along.nodes() +
                                   place / frame_.along.spacing + right];
      for (size_t i = 0; i < gains_.size(); ++i) gains_[i] += share * load(node + i * lanes<T>);
    }
  }

  const PatchFrame& frame_;
  const Table<T>& nodes_;
  WindowLanes<T, 2> windows_;
  Buffer<T> soft_;
  Series<T> gains_;
  Buffer<ComplexVec<T>> spectrum_;
};

}  // namespace

template <Isa isa, class T>
void sharpen(Matrix<const T> input, Matrix<T> output, const PatchFrame& frame, Matrix<const T> sums,
             int threads) {
  const size_t count = frame.across.nodes() * frame.along.nodes();
  Table<T> nodes(count, frame.spectrum());
  parallel_for(count, threads, [&] {
    return [&, designer = NodeDesigner<T>(frame, sums)](size_t node) mutable {
      designer.design(node, nodes[node]);
    };
  });
  map_traces(input, output, threads, [&] { return NodeFilter<T>(frame, nodes); });
}

BORGA_INSTANTIATE(sharpen);

}  // namespace borga
