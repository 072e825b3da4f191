// No pair of traces chooses its own lag, since the best of many lags would make noise agree too.
// Its dip comes from the pairs beside it, and its static from its own windows at other times.
#include "kernels/patches/agreement.hpp"

#include "core/simd/vector_math.hpp"
#include "kernels/patches/window_lanes.hpp"

namespace borga {
namespace {

// Values as [group of windows][bin].
template <class T>
using LaneSpectra = Buffer<ComplexVec<T>>;

// Spectra in which every stretch of every trace has about the same energy, and so the same say.
template <class T>
class BalancedSpectra {
 public:
  explicit BalancedSpectra(const PatchFrame& frame)
      : frame_(frame),
        trace_(frame.samples),
        windows_(frame),
        energies_(frame.stride() + 2),
        factors_(frame.stride()) {}

  // Returns whether the trace is live.
  bool read(Matrix<const T> data, size_t row, LaneSpectra<T>& spectra) {
    trace_.read(data, row);
    if (trace_.live.dead()) return false;
    soften_cuts(trace_.live_samples(), frame_.length / 4);
    windows_.read(trace_.samples.data());
    const size_t bins = frame_.bins(), groups = window_groups<T>(frame_);
    for (size_t group = 0; group < groups; ++group) {
      Vec<T> energy{};
      windows_.transform(group, [&](size_t bin, ComplexVec<T> value) {
        spectra[group * bins + bin] = value;
        energy += norm(value);
      });
      store(&energies_[1 + group * lanes<T>], energy);
    }
    find_factors();
    for (size_t group = 0; group < groups; ++group) {
      const Vec<T> factor = load(&factors_[group * lanes<T>]);
      for (auto& value : std::span(spectra).subspan(group * bins, bins)) value = value * factor;
    }
    return true;
  }

 private:
  // What is 15 dB below a later window is the quiet before the arrivals, and counts for less.
  void find_factors() {
    T later = 0;
    for (size_t window = frame_.windows(); window-- > 0;) {
      const T* const near = &energies_[window];
      later = std::max(later, near[1]);
      const T energy = std::max((near[0] + 6 * near[1] + near[2]) / 8, T(0.03) * later);
      factors_[window] = 1 / std::sqrt(energy + T(1e-12));
    }
  }

  const PatchFrame& frame_;
  Trace<T> trace_;
  WindowLanes<T, 1> windows_;
  Buffer<T> energies_, factors_;
};

// The lag, in samples, at which a cross-spectrum's correlation peaks.
template <class T>
class LagFinder {
 public:
  explicit LagFinder(size_t length) : fft_(length), correlation_(length) {}

  template <class Value>
  Vec<T> find(const Value& value, size_t reach) {
    fft_.backward(value, [&](size_t i, Vec<T> sample) { correlation_[i] = sample; });
    const auto length = static_cast<std::ptrdiff_t>(correlation_.size());
    const auto at = [&](std::ptrdiff_t lag) { return correlation_[lag < 0 ? lag + length : lag]; };
    Vec<T> best{}, before = at(-1), peak = at(0), after = at(1);
    for (auto lag = -static_cast<std::ptrdiff_t>(reach); lag <= std::ptrdiff_t(reach); ++lag) {
      const auto higher = at(lag) > peak;
      best = higher ? broadcast(static_cast<T>(lag)) : best;
      before = higher ? at(lag - 1) : before;
      after = higher ? at(lag + 1) : after;
      peak = max(peak, at(lag));
    }
    const Vec<T> bend = max(2 * peak - before - after, broadcast(T(1e-20)));
    return best + clamp((after - before) / (2 * bend), -0.5, 0.5);
  }

