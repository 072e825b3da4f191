// The continuation of a signal past its end, by Burg's method.
#pragma once

#include <algorithm>
#include <numbers>
#include <tuple>

#include "core/simd/correlation.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class LinearPredictor {
 public:
  // Fits a filter of `order` terms to the last `history` samples, and predicts `reach` more.
  LinearPredictor(size_t history, size_t order, size_t reach)
      : history_(history),
        order_(order),
        fade_(reach),
        signal_(history + reach),
        forward_(history),
        backward_(history) {
    for (size_t i = 0; i < reach; ++i) {
      const double fraction = static_cast<double>(i + 1) / static_cast<double>(reach + 1);
      fade_[i] = (1 + std::cos(std::numbers::pi * fraction)) / 2;
    }
  }

  // Writes a prediction that fades to zero after `end`, the last of `available` samples.
  // `direction` is 1, or -1 to run backwards in memory.
  void continue_past(T* end, std::ptrdiff_t direction, size_t available) {
    const size_t count = std::min(available, history_);
    const T* source = end;
    for (size_t i = count; i-- > 0; source -= direction) signal_[i] = *source;
    fit(count);
    const size_t order = filter_.size() - 1;
    std::ranges::reverse(filter_);
    for (size_t i = 0; i < fade_.size(); ++i) {
      signal_[count + i] = -dot(filter_.data(), &signal_[count + i - order], order);
      end += direction;
      *end = static_cast<T>(signal_[count + i] * fade_[i]);
    }
  }

 private:
  // Each step takes the reflection coefficient that leaves the least error, forwards and back.
  void fit(size_t count) {
    std::copy_n(signal_.begin(), count, forward_.begin());
    std::copy_n(signal_.begin(), count, backward_.begin());
    // Without this damping the filter would go on to fit rounding error.
    const double damping = 1e-6 * dot(signal_.data(), signal_.data(), count) + 1e-300;
    filter_.assign(1, 1.0);
    for (size_t step = 1; step <= std::min(order_, count / 2); ++step) {
      double* const ahead = &forward_[step];
      double* const behind = backward_.data();
      const size_t size = count - step;
      const double reflection = -2 * dot(ahead, behind, size) /
                                (dot(ahead, ahead, size) + dot(behind, behind, size) + damping);
      const auto mix = [reflection](double& a, double& b) {
        std::tie(a, b) = std::pair(a + reflection * b, b + reflection * a);
      };
      for (size_t i = 0; i < size; ++i) mix(ahead[i], behind[i]);
      filter_.push_back(0);
      for (size_t i = 0; i <= step / 2; ++i) mix(filter_[i], filter_[step - i]);
    }
  }

  size_t history_;
  size_t order_;
  std::vector<double> fade_;
  std::vector<double> signal_;
  std::vector<double> forward_;
  std::vector<double> backward_;
  std::vector<double> filter_;
};

}  // namespace BORGA_ISA
}  // namespace borga
