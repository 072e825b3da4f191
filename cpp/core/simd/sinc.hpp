// Band-limited interpolation, good to about 1e-3 up to 0.7 of the Nyquist frequency.
#pragma once

#include "core/simd/vector_math.hpp"

namespace borga {
inline namespace BORGA_ISA {

// How many samples on each side take part.
inline constexpr size_t sinc_reach = 8;

// The weight of a sample at this distance, in samples. The window is close to Kaiser's.
template <Vector V>
inline V windowed_sinc(V distance) {
  using T = Scalar<V>;
  constexpr T shape = 7;
  const V inside = 1 - distance * distance / T(sinc_reach * sinc_reach);
  const V window = exp(shape * (sqrt(max(inside, V{})) - 1));
  const V sinc = phasor(distance / 2).imag / (std::numbers::pi_v<T> * distance);
  return distance == 0 ? broadcast(T(1)) : inside > 0 ? sinc * window : V{};
}

// Reads a signal between its samples.
template <class T>
class Interpolator {
 public:
  Interpolator() : weights_(fractions + 1, taps) {
    for (size_t fraction = 0; fraction <= fractions; ++fraction) {
      const T centre = T(sinc_reach - 1) + static_cast<T>(fraction) / T(fractions);
      for (size_t tap = 0; tap < taps; tap += lanes<T>) {
        store(weights_[fraction] + tap, windowed_sinc(iota<T>(tap) - centre));
      }
    }
  }

  // `position` is not negative, and `sinc_reach` samples on each side of it can be read.
  T operator()(const T* signal, double position) const {
    const auto step = static_cast<std::int64_t>(position * fractions);
    const auto blend = static_cast<T>(position * fractions - static_cast<double>(step));
    const auto whole = static_cast<size_t>(step);
    const T* first = signal + whole / fractions - (sinc_reach - 1);
    const T* weights = weights_[whole % fractions];
    Vec<T> total{};
    for (size_t tap = 0; tap < taps; tap += lanes<T>) {
      const Vec<T> below = load(weights + tap);
      const Vec<T> above = load(weights + weights_.stride() + tap);
      total += (below + blend * (above - below)) * load(first + tap);
    }
    return sum(total);
  }

 private:
  static constexpr size_t taps = 2 * sinc_reach;
  static constexpr size_t fractions = 128;
  Table<T> weights_;
};

}  // namespace BORGA_ISA
}  // namespace borga
