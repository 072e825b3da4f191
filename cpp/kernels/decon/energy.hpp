// Deconvolution has no level of its own, so a trace is given back the energy that it had.
#pragma once

#include "kernels/traces/trace_lanes.hpp"

namespace borga {
inline namespace BORGA_ISA {

// The root of the energy between the mutes.
template <class T>
Vec<T> live_norm(const TraceLanes<T>& traces) {
  const Vec<T> begin = traces.begins(), end = begin + traces.sizes();
  Vec<T> energy{}, time{};
  for (const Vec<T> sample : traces.samples) {
    energy += ((time >= begin) & (time < end)) ? sample * sample : Vec<T>{};
    time += 1;
  }
  return sqrt(energy);
}

template <class T>
void restore_norm(TraceLanes<T>& traces, Vec<T> wanted) {
  const Vec<T> present = live_norm(traces);
  traces.multiply(present > 0 ? wanted / present : Vec<T>{});
}

}  // namespace BORGA_ISA
}  // namespace borga
