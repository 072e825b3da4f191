// What each slice usually holds about a trace, from the same slice on its neighbours.
//
// The constants were chosen on records 1, 13, 16, 25 and 27 of Yilmaz (1987), by the energy taken
// and by eye, and on synthetic.land_shot, by the gain against its ground roll.
#pragma once

#include "core/simd/ranking.hpp"
#include "kernels/slices/high_amplitudes.hpp"
#include "kernels/slices/narrow_slices.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Slices change slowly, so their envelopes are averaged over spans of this many points.
inline constexpr size_t span_points = 4;

template <class T>
class Backgrounds {
 public:
  // A trace's level is that of the slice of this `rank`.
  Backgrounds(Matrix<const T> data, size_t line_traces, SliceGrid grid, size_t rank, int threads)
      : line_traces_(line_traces),
        count_(grid.count),
        spans_(grid.points() / span_points),
        envelopes_(data.rows, size()),
        own_levels_(data.rows),
        levels_(data.rows) {
    for_row_groups<T>(data.rows, threads, [&] {
      return [&, meter = Meter(*this, grid, data.columns, rank)](RowGroup group) mutable {
        meter.measure(data, group);
      };
    });
    std::vector<size_t> rows;
    std::vector<double> levels;
    for (size_t row = 0; row < data.rows; ++row) {
      // A trace may be weak or strong by its coupling, but one far above its neighbours is noisy.
      neighbours(row, near_traces, near_reach, rows);
      levels.assign(1, own_levels_[row]);
      for (const size_t other : rows) levels.push_back(own_levels_[other]);
      std::ranges::sort(levels);
      levels_[row] = std::min(own_levels_[row], 2 * levels[(levels.size() - 1) / 2]);
    }
  }

  // Of a trace's values, which are laid out as [span][slice].
  size_t size() const { return spans_ * count_; }

  // For a trace that was divided by `scale`: the lower quartile of many traces about it, each at
  // its level, and the median of the nearest. Returns whether it has any neighbours.
  bool find(size_t row, T scale, T* usual, T* near, std::vector<size_t>& rows) const {
    neighbours(row, wide_traces, background_reach - near_reach, rows);
    if (rows.empty()) return false;
    const size_t count = std::min(rows.size(), most_compared);
    for (size_t i = 0; i < count; ++i) rows[i] = rows[(2 * i + 1) * rows.size() / (2 * count)];
    rows.resize(count);
    const auto as_level = [&](size_t other) { return levels_[row] / levels_[other] / scale; };
    select(rows, (count - 1) / 4, as_level, usual);
    neighbours(row, near_traces, near_reach, rows);
    rows.push_back(row);
    select(rows, (rows.size() - 1) / 2, [&](size_t) { return 1 / double{scale}; }, near);
    return true;
  }

 private:
  // Ground roll must cover under three quarters of these: more follows the reflections less well.
  static constexpr size_t wide_traces = 96;
  static constexpr size_t most_compared = 20;
  // A burst must cover under half of these.
  static constexpr size_t near_traces = 8;
  static constexpr size_t near_reach = 16;

  class Meter {
   public:
    Meter(Backgrounds& owner, SliceGrid grid, size_t samples, size_t rank)
        : owner_(owner),
          traces_(samples),
          slices_(grid, samples),
          ranking_(grid.count, rank),
          means_(owner.size()),
          lines_(means_),
          ranked_(owner.spans_),
          floors_(grid.count) {}

    void measure(Matrix<const T> data, RowGroup group) {
      traces_.read(data, group);
      slices_.analyse(traces_.samples);
      const size_t count = owner_.count_;
      for (size_t slice = 0; slice < count; ++slice) {
        const auto points = slices_.get(slice);
        for (size_t span = 0; span < ranked_.size(); ++span) {
          Vec<T> total{};
          for (const auto point : points.subspan(span * span_points, span_points))
            total += norm(point);
          means_[span * count + slice] = sqrt(total / T(span_points));
        }
      }
      for (size_t span = 0; span < ranked_.size(); ++span) {
        ranked_[span] = ranking_.select([&](size_t slice) { return means_[span * count + slice]; });
        drop_lines(std::span(means_).subspan(span * count, count), &lines_[span * count]);
      }
      Table<T>& table = owner_.envelopes_;
      from_lanes<T>(numbers<T>(means_), {table[0], data.rows, table.stride()}, group, 0,
                    means_.size());
      for (size_t lane = 0; lane < group.size; ++lane) {
        if (!traces_.live[lane].dead()) level_out(lane);
      }
    }

