// One frequency of a few neighbouring traces, seen as plane waves of random amplitude plus noise.
#pragma once

#include <algorithm>
#include <numbers>
#include <span>

#include "core/linalg/hermitian_inverse.hpp"

namespace borga {
inline namespace BORGA_ISA {

// A Hann window that stays above zero, scaled so that its weights add up to one.
template <class T>
std::vector<T> taper(size_t count) {
  std::vector<T> weights(count);
  const auto period = static_cast<double>(count + 1);
  for (size_t i = 0; i < count; ++i) {
    const double angle = 2 * std::numbers::pi * static_cast<double>(i + 1) / period;
    weights[i] = static_cast<T>((1 - std::cos(angle)) / period);
  }
  return weights;
}

// The covariance of the data y is C = Σ power[q] e_q e_qᴴ + diag(noise), where e_q is wave q at
// each trace. Each lane holds its own problem. Phasor is ComplexVec<T>, or std::complex<T> if all
// lanes have the same waves.
//
// Waves come in an odd number, in order of wavenumber, and the middle one is flat. Those on its two
// sides are each other's conjugates and share their products, which halves the work.
template <class T, class Phasor>
class PlaneWaves {
 public:
  // `fill(lag, phasors)` gives the change of phase over a distance for the flat wave, and for up to
  // `side` after it. Positions must rise.
  template <class Fill>
  PlaneWaves(std::span<const double> positions, size_t side, const Fill& fill)
      : traces_(positions.size()),
        pairs_(side + 1),
        matrix_(traces_),
        weighted_(traces_),
        precisions_(traces_) {
    // Evenly spaced traces have few distinct lags, which saves most of the work.
    const double tolerance = 1e-9 * (positions.back() - positions.front());
    std::vector<double> gaps;
    for (size_t row = 0; row < traces_; ++row) {
      for (size_t i = 0; i <= row; ++i) gaps.push_back(positions[row] - positions[i]);
    }
    std::vector<double> lags = gaps;
    std::ranges::sort(lags);
    const auto same = [&](double low, double high) { return high - low <= tolerance; };
    lags.erase(std::unique(lags.begin(), lags.end(), same), lags.end());
    for (const double lag : gaps) {
      lag_of_.push_back(std::ranges::upper_bound(lags, lag) - lags.begin() - 1);
    }
    for (size_t i = 0; i < traces_; ++i)
      from_first_.push_back(lag_of_[HermitianInverse<T>::start(i)] * pairs_.size());
    by_lag_.resize(lags.size());
    phasors_.resize(lags.size() * pairs_.size());
    for (size_t lag = 0; lag < lags.size(); ++lag) {
      fill(lags[lag], std::span(phasors_).subspan(lag * pairs_.size(), pairs_.size()));
    }
  }

  size_t count() const { return 2 * pairs_.size() - 1; }

  // Makes C. Here and below, fewer values than waves stand for the middle ones.
  void set(std::span<const Vec<T>> powers, const Vec<T>* noise) {
    const size_t side = powers.size() / 2;
    pairs_[0] = {powers[side], Vec<T>{}};
    for (size_t m = 1; m <= side; ++m) {
      pairs_[m] = {powers[side + m] + powers[side - m], powers[side + m] - powers[side - m]};
    }
    in_groups(0, by_lag_.size(), [&]<size_t count>(size_t lag) {
      std::array<ComplexVec<T>, count> sums{};
      for (size_t m = 0; m <= side; ++m) {
        for (size_t n = 0; n < count; ++n) sums[n] += part_by_part(phasor(lag + n, m), pairs_[m]);
      }
      for (size_t n = 0; n < count; ++n) by_lag_[lag + n] = sums[n];
    });
    ComplexVec<T>* const entries = matrix_.entries();
    for (size_t pair = 0; pair < lag_of_.size(); ++pair) entries[pair] = by_lag_[lag_of_[pair]];
    for (size_t i = 0; i < traces_; ++i) matrix_.diagonal(i) += noise[i];
  }

  // Call one of these after each `set`. Both find C⁻¹y, and the quicker `weigh` finds no more.
  void solve(const ComplexVec<T>* data) {
    matrix_.factor();
    matrix_.multiply(data, weighted_.data(), precisions_.data());
  }
  void weigh(const ComplexVec<T>* data) { matrix_.solve(data, weighted_.data()); }

  // C⁻¹y. Times the noise variance, it is the best estimate of the noise.
  const ComplexVec<T>* weighted() const { return weighted_.data(); }

  // One over the variance of the error in predicting a trace from the others.
  Vec<T> precision(size_t trace) const { return precisions_[trace]; }

  // That error.
  ComplexVec<T> surprise(size_t trace) const { return weighted_[trace] * (1 / precision(trace)); }

  // |e_qᴴ values|² for each wave.
  void beam_powers(const ComplexVec<T>* values, std::span<Vec<T>> result) const {
    const size_t side = result.size() / 2;
    const auto beams = [&]<size_t count>(size_t m) {
      std::array<ComplexVec<T>, count> cosines{}, sines{};
      for (size_t i = 0; i < traces_; ++i) {
        const ComplexVec<T> value = values[i];
        const Phasor* const waves = &phasors_[from_first_[i] + m];
        for (size_t n = 0; n < count; ++n) {
          cosines[n] += value * widened(waves[n]).real;
          sines[n] += value * widened(waves[n]).imag;
        }
      }
      for (size_t n = 0; n < count; ++n) {
        result[side + m + n] = norm(cosines[n] - times_i(sines[n]));
        result[side - m - n] = norm(cosines[n] + times_i(sines[n]));
      }
    };
    for (size_t m = 0; m < side; m += 2) beams.template operator()<2>(m);
    if (side % 2 == 0) beams.template operator()<1>(side);
  }

  // e_qᴴ C⁻¹ e_q, which is what the model expects beam_powers of weighted() to be. Multiplying a
  // wave's power by the ratio of the two makes the data more likely (MacKay, 1992). Call it once
  // after each solve.
  void expected_beam_powers(std::span<Vec<T>> result) {
    matrix_.expand();
    std::ranges::fill(by_lag_, ComplexVec<T>{});
    const ComplexVec<T>* const entries = matrix_.entries();
    for (size_t pair = 0; pair < lag_of_.size(); ++pair) by_lag_[lag_of_[pair]] += entries[pair];
    Vec<T> trace{};
    for (size_t i = 0; i < traces_; ++i) trace += precision(i);
    const size_t side = result.size() / 2;
    in_groups(0, side + 1, [&]<size_t count>(size_t m) {
      std::array<ComplexVec<T>, count> sums{};
      for (size_t lag = 0; lag < by_lag_.size(); ++lag) {
        for (size_t n = 0; n < count; ++n)
          sums[n] += part_by_part(phasor(lag, m + n), by_lag_[lag]);
      }
      // Both triangles count, but the diagonal only once.
      for (size_t n = 0; n < count; ++n) {
        result[side + m + n] = 2 * (sums[n].real + sums[n].imag) - trace;
        result[side - m - n] = 2 * (sums[n].real - sums[n].imag) - trace;
      }
    });
  }

 private:
  static ComplexVec<T> part_by_part(ComplexVec<T> a, ComplexVec<T> b) {
    return {a.real * b.real, a.imag * b.imag};
  }

  static ComplexVec<T> widened(ComplexVec<T> value) { return value; }
  static ComplexVec<T> widened(std::complex<T> value) {
    return {broadcast(value.real()), broadcast(value.imag())};
  }

  ComplexVec<T> phasor(size_t lag, size_t m) const {
    return widened(phasors_[lag * pairs_.size() + m]);
  }

  size_t traces_;
  std::vector<ComplexVec<T>> pairs_;  // the sum and the difference of each pair's powers
  std::vector<size_t> lag_of_;
  std::vector<size_t> from_first_;  // where the phasors of each trace's lag from the first start
  std::vector<Phasor> phasors_;
  std::vector<ComplexVec<T>> by_lag_;
  HermitianInverse<T> matrix_;
  std::vector<ComplexVec<T>> weighted_;
  std::vector<Vec<T>> precisions_;
};

}  // namespace BORGA_ISA
}  // namespace borga
