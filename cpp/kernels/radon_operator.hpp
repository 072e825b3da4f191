// The Radon operator at one block of frequencies. It is never stored.
#pragma once

#include "core/hermitian.hpp"
#include "core/vector_math.hpp"
#include "kernels/radon.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
class RadonBlock {
 public:
  using Complex = ComplexVec<T>;

  RadonBlock(const RadonPlan& plan, size_t block)
      : plan_(plan),
        first_bin_(static_cast<double>(plan.first_bin + block * lanes<T>)),
        bin_width_(1 / static_cast<double>(plan.length)) {}

  // The shift of one curve at one trace, without any gain.
  Complex element(size_t trace, size_t curve) const { return shift(plan_.delays[trace][curve]); }

  // data = L model
  void forward(const Complex* model, Complex* data) const {
    std::fill_n(data, plan_.traces(), Complex{});
    for_each_group([&]<size_t size>(const Group<size>& group, size_t term) {
      const auto sums = sum_over_curves(group, model + term * plan_.curves());
      for (size_t k = 0; k < size; ++k)
        data[group.first + k] += sums[k] * gain(term, group.first + k);
    });
  }

  // model += Lᴴ data
  void add_adjoint(const Complex* data, Complex* model) const {
    for_each_group([&]<size_t size>(const Group<size>& group, size_t term) {
      std::array<Complex, size> values;
      for (size_t k = 0; k < size; ++k)
        values[k] = data[group.first + k] * gain(term, group.first + k);
      spread_over_curves(group, values, model + term * plan_.curves());
    });
  }

 private:
  // Neighbouring traces, whose recurrences run side by side. With even delays, a trace's elements
  // are start · stepᶜᵘʳᵛᵉ.
  template <size_t size>
  struct Group {
    size_t first;
    std::array<Complex, size> starts;
    std::array<Complex, size> steps;
  };

  T gain(size_t term, size_t trace) const { return static_cast<T>(plan_.gains[term][trace]); }

  // Whole turns are dropped in double precision, so long delays lose no accuracy.
  Complex shift(double delay) const {
    const double turns_a_bin = -delay * bin_width_;
    const double turns = turns_a_bin * first_bin_;
    return phasor(static_cast<T>(turns - std::rint(turns)) +
                  static_cast<T>(turns_a_bin) * iota<T>());
  }

  template <size_t size = (vector_bytes == 64 ? 6 : 3), class Work>
  void for_each_group(const Work& work, size_t first = 0) const {
    const auto intervals = static_cast<double>(std::max<size_t>(plan_.curves() - 1, 1));
    for (; first + size <= plan_.traces(); first += size) {
      Group<size> group;
      group.first = first;
      for (size_t k = 0; k < size; ++k) {
        const auto delays = plan_.delays[first + k];
        group.starts[k] = shift(delays.front());
        group.steps[k] = shift((delays.back() - delays.front()) / intervals);
      }
      for (size_t term = 0; term < plan_.terms(); ++term) work(group, term);
    }
    if constexpr (size > 1) for_each_group<(size + 1) / 3>(work, first);
  }

  template <size_t size>
  std::array<Complex, size> sum_over_curves(const Group<size>& group, const Complex* model) const {
    std::array<Complex, size> sums{};
    if (plan_.even) {
      // Horner's rule.
      for (size_t curve = plan_.curves(); curve-- > 0;) {
#pragma GCC unroll 8
        for (size_t k = 0; k < size; ++k)
          sums[k] = multiply_add(sums[k], group.steps[k], model[curve]);
      }
      for (size_t k = 0; k < size; ++k) sums[k] = sums[k] * group.starts[k];
      return sums;
    }
    for (size_t k = 0; k < size; ++k) {
      sums[k] = sum_of_products<T>(plan_.curves(), [&](size_t curve) {
        return std::pair{element(group.first + k, curve), model[curve]};
      });
    }
    return sums;
  }

  template <size_t size>
  void spread_over_curves(const Group<size>& group, const std::array<Complex, size>& values,
                          Complex* __restrict model) const {
    const size_t curves = plan_.curves();
    if (plan_.even) {
      std::array<Complex, size> shifted;
      for (size_t k = 0; k < size; ++k) shifted[k] = values[k] * conj(group.starts[k]);
      for (size_t curve = 0; curve < curves; ++curve) {
        Complex total = model[curve];
#pragma GCC unroll 8
        for (size_t k = 0; k < size; ++k) {
          total += shifted[k];
          shifted[k] = shifted[k] * conj(group.steps[k]);
        }
        model[curve] = total;
      }
      return;
    }
    for (size_t k = 0; k < size; ++k) {
      for (size_t curve = 0; curve < curves; ++curve) {
        model[curve] = multiply_add(conj(element(group.first + k, curve)), values[k], model[curve]);
      }
    }
  }

  RadonPlan plan_;
  double first_bin_;
  double bin_width_;
};

}  // namespace BORGA_ISA
}  // namespace borga
