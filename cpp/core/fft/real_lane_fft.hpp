// FFTs of one real signal a lane. Each is a complex FFT of half the length.
#pragma once

#include "core/fft/lane_fft.hpp"
#include "core/fft/plan_cache.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Wide vectors soon outgrow the fastest cache, so passes over the data cost more than arithmetic.
// The complex FFT is made in four parts that fit there, and values come and go through functions,
// so that windows and filters need no pass of their own. Each function is called once for each
// index, in no set order.
template <class T>
class RealLaneFft {
 public:
  // The length is one that fast_length gives, or half of one.
  explicit RealLaneFft(size_t length)
      : half_(length / 2), part_(half_ / parts), plan_(plan_for<Plan>(length)), work_(half_) {}

  // From sample(i) to take(bin, value), for the bins from zero to Nyquist.
  template <class Sample, class Take>
  void forward(const Sample& sample, const Take& take) {
    ComplexVec<T>* const work = work_.data();
    const size_t half = half_, part = part_;
    const LaneFft<T>& fft = plan_->fft;
    const Merger<T>& merger = plan_->merger;
    const std::complex<T>* const turns = plan_->turns.data();
    for (size_t first = 0; first < parts; ++first) {
      const auto pair = [&](size_t k) {
        const size_t i = 2 * (first + k * parts);
        return ComplexVec<T>{sample(i), sample(i + 1)};
      };
      fft.backward(pair, work + first * part);
    }
    // The backward transform is the forward one, with its bins in reverse.
    const auto take_pair = [&](size_t bin, ComplexVec<T> own, ComplexVec<T> mirror) {
      const auto [low, high] = untangle(mirror, own, std::conj(turns[bin]));
      take(bin, low * T(0.5));
      take(half - bin, high * T(0.5));
    };
    const auto x = merger.template join<parts>(work, 0);
    take(0, ComplexVec<T>{x[0].real + x[0].imag, Vec<T>{}});
    take(half, ComplexVec<T>{x[0].real - x[0].imag, Vec<T>{}});
    take(half / 2, conj(x[2]));
    take_pair(part, x[1], x[3]);
    for (size_t i = 1; 2 * i <= part; ++i) {
      const auto own = merger.template join<parts>(work, i);
      const auto mirror = merger.template join<parts>(work, part - i);
      take_pair(i, own[0], mirror[3]);
      take_pair(i + part, own[1], mirror[2]);
      if (2 * i == part) break;
      take_pair(i + 2 * part, own[2], mirror[1]);
      take_pair(i + 3 * part, own[3], mirror[0]);
    }
  }

  // From value(bin) to take(i, sample), unnormalised. Zero and Nyquist are taken to be real.
  template <class Value, class Take>
  void backward(const Value& value, const Take& take) {
    ComplexVec<T>* const work = work_.data();
    const size_t half = half_, part = part_;
    const LaneFft<T>& fft = plan_->fft;
    const Merger<T>& merger = plan_->merger;
    const std::complex<T>* const turns = plan_->turns.data();
    const auto at = [&](size_t bin) -> ComplexVec<T>& {
      return work[bin % parts * part + fft.place(bin / parts)];
    };
    const Vec<T> zero = value(0).real;
    const Vec<T> nyquist = value(half).real;
    at(0) = {zero + nyquist, zero - nyquist};
    at(half / 2) = conj(value(half / 2)) * T(2);
    for (size_t bin = 1; bin < half / 2; ++bin) {
      const auto [low, high] = untangle(value(bin), value(half - bin), turns[bin]);
      at(bin) = low;
      at(half - bin) = high;
    }
    for (size_t first = 0; first < half; first += part) fft.backward(work + first);
    for (size_t i = 0; i < part; ++i) {
      const auto x = merger.template join<parts>(work, i);
#pragma GCC unroll 4
      for (size_t k = 0; k < parts; ++k) {
        take(2 * (i + k * part), x[k].real);
        take(2 * (i + k * part) + 1, x[k].imag);
      }
    }
  }

 private:
  static constexpr size_t parts = 4;

  struct Plan {
    explicit Plan(size_t length) : fft(length / 2 / parts), merger(parts, length / 2 / parts) {
      for (size_t bin = 0; bin < length / 2; ++bin) {
        turns.push_back(root_of_unity<T>(bin + length / 4, length));
      }
    }

    LaneFft<T> fft;
    Merger<T> merger;
    std::vector<std::complex<T>> turns;
  };

  // Turns two mirrored bins of the half-length transform into those of the real one, or back.
  static Legs<T, 2> untangle(ComplexVec<T> low, ComplexVec<T> high, std::complex<T> turn) {
    const ComplexVec<T> even = low + conj(high);
    const ComplexVec<T> odd = (low - conj(high)) * turn;
    return {even + odd, conj(even - odd)};
  }

  size_t half_;
  size_t part_;
  std::shared_ptr<const Plan> plan_;
  Buffer<ComplexVec<T>> work_;
};

}  // namespace BORGA_ISA
}  // namespace borga
