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
  constexpr size_t most_together = 8;
  std::vector<size_t> starts{0};
  for (size_t end = 1; end <= input.rows; ++end) {
    const bool full = end == input.rows || end - starts.back() == most_together;
    if (full || moveout(order[end]) != moveout(order[end - 1])) starts.push_back(end);
  }
  parallel_for(starts.size() - 1, threads, [&] {
    return [&, find = Positions(hyperbolas), aimed = std::pair(std::int64_t{-1}, 0.0),
            interpolator = Interpolator<T>(input.columns),
            signals = std::vector<typename Interpolator<T>::Signal>(),
            margined =
                Table<T>(most_together, input.columns + 2 * sinc_reach)](size_t group) mutable {
      const auto rows = std::span(order).subspan(starts[group], starts[group + 1] - starts[group]);
      if (moveout(rows[0]) != std::exchange(aimed, moveout(rows[0]))) {
        interpolator.aim(find(rows[0], inverse));
      }
      signals.clear();
      for (const size_t row : rows) {
        T* const samples = margined[signals.size()] + sinc_reach;
        std::ranges::copy(input[row], samples);
        signals.push_back({samples, static_cast<T>(extents[row].begin),
                           static_cast<T>(extents[row].end) - 1, output[row].data()});
      }
      interpolator.read(signals);
    };
  });
}

BORGA_INSTANTIATE(nmo);

}  // namespace borga
