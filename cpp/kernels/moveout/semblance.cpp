#include "kernels/moveout/semblance.hpp"

#include "core/simd/lane_sets.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

template <class T, bool trend>
class HyperbolaScanner {
 public:
  HyperbolaScanner(const Table<T>& traces, size_t samples, const VelocityScan& scan, size_t live)
      : traces_(traces),
        samples_(samples),
        scan_(scan),
        least_fold_(std::max(static_cast<T>(live) / 4, T(terms + 2))),
        laterals_(scan.offsets.size()),
        places_(scan.offsets.size()),
        sums_(3, samples + 2 * scan.reach + 2 * lanes<T>) {
    for (size_t i = 0; i < places_.size(); ++i) {
      places_[i] = static_cast<T>(scan.offsets[i] / (scan.offsets.back() + 1e-30) - 0.25);
    }
  }

  void operator()(double slowness, std::span<T> values, std::span<T> powers) {
    for (size_t i = 0; i < laterals_.size(); ++i) {
      laterals_[i] = static_cast<T>(std::min(std::pow(scan_.offsets[i] * slowness, 2), 1e30));
    }
    const double first = std::clamp(std::ceil(-scan_.start), 0.0, static_cast<double>(samples_));
    for (auto i = static_cast<size_t>(first); i < samples_; i += lanes<T>) sum_traces(i);
    for (size_t i = 0; i < samples_; i += lanes<T>) {
      Vec<T> shared{}, total{}, pairs{};
      for (size_t k = i; k <= i + 2 * scan_.reach; ++k) {
        shared += load(sums_[0] + k);
        total += load(sums_[1] + k);
        pairs += load(sums_[2] + k);
      }
      shared = max(shared, Vec<T>{});
      const Vec<T> value = min(shared / (total + T(1e-25)), broadcast(T(1))),
                   power = shared / (pairs + 1);
      const size_t bytes = std::min(lanes<T>, samples_ - i) * sizeof(T);
      std::memcpy(&values[i], &value, bytes);
      std::memcpy(&powers[i], &power, bytes);
    }
  }

 private:
  static constexpr int terms = 1 + trend;

  // A hyperbola rises by less than a sample for each, so one load holds what a vector needs.
  void sum_traces(size_t first) {
    using Places = Vec<Integer<T>>;
    const auto start = static_cast<T>(scan_.start), end = static_cast<T>(samples_ - 1);
    const Vec<T> tau = iota<T>(first) + start, square = tau * tau;
    const Vec<T> latest = min(tau * static_cast<T>(scan_.stretch) - start, broadcast(end));
    const T farthest = std::pow(latest[lanes<T> - 1] + start, T(2)) - square[0];
    Vec<T> stack{}, energy{}, fold{}, moment{}, centre{}, spread{};
    for (size_t row = 0; row < laterals_.size() && laterals_[row] <= farthest; ++row) {
      const Vec<T> time = sqrt(square + laterals_[row]) - start;
      const Places whole = __builtin_convertvector(time, Places);
      const Integer<T> base = whole[0];
      const Places places = min(whole - base, Places{} + static_cast<Integer<T>>(lanes<T> - 1));
      const Vec<T> below = look_up(traces_[row] + base, places);
      const Vec<T> above = look_up(traces_[row] + base + 1, places);
      Vec<T> value = below + (above - below) * (time - __builtin_convertvector(whole, Vec<T>));
      value = time <= latest ? value : Vec<T>{};
      const Vec<T> live = value != 0 ? broadcast(T(1)) : Vec<T>{};
      stack += value;
      energy += value * value;
      fold += live;
      if constexpr (trend) {
        moment += value * places_[row];
        centre += live * places_[row];
        spread += live * (places_[row] * places_[row]);
      }
    }
    Vec<T> explained = stack * stack;
    if constexpr (trend) {
      const Vec<T> slope = moment * fold - stack * centre;
      explained += slope * slope / (spread * fold - centre * centre + T(1e-4) * (fold * fold + 1));
    }
    // A few traces agree by chance, so they count as part of a larger fold.
    const Vec<T> counted = max(fold, broadcast(least_fold_));
    const size_t place = first + scan_.reach;
    store(sums_[0] + place, fold > terms ? explained - terms * energy : Vec<T>{});
    store(sums_[1] + place, (counted - terms) * energy);
    store(sums_[2] + place, (counted - terms) * counted);
  }

  const Table<T>& traces_;
  size_t samples_;
  const VelocityScan& scan_;
  T least_fold_;
  std::vector<T> laterals_, places_;
  Table<T> sums_;
};

}  // namespace

template <Isa isa, class T>
void semblance(Matrix<const T> gather, const VelocityScan& scan, Matrix<T> values, Matrix<T> powers,
               int threads) {
  T peak = 0;
  size_t live = 0;
  for (size_t row = 0; row < gather.rows; ++row) {
    const Extent<T> extent = scan_trace(gather[row], row);
    peak = std::max(peak, extent.peak);
    live += !extent.dead();
  }
  // The extra vector also keeps rows from sharing sets of the cache.
  Table<T> traces(gather.rows, gather.columns + 2 * lanes<T> + 1);
  for (size_t row = 0; row < gather.rows; ++row) {
    std::ranges::transform(gather[row], traces[row],
                           [inverse = 1 / scale_of(peak)](T value) { return value * inverse; });
  }
  const auto run = [&]<bool trend>() {
    parallel_for(values.rows, threads, [&] {
      return [&, scanner = HyperbolaScanner<T, trend>(traces, gather.columns, scan, live)](
                 size_t row) mutable { scanner(scan.slownesses[row], values[row], powers[row]); };
    });
  };
  scan.trend ? run.template operator()<true>() : run.template operator()<false>();
}

BORGA_INSTANTIATE(semblance);

}  // namespace borga
