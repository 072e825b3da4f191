// Finds the values of a CMP gather that depart from a straight line through their neighbours.
//
// One call looks at one point of one slice on every trace, and each lane is another such point.
#pragma once

#include <algorithm>

#include "core/parallel.hpp"
#include "core/simd/sliding_ranks.hpp"
#include "kernels/slices/cmp_noise.hpp"

namespace borga {
inline namespace BORGA_ISA {

// For each trace, the traces next to it in order of offset, and how far away they are.
template <class T>
struct Neighbourhoods {
  Neighbourhoods(std::span<const double> offsets, size_t size)
      : size(size),
        firsts(offsets.size()),
        traces(offsets.size(), size),
        distances(offsets.size(), size) {
    for (size_t trace = 0; trace < offsets.size(); ++trace) {
      const size_t first = std::min(trace - std::min(trace, size / 2), offsets.size() - size - 1);
      firsts[trace] = first;
      const double span = offsets[first + size] - offsets[first];
      for (size_t k = 0; k < size; ++k) {
        const size_t other = first + k + (first + k >= trace ? 1 : 0);
        traces[trace][k] = other;
        distances[trace][k] =
            static_cast<T>(span > 0 ? (offsets[other] - offsets[trace]) / span : 0);
      }
    }
  }

  size_t size;
  std::vector<size_t> firsts;  // of the run of traces that holds a trace and its neighbours
  Table<size_t> traces;
  Table<T> distances;  // as fractions of the neighbourhood's span
};

template <class T>
class OffsetLines {
 public:
  OffsetLines(const Neighbourhoods<T>& neighbourhoods, size_t traces, CmpSettings settings)
      : near_(neighbourhoods), settings_(settings), ranks_(near_.size + 1), points_(traces) {}

  // Replaces a column of points by its noise.
  void keep_noise(Table<std::complex<T>>& slices, size_t column) {
    for (size_t trace = 0; trace < points_.size(); ++trace) {
      points_[trace].value = load(slices[trace] + column);
      points_[trace].power = norm(points_[trace].value);
      points_[trace].trust = broadcast(T(1));
    }
    medians(&Point::power, [](Point& point, Vec<T> median) { point.local_power = median; });
    if (settings_.greedy) {
      correct_largest_errors();
    } else {
      correct_outliers();
    }
    for (size_t trace = 0; trace < points_.size(); ++trace) {
      store(slices[trace] + column, points_[trace].noise);
    }
  }

 private:
  struct Point {
    ComplexVec<T> value;
    ComplexVec<T> prediction;
    ComplexVec<T> noise;
    Vec<T> power;
    Vec<T> error_power;
    Vec<T> local_power;    // the neighbours' median
    Vec<T> allowed_power;  // of an error that is too small to matter
    Vec<T> trust;          // its weight in its neighbours' fits

    ComplexVec<T> error() const { return value - prediction; }
  };

  // Calls take(point, median) with the median of a property over each point's neighbours.
  template <class Property, class Take>
  void medians(const Property& property, const Take& take) {
    const auto value = [&](size_t trace) { return std::invoke(property, points_[trace]); };
    ranks_.start(value);
    size_t first = 0;
    for (size_t trace = 0; trace < points_.size(); ++trace) {
      for (; first < near_.firsts[trace]; ++first) {
        ranks_.replace(value(first), value(first + near_.size + 1));
      }
      take(points_[trace], ranks_.without(value(trace), near_.size / 2));
    }
  }

  // Compares a value with the weighted least-squares line through its neighbours.
  void fit_line(size_t trace) {
    Vec<T> weights{}, distances{}, squares{};
    ComplexVec<T> values{}, moments{};
    for (size_t k = 0; k < near_.size; ++k) {
      const Point& other = points_[near_.traces[trace][k]];
      const T distance = near_.distances[trace][k];
      const Vec<T> lever = other.trust * distance;
      weights += other.trust;
      distances += lever;
      squares += lever * distance;
      values += other.value * other.trust;
      moments += other.value * lever;
    }
    // A little damping holds the slope where the trusted neighbours share one offset.
    squares += weights * T(1e-3);
    const Vec<T> inverse = 1 / (weights * squares - distances * distances);
    const ComplexVec<T> rise = (moments * weights - values * distances) * inverse;
    // A steep line is likely to be bent, and one that is extrapolated is less certain.
    const Vec<T> uncertainty = 1 + squares * inverse;
    Point& point = points_[trace];
    point.prediction = (values * squares - moments * distances) * inverse;
    compare(point, (point.local_power + norm(rise)) * uncertainty);
  }

  void compare(Point& point, Vec<T> reference_power) const {
    point.error_power = norm(point.error());
    const auto squared_tolerance = static_cast<T>(settings_.tolerance * settings_.tolerance);
    point.allowed_power = squared_tolerance * reference_power + T(1e-30);
  }

  // Starts from the neighbours' median, which noisy traces cannot pull, then fits lines to the
  // values that have proved trustworthy.
  void correct_outliers() {
    constexpr int fits = 3;
    medians([](const Point& point) { return point.value.real; },
            [](Point& point, Vec<T> median) { point.prediction.real = median; });
    medians([](const Point& point) { return point.value.imag; },
            [this](Point& point, Vec<T> median) {
              point.prediction.imag = median;
              compare(point, point.local_power);
            });
    judge();
    for (int fit = 0; fit < fits; ++fit) {
      for (size_t trace = 0; trace < points_.size(); ++trace) fit_line(trace);
      judge();
    }
  }

  // Trust falls gradually past the limit, so that rounding cannot flip a decision.
  void judge() {
    const auto squared_threshold = static_cast<T>(settings_.threshold * settings_.threshold);
    medians(&Point::error_power, [=](Point& point, Vec<T> usual) {
      const Vec<T> limit = max(squared_threshold * usual, point.allowed_power);
      const Vec<T> doubt = clamp(point.error_power / limit - 1, 0, 1);
      point.noise = point.error() * doubt;
      point.trust = max(1 - doubt, broadcast(T(1e-6)));
    });
  }

  // The paper's form: move the worst value onto its line, until no error is large.
  void correct_largest_errors() {
    for (Point& point : points_) point.noise = ComplexVec<T>{};
    for (size_t step = 0; step < 4 * points_.size(); ++step) {
      Vec<T> worst{};
      for (size_t trace = 0; trace < points_.size(); ++trace) {
        fit_line(trace);
        const Point& point = points_[trace];
        worst = max(worst, point.error_power > point.allowed_power ? point.error_power : Vec<T>{});
      }
      if (!any(worst > 0)) return;
      for (Point& point : points_) {
        const auto chosen = point.error_power == worst;
        const ComplexVec<T> change = point.error() * (chosen ? broadcast(T(1)) : Vec<T>{});
        point.value -= change;
        point.noise += change;
        worst = chosen ? broadcast(T(-1)) : worst;
      }
      check_interrupt();
    }
  }

  const Neighbourhoods<T>& near_;
  CmpSettings settings_;
  SlidingRanks<T> ranks_;
  Buffer<Point> points_;
};

}  // namespace BORGA_ISA
}  // namespace borga
