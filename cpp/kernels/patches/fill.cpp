// In each cell, the dead traces get the values that make Σ |X(k)|² / P(k) least, where P is the
// power expected at each wavenumber. The constants were chosen on the Penobscot and Alaska stacks,
// a marine shot and synthetic dips, with 40 % of the traces, or every second one, left out.
#include "kernels/patches/fill.hpp"

#include <tuple>

#include "core/linalg/cholesky.hpp"
#include "kernels/patches/patch_spectra.hpp"

namespace borga {
namespace {

template <class T>
class GapFiller {
 public:
  GapFiller(const PatchFilter<T>& filter, const PatchFrame& frame)
      : data_(filter.data),
        patch_(filter, frame),
        values_(patch_.cells() * patch_.stride()),
        spectrum_(patch_.size()),
        kernel_(patch_.size()),
        powers_(patch_.bins() * patch_.size()),
        expected_(patch_.size()),
        lower_(patch_.size()),
        flat_(patch_.size()) {
    for (size_t k = 0; k < patch_.size(); ++k) {
      const T down = signed_bin(k / patch_.width(), patch_.lines());
      const T right = signed_bin(k % patch_.width(), patch_.width());
      flat_[k] = broadcast(1 / ((1 + down * down) * (1 + right * right)));
    }
    normalise(flat_.data());
  }

  void operator()(size_t node) {
    if (!patch_.move_to(node) || !list_unknowns()) return;
    patch_.read(data_, values_.data());
    for (size_t first = 0; first < values_.size(); first += patch_.stride()) {
      for (size_t i = 0; i < patch_.size(); ++i) {
        values_[first + i] = values_[first + i] * patch_.taper(i);
      }
    }
    for (size_t first = 0; first < patch_.cells(); first += patch_.bins()) {
      ComplexVec<T>* const group = &values_[first * patch_.stride()];
      climb(group);
      for (int round = 0; round < rounds; ++round) refine(group, round + 1 < rounds);
    }
    patch_.add_to_output(values_.data(), Places::wanted);
  }

 private:
  static constexpr int rounds = 3;
  // Of the mean power. It stands for noise: more is safer, and fills weak events less.
  static constexpr T floor = 1.5e-3;
  // How much of what lower frequencies found lasts from one bin to the next.
  static constexpr T memory = 0.85;
  // The say of gentle dips, against one bin of data, and that of each neighbouring bin.
  static constexpr T flatness = 1.5, beside = 0.7;

  static T signed_bin(size_t bin, size_t count) {
    return static_cast<T>(bin) - static_cast<T>(2 * bin >= count && count > 1 ? count : 0);
  }

  // The work grows as the cube of the unknowns, so in a cube those further out are taken as zero.
  bool is_near_live(size_t place) const {
    constexpr size_t reach = 2;
    const size_t width = patch_.width(), line = place / width, trace = place % width;
    for (size_t i = line - std::min(line, reach); i <= line + reach && i < patch_.lines(); ++i) {
      for (size_t j = trace - std::min(trace, reach); j <= trace + reach && j < width; ++j) {
        if (patch_.is_live(i * width + j)) return true;
      }
    }
    return false;
  }

  // Places beyond the data are unknown too, so that the data do not seem to end in a step.
  bool list_unknowns() {
    unknown_.clear();
    bool wanted = false;
    for (size_t i = 0; i < patch_.size(); ++i) {
      if (!patch_.is_live(i) && (patch_.lines() == 1 || patch_.is_wanted(i) || is_near_live(i))) {
        unknown_.push_back(i);
      }
      wanted |= patch_.is_wanted(i);
    }
    const size_t lines = patch_.lines(), width = patch_.width();
    lags_.clear();
    for (size_t row = 0; row < unknown_.size() && wanted; ++row) {
      for (size_t column = 0; column <= row; ++column) {
        const size_t a = unknown_[row], b = unknown_[column];
        lags_.push_back((lines + b / width - a / width) % lines * width +
                        (width + b % width - a % width) % width);
      }
    }
    matrix_.resize(lags_.size());
    solution_.resize(unknown_.size());
    return wanted;
  }

  // From low frequencies, which are not aliased, to high ones.
  void climb(ComplexVec<T>* group) {
    std::ranges::fill(lower_, Vec<T>{});
    for (size_t bin = 0; bin < patch_.bins(); ++bin) {
      std::ranges::fill(expected_, Vec<T>{});
      if (bin > 0) add_along_dips(lower_.data(), bin - 1, bin, 1);
      for (size_t k = 0; k < patch_.size(); ++k) {
        lower_[k] = memory * expected_[k];
        expected_[k] += flatness * flat_[k];
      }
      solve(group + bin * patch_.stride());
      Vec<T>* const power = measure(group, bin);
      const Vec<T> scale = 1 / mean_of(power);
      for (size_t k = 0; k < patch_.size(); ++k) lower_[k] += power[k] * scale;
    }
  }

