#include "kernels/moveout/nmo.hpp"

#include <numeric>

#include "core/simd/sinc.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// For each output sample of a trace, the position in the input that it is read from.
class Positions {
 public:
  static constexpr double muted = -1;

  explicit Positions(const Hyperbolas& hyperbolas)
      : hyperbolas_(hyperbolas),
        arrivals_(hyperbolas.slownesses.columns + 1),
        positions_(hyperbolas.slownesses.columns) {}

  std::span<const double> operator()(size_t trace, bool inverse) {
    find_arrivals(hyperbolas_.offsets[trace], hyperbolas_.slownesses[hyperbolas_.functions[trace]]);
    const auto end = static_cast<double>(positions_.size());
    const auto usable = [end, least = hyperbolas_.least_slope](double arrival, double next) {
      return (next - arrival > least) & (arrival >= 0) & (arrival < end);
    };
    if (!inverse) {
      std::transform(
          arrivals_.begin(), arrivals_.end() - 1, arrivals_.begin() + 1, positions_.begin(),
          [&](double arrival, double next) { return usable(arrival, next) ? arrival : muted; });
      return positions_;
    }
    std::ranges::fill(positions_, muted);
    for (size_t i = 0; i < positions_.size(); ++i) {
      const double arrival = arrivals_[i], next = arrivals_[i + 1];
      if (!usable(arrival, next)) continue;
      const auto stop = static_cast<size_t>(std::ceil(std::min(next, end)));
      for (auto t = static_cast<size_t>(std::ceil(arrival)); t < stop; ++t) {
        positions_[t] =
            static_cast<double>(i) + (static_cast<double>(t) - arrival) / (next - arrival);
      }
    }
    return positions_;
  }

 private:
  // t for each τ, and for one more, counted from the first sample.
  void find_arrivals(double offset, std::span<const double> slownesses) {
    const auto arrival = [offset, start = hyperbolas_.start](int i, double slowness) {
      const double tau = start + i;
      const double lateral = offset * slowness;
      return offset == 0 ? i : std::sqrt(tau * tau + lateral * lateral) - start;
    };
    const auto samples = static_cast<int>(slownesses.size());
    for (int i = 0; i < samples; ++i) arrivals_[i] = arrival(i, slownesses[i]);
    arrivals_.back() = arrival(samples, slownesses.back());
  }

  const Hyperbolas& hyperbolas_;
  std::vector<double> arrivals_;
  std::vector<double> positions_;
};

}  // namespace

template <Isa isa, class T>
void nmo(Matrix<const T> input, Matrix<T> output, const Hyperbolas& hyperbolas, bool inverse,
         int threads) {
  std::vector<Extent<T>> extents(input.rows);
  parallel_each(input.rows, threads,
                [&](size_t row) { extents[row] = scan_trace(input[row], row); });
  // Offsets repeat from gather to gather, and traces that share one share half the work.
  const auto moveout = [&](size_t row) {
    return std::pair(hyperbolas.functions[row], std::abs(hyperbolas.offsets[row]));
  };
  std::vector<size_t> order(input.rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, moveout);
  parallel_for(input.rows, threads, [&] {
    return [&, find = Positions(hyperbolas), positions = std::span<const double>(),
            aimed = std::pair(std::int64_t{-1}, 0.0), interpolator = Interpolator<T>(input.columns),
            margined = Buffer<T>(input.columns + 2 * sinc_reach)](size_t index) mutable {
      const size_t row = order[index];
      if (moveout(row) != std::exchange(aimed, moveout(row))) {
        interpolator.aim(positions = find(row, inverse));
      }
      std::ranges::copy(input[row], &margined[sinc_reach]);
      prefetch<T>(output[row]);
      if (index + 1 < input.rows) prefetch(input[order[index + 1]]);
      const auto first = static_cast<double>(extents[row].begin);
      const auto last = static_cast<double>(extents[row].end) - 1;
      std::ranges::transform(interpolator.read(&margined[sinc_reach]), positions,
                             output[row].begin(), [=](T value, double position) {
                               return ((position >= first) & (position <= last)) ? value : T(0);
                             });
    };
  });
}

BORGA_INSTANTIATE(nmo);

}  // namespace borga
