// Inverse FFTs of one spectrum a lane. They need no shuffles, and use vectors of any width.
#pragma once

#include "core/fft/butterflies.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class LaneFft {
 public:
  // The length is a power of two, times 1, 3 or 5.
  explicit LaneFft(size_t length) : length_(length), places_(length) {
    for (size_t span = 1; span < length; span *= stages_.back().radix()) {
      stages_.emplace_back(next_radix(length / span), span);
    }
    for (size_t bin = 0; bin < length; ++bin) {
      size_t digits = bin;
      for (size_t stage = stages_.size(); stage-- > 0; digits /= stages_[stage].radix()) {
        places_[bin] += digits % stages_[stage].radix() * stages_[stage].span();
      }
    }
  }

  // Where `backward` expects this bin.
  size_t place(size_t bin) const { return places_[bin]; }

  // In place and unnormalised. The samples come out in order.
  [[gnu::noinline]] void backward(ComplexVec<T>* values) const {
    for (const Merger<T>& stage : stages_) {
      if (stage.span() == 1) {
        with_radix<2, 3, 4, 5, 8>(stage, [&]<size_t radix>() { start<radix>(values); });
      } else {
        with_radix<2, 4, 8>(stage, [&]<size_t radix>() { merge<radix>(stage, values); });
      }
    }
  }

  // The same, from value(bin) to `samples`.
  template <class Value>
  void backward(const Value& value, ComplexVec<T>* samples) const {
    const size_t* const places = places_.data();
    for (size_t bin = 0, length = length_; bin < length; ++bin) samples[places[bin]] = value(bin);
    backward(samples);
  }

 private:
  // The first stage needs no twiddles, so it takes the odd factor.
  static size_t next_radix(size_t rest) {
    if (rest % 5 == 0) return 5;
    if (rest % 3 == 0) return 3;
    // Eight complex legs spill from sixteen registers, but that costs less than a stage of two.
    const bool eight = vector_registers > 16 ? rest != 16 : std::countr_zero(rest) % 2 == 1;
    return std::min<size_t>(rest, eight ? 8 : 4);
  }

  template <size_t... radices, class Work>
  static void with_radix(const Merger<T>& stage, const Work& work) {
    ((stage.radix() == radices ? work.template operator()<radices>() : void()), ...);
  }

  template <size_t radix>
  void start(ComplexVec<T>* values) const {
    for (const auto* const end = values + length_; values < end; values += radix) {
      Legs<T, radix> x;
      for (size_t k = 0; k < radix; ++k) x[k] = values[k];
      x = butterfly<T>(x);
      for (size_t k = 0; k < radix; ++k) values[k] = x[k];
    }
  }

  template <size_t radix>
  void merge(const Merger<T>& stage, ComplexVec<T>* values) const {
    const size_t span = stage.span();
    for (const auto* const end = values + length_; values < end; values += radix * span) {
      for (size_t i = 0; i < span; ++i) {
        const auto x = stage.template join<radix>(values, i);
#pragma GCC unroll 8
        for (size_t k = 0; k < radix; ++k) values[i + k * span] = x[k];
      }
    }
  }

  size_t length_;
  std::vector<Merger<T>> stages_;
  std::vector<size_t> places_;
};

}  // namespace BORGA_ISA
}  // namespace borga