  void refine(ComplexVec<T>* group, bool again) {
    for (size_t bin = 0; bin < patch_.bins(); ++bin) {
      std::copy_n(&powers_[bin * patch_.size()], patch_.size(), expected_.begin());
      for (const size_t other : {bin - 1, bin + 1}) {
        if (other < patch_.bins())
          add_along_dips(&powers_[other * patch_.size()], other, bin, beside);
      }
      solve(group + bin * patch_.stride());
      if (again) measure(group, bin);
    }
  }

  Vec<T>* measure(const ComplexVec<T>* group, size_t bin) {
    const ComplexVec<T>* const cell = group + bin * patch_.stride();
    patch_.transform([&](size_t i) { return cell[i]; }, spectrum_.data());
    Vec<T>* const power = &powers_[bin * patch_.size()];
    for (size_t k = 0; k < patch_.size(); ++k) power[k] = norm(spectrum_[k]);
    return power;
  }

  // A dip's wavenumber is in proportion to the frequency.
  void add_along_dips(const Vec<T>* power, size_t from, size_t to, T weight) {
    const T ratio = (static_cast<T>(from) + T(0.5)) / (static_cast<T>(to) + T(0.5));
    const auto between = [ratio](size_t k, size_t count) {
      const T place = signed_bin(k, count) * ratio + 2 * static_cast<T>(count);
      const auto below = static_cast<size_t>(place);
      return std::tuple(below % count, (below + 1) % count, place - static_cast<T>(below));
    };
    const size_t width = patch_.width();
    columns_.clear();
    for (size_t k = 0; k < width; ++k) columns_.push_back(between(k, width));
    for (size_t line = 0; line < patch_.lines(); ++line) {
      const auto [upper, lower, down] = between(line, patch_.lines());
      const Vec<T>*const above = power + upper * width, *const below = power + lower * width;
      for (size_t k = 0; k < width; ++k) {
        const auto [left, right, share] = columns_[k];
        const Vec<T> first = above[left] + (above[right] - above[left]) * share;
        const Vec<T> second = below[left] + (below[right] - below[left]) * share;
        expected_[line * width + k] += (first + (second - first) * down) * weight;
      }
    }
  }

  Vec<T> mean_of(const Vec<T>* power) const {
    Vec<T> total{};
    for (size_t k = 0; k < patch_.size(); ++k) total += power[k];
    return total / static_cast<T>(patch_.size()) + T(1e-25);
  }

  void normalise(Vec<T>* power) const {
    const Vec<T> scale = 1 / mean_of(power);
    for (size_t k = 0; k < patch_.size(); ++k) power[k] *= scale;
  }

  // The normal equations of the tapered values, whose matrix is the transform of 1 / P.
  void solve(ComplexVec<T>* cell) {
    normalise(expected_.data());
    for (Vec<T>& power : expected_) power = 1 / (power + floor);
    for (const size_t i : unknown_) cell[i] = ComplexVec<T>{};
    patch_.transform([&](size_t i) { return cell[i]; }, spectrum_.data());
    patch_.transform([&](size_t k) { return conj(spectrum_[k]) * expected_[k]; }, spectrum_.data());
    patch_.transform([&](size_t k) { return ComplexVec<T>{expected_[k], {}}; }, kernel_.data());
    for (size_t i = 0; i < lags_.size(); ++i) matrix_[i] = kernel_[lags_[i]];
    const auto row_at = [this](size_t row) { return &matrix_[row * (row + 1) / 2]; };
    cholesky<T>(unknown_.size(), row_at);
    for (size_t row = 0; row < unknown_.size(); ++row)
      solution_[row] = conj(spectrum_[unknown_[row]]) * T(-1);
    solve_factored<T>(unknown_.size(), row_at, solution_.data());
    for (size_t row = 0; row < unknown_.size(); ++row) cell[unknown_[row]] = solution_[row];
  }

  Matrix<const T> data_;
  Patch<T> patch_;
  Buffer<ComplexVec<T>> values_, spectrum_, kernel_, matrix_, solution_;
  Series<T> powers_, expected_, lower_, flat_;
  std::vector<size_t> unknown_, lags_;
  std::vector<std::tuple<size_t, size_t, T>> columns_;
};

}  // namespace

template <Isa isa, class T>
void fill_patches(const PatchFilter<T>& filter, const PatchFrame& frame, int threads) {
  for_each_node(frame, threads, [&] { return GapFiller<T>(filter, frame); });
}

BORGA_INSTANTIATE(fill_patches);

}  // namespace borga