   private:
    // Hum may be on every trace, but no reflection is so narrow.
    void drop_lines(std::span<Vec<T>> means, Vec<T>* lines) {
      const size_t last = means.size() - 1;
      const auto near = [last](size_t slice, size_t i) {
        return std::clamp(slice + i, size_t{2}, last + 2) - 2;
      };
      for (size_t slice = 0; slice <= last; ++slice) {
        floors_[slice] = means[slice];
        for (size_t i = 0; i < 5; ++i) floors_[slice] = min(floors_[slice], means[near(slice, i)]);
      }
      for (size_t slice = 0; slice <= last; ++slice) {
        Vec<T> base{};
        for (size_t i = 0; i < 5; ++i) base = max(base, floors_[near(slice, i)]);
        lines[slice] = means[slice] > 4 * base ? broadcast(T(1)) : Vec<T>{};
        means[slice] = min(means[slice], 2 * base);
      }
    }

    // Where a trace is cut off a line spreads, so it is dropped as it was in an `inner` span.
    void drop_cut_lines(size_t lane, size_t edge, size_t inner, T* values) const {
      const size_t count = owner_.count_;
      for (size_t line = 0; line < count; ++line) {
        if (lines_[inner * count + line][lane] == 0) continue;
        for (size_t i = line - std::min<size_t>(line, 2); i < std::min(line + 3, count); ++i) {
          values[edge * count + i] = std::min(values[edge * count + i], values[inner * count + i]);
        }
      }
    }

    // Mutes, and the quiet before the arrivals, say nothing of what a neighbour should hold. The
    // first and last spans that do stand for them.
    void level_out(size_t lane) {
      const auto span_at = [this](size_t sample) {
        const double point = slices_.origin() + static_cast<double>(sample) * slices_.density();
        return std::min(static_cast<size_t>(point) / span_points, ranked_.size() - 1);
      };
      size_t first = span_at(traces_.live[lane].begin);
      const size_t last = span_at(traces_.live[lane].end - 1);
      sorted_.clear();
      for (size_t span = first; span <= last; ++span) sorted_.push_back(ranked_[span][lane]);
      const T peak = std::ranges::max(sorted_);
      const auto arrival = std::ranges::find_if(sorted_, [=](T size) { return size >= peak / 8; });
      first += static_cast<size_t>(arrival - sorted_.begin());
      sorted_.erase(sorted_.begin(), arrival);
      std::ranges::sort(sorted_);
      const T level = std::max(sorted_[sorted_.size() / 4], peak / 1000) + T(1e-15);

      const size_t row = traces_.group.first + lane, count = owner_.count_;
      T* const values = owner_.envelopes_[row];
      for (size_t i = 0; i < means_.size(); ++i) values[i] /= level;
      for (size_t i = 0; i < 2 && first + 4 <= last; ++i) {
        drop_cut_lines(lane, first + i, first + 2, values);
        drop_cut_lines(lane, last - i, last - 2, values);
      }
      for (size_t span = 0; span < ranked_.size(); ++span) {
        const size_t source = std::clamp(span, first, last);
        if (source != span) std::copy_n(values + source * count, count, values + span * count);
      }
      owner_.own_levels_[row] = double{level} * traces_.scale[lane];
    }

    Backgrounds& owner_;
    TraceLanes<T> traces_;
    NarrowSlices<T> slices_;
    Ranking<T> ranking_;
    Series<T> means_, lines_, ranked_, floors_;
    std::vector<T> sorted_;
  };

  // The nearest `count` live traces of its line that lie within `reach` of a live one, in order.
  void neighbours(size_t row, size_t count, size_t reach, std::vector<size_t>& rows) const {
    rows.clear();
    if (own_levels_[row] == 0) return;
    const size_t place = row % line_traces_;
    const size_t end = row + std::min(reach + 1, line_traces_ - place);
    size_t before = 0;
    for (size_t other = row - std::min(reach, place); other < end; ++other) {
      if (other == row) before = rows.size();
      if (other != row && own_levels_[other] > 0) rows.push_back(other);
    }
    if (rows.size() <= count) return;
    const size_t first = std::min(before - std::min(before, count / 2), rows.size() - count);
    rows.erase(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(first));
    rows.resize(count);
  }

  // At each place, the envelope times factor(row) that has `rank` others below it: at most four.
  template <class Factor>
  void select(std::span<const size_t> rows, size_t rank, const Factor& factor, T* result) const {
    std::array<T, most_compared> factors{};
    for (size_t k = 0; k < rows.size(); ++k) {
      factors[k] = static_cast<T>(std::min(own_levels_[rows[k]] * factor(rows[k]), 1e15));
    }
    for (size_t i = 0; i < size(); i += lanes<T>) {
      std::array<Vec<T>, 5> least;
      least.fill(broadcast(std::numeric_limits<T>::max()));
      for (size_t k = 0; k < rows.size(); ++k) {
        Vec<T> value = load(envelopes_[rows[k]] + i) * factors[k];
        for (Vec<T>& kept : least) value = max(std::exchange(kept, min(kept, value)), value);
      }
      store(result + i, least[rank]);
    }
  }

  size_t line_traces_, count_, spans_;
  Table<T> envelopes_;              // over the trace's own level
  std::vector<double> own_levels_;  // zero for a dead trace
  std::vector<double> levels_;
};

}  // namespace BORGA_ISA
}  // namespace borga