 private:
  RealLaneFft<T> fft_;
  Series<T> correlation_;
};

template <class T>
class LineAgreement {
 public:
  LineAgreement(Matrix<const T> data, const PatchFrame& frame)
      : data_(data),
        frame_(frame),
        bins_(frame.bins()),
        groups_(window_groups<T>(frame)),
        balanced_(frame),
        lags_(frame.length),
        left_(bins_ * groups_),
        right_(left_),
        steered_(left_),
        silence_(left_),
        halves_(2 * bins_),
        dips_(groups_) {
    pairs_.fill({false, left_, Series<T>(left_.size()), Series<T>(left_.size())});
  }

  // Adds the pairs from `begin` to `end` of the line whose trace i is in row(i). Pair i is that
  // trace and the next, and goes to sums(i).
  template <class Row, class Sums>
  void add(size_t traces, size_t begin, size_t end, const Row& row, const Sums& sums) {
    size_t next = begin - std::min(begin, dip_reach);
    bool live = balanced_.read(data_, row(next), right_);
    for (size_t pair = begin; pair < end; ++pair) {
      const size_t last = std::min(pair + dip_reach + 1, traces - 1);
      for (; next < last; ++next) {
        std::swap(left_, right_);
        const bool was_live = std::exchange(live, balanced_.read(data_, row(next + 1), right_));
        multiply(at(next), was_live && live);
      }
      if (!at(pair).live) continue;
      steer(pair, pair - std::min(pair, dip_reach), last);
      add_pair(at(pair), sums(pair));
    }
  }

 private:
  struct Pair {
    bool live;
    LaneSpectra<T> cross;  // times the weight
    Series<T> weights;     // half whiten it, so that ground roll alone does not set the dip
    Series<T> power;
  };

  Pair& at(size_t pair) { return pairs_[pair % pairs_.size()]; }

  void multiply(Pair& pair, bool live) {
    pair.live = live;
    if (!live) return;
    for (size_t i = 0; i < left_.size(); ++i)
      pair.power[i] = (norm(left_[i]) + norm(right_[i])) / 2;
    for (size_t first = 0; first < left_.size(); first += bins_) {
      const Vec<T>* const power = &pair.power[first];
      for (size_t bin = 0; bin < bins_; ++bin) {
        const size_t centre = std::clamp<size_t>(bin, 2, bins_ - 3), i = first + bin;
        Vec<T> total = broadcast(T(1e-11));
        for (size_t near = centre - 2; near <= centre + 2; ++near) total += power[near];
        pair.weights[i] = reciprocal_sqrt(total);
        pair.cross[i] = right_[i] * conj(left_[i]) * pair.weights[i];
      }
    }
  }

  // Windows go by twos into two halves, and each half takes its static from the other.
  static auto in_second_half(size_t group) { return (iota<Integer<T>>(group * lanes<T>) & 2) != 0; }

  // Takes the dip out of a pair's cross-spectrum, and sums the result over each half.
  void steer(size_t own, size_t begin, size_t end) {
    std::array<const ComplexVec<T>*, 2 * dip_reach> beside;
    beside.fill(silence_.data());
    for (size_t other = begin, count = 0; other < end; ++other) {
      if (other != own && at(other).live) beside[count++] = at(other).cross.data();
    }
    std::ranges::fill(halves_, ComplexVec<T>{});
    for (size_t group = 0; group < groups_; ++group) {
      ComplexVec<T>* const values = &steered_[group * bins_];
      const ComplexVec<T>* const cross = &at(own).cross[group * bins_];
      for (size_t bin = 0, first = group * bins_, bins = bins_; bin < bins; ++bin) {
        ComplexVec<T> total{};
        for (const ComplexVec<T>* const other : beside) total += other[first + bin];
        values[bin] = total;
      }
      dips_[group] = lags_.find([&](size_t bin) { return values[bin]; }, frame_.length / 8);
      const Vec<T> second = in_second_half(group) ? broadcast(T(1)) : Vec<T>{};
      advance(dips_[group], [&](size_t bin, ComplexVec<T> turn) {
        values[bin] = cross[bin] * turn;
        halves_[2 * bin] += values[bin] * (1 - second);
        halves_[2 * bin + 1] += values[bin] * second;
      });
    }
  }

