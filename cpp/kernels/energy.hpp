// Deconvolution has no level of its own, so a trace is given back the energy that it had.
#pragma once

#include "kernels/traces.hpp"

namespace borga {
inline namespace BORGA_ISA {

template <class T>
double live_energy(Trace<T>& trace) {
  const std::span<const T> samples = trace.live_samples();
  double energy = 0;
#pragma omp simd reduction(+ : energy)
  for (size_t i = 0; i < samples.size(); ++i) energy += double{samples[i]} * samples[i];
  return energy;
}

template <class T>
void restore_energy(Trace<T>& trace, double energy) {
  const double present = live_energy(trace);
  const auto factor = static_cast<T>(present > 0 ? std::sqrt(energy / present) : 0);
  for (T& sample : trace.live_samples()) sample *= factor;
}

}  // namespace BORGA_ISA
}  // namespace borga
