#include "kernels/patches/resemblance.hpp"

#include <limits>

#include "core/parallel.hpp"
#include "core/simd/vectors.hpp"

namespace borga {
namespace {

// About how many independent values five spans of one trace hold, under their triangle.
constexpr double free_values = 17;

// What some spans of one trace add to the sums of its neighbours.
template <class T>
struct Vote {
  Vec<T> live, correlation, taken;
};

// `products` has three rows, each with two zeros before it and after.
template <class T>
Vote<T> vote_at(const Table<T>& products, size_t span) {
  const auto at = [&](size_t row, size_t step) { return load(products[row] + span + step); };
  const auto smoothed = [&](size_t row) {
    return (at(row, 0) + at(row, 4) + 2 * (at(row, 1) + at(row, 3)) + 3 * at(row, 2)) / 9;
  };
  constexpr T tiny = std::numeric_limits<T>::min();
  const Vec<T> live = at(1, 2) + at(2, 2) > 0 ? broadcast(T(1)) : Vec<T>{};
  const Vec<T> both = live * smoothed(0), kept = smoothed(1), removed = smoothed(2);
  // Noise that is 30 dB under the signal matters little, and counts for less and less.
  const Vec<T> spread = sqrt(kept + T(1e-6) * removed) * sqrt(removed + T(1e-3) * kept);
  return {live, both / (spread + tiny), both / (kept + abs(both) + tiny)};
}

std::pair<size_t, size_t> within(size_t place, size_t reach, size_t count) {
  return {place - std::min(place, reach), std::min(place + reach + 1, count)};
}

}  // namespace

template <Isa isa, class T>
void resemblance(Matrix<const T> products, Neighbours neighbours, Matrix<T> planes, int threads) {
  const size_t rows = products.rows / 3, spans = products.columns;
  const size_t vectors = (spans + lanes<T> - 1) / lanes<T>;
  Buffer<Vote<T>> votes(rows * vectors);
  parallel_for(rows, threads, [&] {
    return [&, margined = Table<T>(3, vectors * lanes<T> + 4)](size_t row) mutable {
      for (size_t k = 0; k < 3; ++k) std::ranges::copy(products[3 * row + k], margined[k] + 2);
      for (size_t i = 0; i < vectors; ++i)
        votes[row * vectors + i] = vote_at(margined, i * lanes<T>);
    };
  });
  parallel_each(rows, threads, [&](size_t row) {
    const size_t width = neighbours.traces;
    const auto lines = within(row / width, neighbours.reach_across, neighbours.lines);
    const auto traces = within(row % width, neighbours.reach_along, width);
    for (size_t i = 0; i < vectors; ++i) {
      Vote<T> total{};
      for (size_t line = lines.first; line < lines.second; ++line) {
        for (size_t trace = traces.first; trace < traces.second; ++trace) {
          const Vote<T>& vote = votes[(line * width + trace) * vectors + i];
          total = {total.live + vote.live, total.correlation + vote.correlation,
                   total.taken + vote.taken};
        }
      }
      const Vec<T> count = max(total.live, broadcast(T(1))), live = votes[row * vectors + i].live;
      const Vec<T> chance = 1 / sqrt(static_cast<T>(free_values) * count);
      const Vec<T> beyond = clamp((abs(total.correlation) / count - chance) / (1 - chance), 0, 1);
      const size_t span = i * lanes<T>;
      store(&planes[row][span], live * beyond, spans - span);
      store(&planes[rows + row][span], total.taken / count, spans - span);
      store(&planes[2 * rows + row][span], live, spans - span);
    }
  });
}

BORGA_INSTANTIATE(resemblance);

}  // namespace borga
