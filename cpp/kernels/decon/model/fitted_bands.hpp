// The nodes of a power grid, as the fit of a TraceModel sees them.
#pragma once

#include "kernels/decon/model/power_grid.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Neighbouring columns that are fitted as one. They are an odd number.
struct Band {
  size_t centre, reach;

  size_t width() const { return 2 * reach + 1; }
};

// A wavelet is smoothed anyway, so away from its steep low flank the bands grow to that width.
inline std::vector<Band> fitted_bands(const GaborDesign& design) {
  const auto widest =
      static_cast<size_t>(design.frequency_smoothing / design.column_interval() / 2);
  std::vector<Band> bands;
  for (size_t column = 0; column < design.columns(); column += bands.back().width()) {
    const size_t reach = std::min({column / 20, widest, (design.columns() - 1 - column) / 2});
    bands.push_back({column + reach, reach});
  }
  return bands;
}

// Each is held as [band][row].
template <class T>
struct FittedBands {
  // Every live node has this much say, so that no sum of weights is zero.
  static constexpr auto least_weight = static_cast<T>(1e-9);

  FittedBands(const GaborDesign& design, size_t rows)
      : bands(fitted_bands(design)),
        observed(bands.size(), Series<T>(rows)),
        weights(observed),
        misfits(observed) {}

  T width(size_t band) const { return static_cast<T>(bands[band].width()); }

  // The mean log power in each band, or within `least_reach` of its centre if that is wider.
  void average(const PowerGrid<T>& grid, size_t least_reach, GridValues<T>& means) const {
    for (size_t band = 0; band < bands.size(); ++band) {
      const size_t centre = bands[band].centre, reach = std::max(bands[band].reach, least_reach);
      const size_t begin = centre - std::min(centre, reach);
      const size_t end = std::min(centre + reach + 1, grid.columns);
      for (size_t row = 0; row < grid.rows; ++row) {
        Vec<T> total{};
        for (size_t column = begin; column < end; ++column) total += grid.log_power[column][row];
        means[band][row] = total * (1 / static_cast<T>(end - begin));
      }
    }
  }

  std::vector<Band> bands;
  GridValues<T> observed;  // log power
  GridValues<T> weights;   // how much each node says about the signal
  GridValues<T> misfits;   // observed less modelled
};

}  // namespace BORGA_ISA
}  // namespace borga
