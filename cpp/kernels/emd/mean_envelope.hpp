// The mean of the cubic splines through a signal's maxima and through its minima.
#pragma once

#include "kernels/emd/extrema.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Knots k and k + 2 are neighbours on one envelope, so each loop here serves both envelopes.
template <class T>
class MeanEnvelope {
 public:
  explicit MeanEnvelope(size_t capacity)
      : rows_(row_count, Extrema<T>::room(capacity) + 2 * margin) {}

  void fit(const Extrema<T>& extrema) {
    set_up(extrema);
    average(extrema, solve(extrema.knots()));
  }

  // Subtracts the mean envelope, on whole vectors. Returns its energy over that of the signal.
  T subtract(const Extrema<T>& extrema, T* signal, size_t samples) {
    const T* const times = extrema.times();
    const std::array<const T*, 4> powers{row(cubic), row(cubic + 1), row(cubic + 2),
                                         row(cubic + 3)};
    Vec<T> time = iota<T>();
    Vec<T> removed{};
    Vec<T> energy{};
    size_t knot = Extrema<T>::added - 1;
    for (size_t i = 0; i < samples; i += lanes<T>, time += T(lanes<T>)) {
      const LaneSet turns = extrema.turns(i);
      const auto piece = ranks<T>(turns);
      const auto at = [&](const T* table) { return look_up(table + knot, piece); };
      const Vec<T> u = time - at(times);
      Vec<T> mean = at(powers[0]) + u * (at(powers[1]) + u * (at(powers[2]) + u * at(powers[3])));
      mean = time < static_cast<T>(samples) ? mean : T(0);
      const Vec<T> value = load(signal + i);
      store(signal + i, value - mean);
      removed += mean * mean;
      energy += value * value;
      knot += size(turns);
    }
    return sum(removed) / sum(energy);
  }

 private:
  // The equations lower[k] c[k - stride] + c[k] + upper[k] c[k + stride] = right[k].
  struct System {
    T* lower;
    T* upper;
    T* right;
  };

  // Each round of cyclic reduction squares the coupling between knots, which starts near 0.27.
  // After these rounds and one more substitution, it is below the precision of T.
  static constexpr int rounds = sizeof(T) == 4 ? 3 : 4;
  static constexpr size_t margin = 2 << rounds;

  // Where things are kept: one row each, three for a system and four for a cubic.
  static constexpr size_t inverse_span = 0, slope = 1, systems = 2, cubic = 8, row_count = 12;
  T* row(size_t index) { return rows_[index] + margin; }
  System system(size_t index) {
    const size_t first = systems + 3 * index;
    return {row(first), row(first + 1), row(first + 2)};
  }

  // The equations for c, a sixth of the second derivative, which is zero at the outermost knots.
  void set_up(const Extrema<T>& extrema) {
    const T* const t = extrema.times();
    const T* const y = extrema.values();
    const size_t knots = extrema.knots();
    const auto end = static_cast<T>(knots - 2);
    T* const inverses = row(inverse_span);
    T* const slopes = row(slope);
    const System equations = system(0);
    // The spans wait in a row that is free until `average`.
    T* const spans = row(cubic);
    for (size_t k = 0; k < knots; k += lanes<T>) {
      const Vec<T> span = max(load(t + k + 2) - load(t + k), broadcast(T(1)));
      const Vec<T> inverse = 1 / span;
      store(spans + k, span);
      store(inverses + k, inverse);
      store(slopes + k, (load(y + k + 2) - load(y + k)) * inverse);
    }
    Vec<T> index = iota<T>();
    for (size_t k = 0; k < knots; k += lanes<T>, index += T(lanes<T>)) {
      const Vec<T> before = load(spans + k - 2);
      const Vec<T> after = load(spans + k);
      const Vec<T> weight = ((index >= 2) & (index < end)) ? T(0.5) / (before + after) : T(0);
      store(equations.lower + k, before * weight);
      store(equations.upper + k, after * weight);
      store(equations.right + k, (load(slopes + k) - load(slopes + k - 2)) * weight);
    }
  }

  // Parallel cyclic reduction: more arithmetic than elimination, but no step waits for the last.
  const T* solve(size_t knots) {
    System old = system(0);
    System next = system(1);
    size_t stride = 2;
    const auto substitute = [&](size_t k) {
      return load(old.right + k) - load(old.lower + k) * load(old.right + k - stride) -
             load(old.upper + k) * load(old.right + k + stride);
    };
    for (int round = 0; round < rounds; ++round, stride *= 2) {
      for (size_t k = 0; k < knots; k += lanes<T>) {
        const Vec<T> lower = load(old.lower + k);
        const Vec<T> upper = load(old.upper + k);
        const Vec<T> right = substitute(k);
        const Vec<T> scale =
            1 / (1 - lower * load(old.upper + k - stride) - upper * load(old.lower + k + stride));
        store(next.lower + k, -lower * load(old.lower + k - stride) * scale);
        store(next.upper + k, -upper * load(old.upper + k + stride) * scale);
        store(next.right + k, right * scale);
      }
      std::swap(old, next);
    }
    for (size_t k = 0; k < knots; k += lanes<T>) store(next.right + k, substitute(k));
    return next.right;
  }

  // From each knot to the next, the mean is one cubic in the time since the knot.
  void average(const Extrema<T>& extrema, const T* c) {
    const T* const t = extrema.times();
    const T* const y = extrema.values();
    const T* const inverses = row(inverse_span);
    const T* const slopes = row(slope);
    const std::array<T*, 4> powers{row(cubic), row(cubic + 1), row(cubic + 2), row(cubic + 3)};
    const auto envelope = [&](size_t k) {
      const Vec<T> here = load(c + k);
      const Vec<T> there = load(c + k + 2);
      const Vec<T> span = load(t + k + 2) - load(t + k);
      return std::array{load(y + k), load(slopes + k) - span * (2 * here + there), 3 * here,
                        (there - here) * load(inverses + k)};
    };
    const size_t end = extrema.knots() - Extrema<T>::added;
    for (size_t k = 1; k < end; k += lanes<T>) {
      const auto own = envelope(k);
      const auto other = envelope(k - 1);
      const Vec<T> u = load(t + k) - load(t + k - 1);
      const Vec<T> bend = other[2] + u * other[3];
      const Vec<T> rise = other[1] + u * bend;
      store(powers[0] + k, (own[0] + other[0] + u * rise) / 2);
      store(powers[1] + k, (own[1] + rise + u * (bend + u * other[3])) / 2);
      store(powers[2] + k, (own[2] + bend + 2 * u * other[3]) / 2);
      store(powers[3] + k, (own[3] + other[3]) / 2);
    }
  }

  Table<T> rows_;
};

}  // namespace BORGA_ISA
}  // namespace borga