  void add_pair(const Pair& pair, Matrix<T> sums) {
    const auto in_two_lanes = [&](size_t bin) {
      const ComplexVec<T> first = halves_[2 * bin], second = halves_[2 * bin + 1];
      return ComplexVec<T>{Vec<T>{sum(first.real), sum(second.real)},
                           Vec<T>{sum(first.imag), sum(second.imag)}};
    };
    const Vec<T> statics = lags_.find(in_two_lanes, std::max<size_t>(frame_.length / 32, 1));
    for (size_t group = 0; group < groups_; ++group) {
      const Vec<T> lag = in_second_half(group) ? broadcast(statics[0]) : broadcast(statics[1]);
      // Windows that are a lag apart on the reflections overlap a little less than wholly.
      const Vec<T> slip = (dips_[group] + lag) * (std::numbers::pi_v<T> / frame_.length);
      const Vec<T> overlap = 1 - slip * slip * T(2.0 / 3);
      advance(lag, [&, stride = frame_.stride()](size_t bin, ComplexVec<T> turn) {
        const size_t i = group * bins_ + bin, place = bin * stride + group * lanes<T>;
        const Vec<T> shared = (steered_[i] * turn).real / (pair.weights[i] * overlap);
        store(&sums[0][place], load(&sums[0][place]) + shared);
        store(&sums[1][place], load(&sums[1][place]) + pair.power[i]);
      });
    }
  }

  // Calls take(bin, turn) with the phase that undoes a lag.
  template <class Take>
  void advance(Vec<T> lag, const Take& take) const {
    const ComplexVec<T> step = phasor(lag / static_cast<T>(frame_.length));
    ComplexVec<T> turn{broadcast(T(1)), Vec<T>{}};
    for (size_t bin = 0; bin < bins_; ++bin, turn = turn * step) take(bin, turn);
  }

  Matrix<const T> data_;
  const PatchFrame& frame_;
  size_t bins_, groups_;
  BalancedSpectra<T> balanced_;
  LagFinder<T> lags_;
  LaneSpectra<T> left_, right_, steered_, silence_, halves_;
  Series<T> dips_;
  std::array<Pair, 2 * dip_reach + 1> pairs_;
};

// The pairs along one axis. A thread takes whole tiles, so that their sums keep one order.
template <class T>
void add_pairs(Matrix<const T> data, const PatchFrame& frame, bool along, Matrix<T> sums,
               int threads) {
  const PatchAxis own = along ? frame.along : frame.across;
  const PatchAxis other = along ? frame.across : frame.along;
  const auto place = [along](size_t line, size_t i, size_t width) {
    return along ? line * width + i : i * width + line;
  };
  const size_t stretch = round_up(64, own.spacing);
  const size_t stretches = (own.traces + stretch - 2) / stretch;
  parallel_for(stretches * other.tiles(), threads, [&] {
    return [&, walk = LineAgreement<T>(data, frame)](size_t item) mutable {
      const size_t tile = item / stretches, begin = item % stretches * stretch;
      const size_t last_line = std::min((tile + 1) * other.spacing, other.traces);
      for (size_t line = tile * other.spacing; line < last_line; ++line) {
        const auto row = [&](size_t i) { return place(line, i, frame.along.traces); };
        const auto sums_of = [&](size_t pair) {
          const size_t index = place(tile, pair / own.spacing, frame.along.tiles());
          return Matrix<T>{sums[2 * index].data(), 2, sums.columns};
        };
        walk.add(own.traces, begin, std::min(begin + stretch, own.traces - 1), row, sums_of);
      }
    };
  });
}

}  // namespace

template <Isa isa, class T>
void agreement(Matrix<const T> data, const PatchFrame& frame, Matrix<T> sums, int threads) {
  for (const bool along : {true, false}) add_pairs(data, frame, along, sums, threads);
}

BORGA_INSTANTIATE(agreement);

}  // namespace borga
