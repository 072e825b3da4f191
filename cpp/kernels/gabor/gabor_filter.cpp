#include "kernels/gabor/gabor_filter.hpp"

#include "kernels/gabor/gabor_windows.hpp"

namespace borga {

template <Isa isa, class T>
void gabor_filter(Matrix<const T> input, Matrix<T> output, const GaborFrame& frame,
                  Matrix<const std::complex<T>> responses, int threads) {
  map_trace_lanes(input, output, threads, [&] {
    return [&, analysis = GaborAnalysis<T>(frame),
            synthesis = GaborSynthesis<T>(frame, Synthesis::plain),
            spectrum = Buffer<ComplexVec<T>>(frame.bins())](TraceLanes<T>& traces) mutable {
      analysis.read(traces.samples);
      for (size_t index = 0; index < frame.count; ++index) {
        analysis.transform(index, spectrum.data());
        synthesis.add(index, [&, response = responses[index]](size_t bin) {
          return spectrum[bin] * response[bin];
        });
      }
      synthesis.finish(traces.samples);
    };
  });
}

BORGA_INSTANTIATE(gabor_filter);

}  // namespace borga
