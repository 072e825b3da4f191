// Polynomials at points on the unit circle, with one polynomial and one set of points a lane.
#pragma once

#include "core/simd/complex_sums.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Horner's rule takes the coefficients in bundles, each about a middle one. Within a bundle,
//
//   a zᵏ + b z⁻ᵏ = (a + b) Re zᵏ + i (a − b) Im zᵏ,
//
// and the brackets are the same for every point. That halves the multiplications.
template <class T>
class UnitCirclePoints {
 public:
  using Complex = ComplexVec<T>;

  // So few that their powers stay in the fastest cache.
  static constexpr size_t capacity = 24;

  size_t size() const { return size_; }

  void assign(std::span<const Complex> z) {
    size_ = z.size();
    for (size_t point = 0; point < size_; ++point) {
      auto& [powers, leap] = points_[point];
      powers[0] = z[point];
      for (size_t k = 1; k < half; ++k) powers[k] = powers[k / 2] * powers[(k - 1) / 2];
      leap = powers.back() * powers.back() * powers.front();
    }
  }

  // values[point] = Σ coefficients[j] zʲ
  void evaluate(std::span<const Complex> coefficients, Complex* values) const {
    const auto at = [&](size_t j) { return j < coefficients.size() ? coefficients[j] : Complex{}; };
    std::fill_n(values, size_, Complex{});
    for (size_t end = round_up(coefficients.size(), bundle); end > 0; end -= bundle) {
      const size_t middle = end - half - 1;
      const Complex centre = at(middle);
      std::array<Complex, half> even;
      std::array<Complex, half> odd;
      for (size_t k = 0; k < half; ++k) {
        even[k] = at(middle + k + 1) + at(middle - k - 1);
        odd[k] = times_i(at(middle + k + 1) - at(middle - k - 1));
      }
      for (size_t point = 0; point < size_; ++point) {
        const auto& [powers, leap] = points_[point];
        Complex value = multiply_add(values[point], leap, centre);
        Complex sines = odd[0] * powers[0].imag;
        for (size_t k = 0; k < half; ++k) value += even[k] * powers[k].real;
        for (size_t k = 1; k < half; ++k) sines += odd[k] * powers[k].imag;
        values[point] = value + sines;
      }
    }
    for (size_t point = 0; point < size_; ++point) {
      values[point] = values[point] * points_[point].powers.back();
    }
  }

  // coefficients[j] += Σ values[point] z⁻ʲ. Overwrites the values.
  void add_adjoint(Complex* values, std::span<Complex> coefficients) const {
    const auto add_to = [&](size_t j, Complex sum) {
      if (j < coefficients.size()) coefficients[j] += sum;
    };
    for (size_t point = 0; point < size_; ++point) {
      values[point] = values[point] * conj(points_[point].powers.back());
    }
    for (size_t middle = half; middle - half < coefficients.size(); middle += bundle) {
      Complex centre{};
      std::array<Complex, half> even{};
      std::array<Complex, half> odd{};
      for (size_t point = 0; point < size_; ++point) {
        const auto& [powers, leap] = points_[point];
        const Complex value = values[point];
        centre += value;
        for (size_t k = 0; k < half; ++k) {
          even[k] += value * powers[k].real;
          odd[k] += value * powers[k].imag;
        }
        values[point] = value * conj(leap);
      }
      add_to(middle, centre);
      for (size_t k = 0; k < half; ++k) {
        add_to(middle + k + 1, even[k] - times_i(odd[k]));
        add_to(middle - k - 1, even[k] + times_i(odd[k]));
      }
    }
  }

 private:
  // A bundle fills most of the vector registers.
  static constexpr size_t half = vector_bytes == 64 ? 4 : 2;
  static constexpr size_t bundle = 2 * half + 1;

  struct Point {
    std::array<Complex, half> powers;  // z, z², ...
    Complex leap;                      // from one bundle to the next
  };

  std::array<Point, capacity> points_;
  size_t size_ = 0;
};

}  // namespace BORGA_ISA
}  // namespace borga
