// How a line or a cube is cut into overlapping patches: windows in time, and nodes in space.
#pragma once

#include "core/arrays.hpp"

namespace borga {

// Traces side by side along one direction. A node stands at every `spacing` of them, and its patch
// reaches to the next node each way. The traces between two nodes are a tile.
struct PatchAxis {
  size_t traces;
  size_t spacing;

  size_t tiles() const { return (traces - 1) / spacing + 1; }
  size_t nodes() const { return traces > 1 ? tiles() + 1 : 1; }
};

// Window j is a squared sine, centred on sample j × hop, so the windows add up to one.
struct PatchFrame {
  PatchAxis across;  // from line to line
  PatchAxis along;
  size_t samples;
  size_t length;  // of a window

  size_t hop() const { return length / 2; }
  size_t windows() const { return (samples + hop() - 2) / hop() + 1; }
  size_t bins() const { return length / 2 + 1; }
  // Values by window are padded to this many, and a spectrum holds such a row for each bin.
  size_t stride() const { return padded<float>(windows()); }
  size_t spectrum() const { return bins() * stride(); }
};

}  // namespace borga
