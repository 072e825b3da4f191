// The Radon operator at one block of frequencies. It is never stored.
#pragma once

#include "core/linalg/polynomials.hpp"
#include "core/simd/vector_math.hpp"
#include "kernels/radon/radon.hpp"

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
    if (plan_.even) return forward_even(model, data);
    for (size_t term = 0; term < plan_.terms(); ++term, model += plan_.curves()) {
      for (size_t trace = 0; trace < plan_.traces(); ++trace) {
        const auto product = [&](size_t curve) {
          return std::pair{element(trace, curve), model[curve]};
        };
        data[trace] += sum_of_products<T>(plan_.curves(), product) * gain(term, trace);
      }
    }
  }

  // model += Lᴴ data
  void add_adjoint(const Complex* data, Complex* model) const {
    if (plan_.even) return add_adjoint_even(data, model);
    for (size_t term = 0; term < plan_.terms(); ++term, model += plan_.curves()) {
      for (size_t trace = 0; trace < plan_.traces(); ++trace) {
        const Complex value = data[trace] * gain(term, trace);
        for (size_t curve = 0; curve < plan_.curves(); ++curve) {
          model[curve] = multiply_add(conj(element(trace, curve)), value, model[curve]);
        }
      }
    }
  }

 private:
  using Points = UnitCirclePoints<T>;
  using Batch = std::array<Complex, Points::capacity>;

  T gain(size_t term, size_t trace) const { return static_cast<T>(plan_.gains[term][trace]); }

  // Whole turns are dropped in double precision, so long delays lose no accuracy.
  Complex shift(double delay) const {
    const double turns_a_bin = -delay * bin_width_;
    const double turns = turns_a_bin * first_bin_;
    return phasor(static_cast<T>(turns - std::rint(turns)) +
                  static_cast<T>(turns_a_bin) * iota<T>());
  }

  // With even delays a trace's elements are start · zᶜᵘʳᵛᵉ, so the model is a polynomial in z.
  // Calls work(first trace, points z, starts) for a few traces at a time.
  template <class Work>
  void for_each_batch(const Work& work) const {
    const double per_curve = 1 / static_cast<double>(std::max<size_t>(plan_.curves() - 1, 1));
    Points points;
    Batch starts;
    Batch steps;
    for (size_t first = 0; first < plan_.traces(); first += points.size()) {
      const size_t count = std::min(Points::capacity, plan_.traces() - first);
      for (size_t k = 0; k < count; ++k) {
        const auto delays = plan_.delays[first + k];
        steps[k] = shift((delays.back() - delays.front()) * per_curve);
        starts[k] = shift(delays.front());
      }
      points.assign({steps.data(), count});
      work(first, points, starts);
    }
  }

  void forward_even(const Complex* model, Complex* data) const {
    for_each_batch([&](size_t first, const Points& points, const Batch& starts) {
      Batch values;
      for (size_t term = 0; term < plan_.terms(); ++term) {
        points.evaluate({model + term * plan_.curves(), plan_.curves()}, values.data());
        for (size_t k = 0; k < points.size(); ++k) {
          data[first + k] += values[k] * starts[k] * gain(term, first + k);
        }
      }
    });
  }

  void add_adjoint_even(const Complex* data, Complex* model) const {
    for_each_batch([&](size_t first, const Points& points, const Batch& starts) {
      Batch values;
      for (size_t term = 0; term < plan_.terms(); ++term) {
        for (size_t k = 0; k < points.size(); ++k) {
          values[k] = data[first + k] * conj(starts[k]) * gain(term, first + k);
        }
        points.add_adjoint(values.data(), {model + term * plan_.curves(), plan_.curves()});
      }
    });
  }

  RadonPlan plan_;
  double first_bin_;
  double bin_width_;
};

}  // namespace BORGA_ISA
}  // namespace borga
