#pragma once

#include "core/arrays.hpp"
#include "core/simd/isa.hpp"

namespace borga {

// Sifting stops at the first of these that is met. Zero turns a test off.
struct Stopping {
  size_t sifts;
  double tolerance;  // on the energy that a sift removes, as a fraction
  size_t s_number;   // sifts in a row that leave the counts of extrema and zeros as a mode's
};

// `modes` holds the same number of rows for each trace, one trace after another.
template <class T>
struct Decomposition {
  Matrix<T> modes;
  Matrix<T> residue;
};

// Empirical mode decomposition of each trace.
template <Isa isa, class T>
void emd(Matrix<const T> data, Decomposition<T> result, Stopping stopping, int threads);

// The same, averaged over `members` copies of each trace. Each pair of copies has a probe, which
// is scaled by the signal's standard deviation, added to one copy and subtracted from the other.
//
// If `restart` is set, all copies start each mode from their average, with a new probe: `probes`
// then holds one row a mode for each pair (CEEMDAN, masked sifting). If not, it holds one row for
// each pair, and the copies go their own ways (EEMD).
template <Isa isa, class T>
void ensemble_emd(Matrix<const T> data, Decomposition<T> result, Stopping stopping,
                  Matrix<const T> probes, size_t members, bool restart, int threads);

}  // namespace borga
