#include "kernels/gabor/gabor_transform.hpp"

#include "kernels/gabor/gabor_windows.hpp"

namespace borga {

template <Isa isa, class T>
void gabor_transform(Matrix<const T> data, Matrix<T> spectra, const GaborFrame& frame,
                     int threads) {
  const size_t width = 2 * frame.bins();
  for_row_groups<T>(data.rows, threads, [&] {
    return [&, analysis = GaborAnalysis<T>(frame), samples = Series<T>(data.columns),
            spectrum = Buffer<ComplexVec<T>>(frame.bins())](RowGroup group) mutable {
      for (size_t row = group.first; row < group.first + group.size; ++row) {
        scan_trace(data[row], row);
      }
      to_lanes(data, group, 0, data.columns, numbers<T>(samples));
      analysis.read(samples);
      for (size_t index = 0; index < frame.count; ++index) {
        analysis.transform(index, spectrum.data());
        from_lanes(numbers<T>(spectrum), spectra, group, index * width, width);
      }
    };
  });
}

template <Isa isa, class T>
void inverse_gabor_transform(Matrix<const T> spectra, Matrix<T> data, const GaborFrame& frame,
                             int threads) {
  const size_t width = 2 * frame.bins();
  for_row_groups<T>(data.rows, threads, [&] {
    return [&, synthesis = GaborSynthesis<T>(frame, Synthesis::tapered),
            samples = Series<T>(data.columns),
            spectrum = Buffer<ComplexVec<T>>(frame.bins())](RowGroup group) mutable {
      for (size_t index = 0; index < frame.count; ++index) {
        to_lanes(spectra, group, index * width, width, numbers<T>(spectrum));
        synthesis.add(index, [&](size_t bin) { return spectrum[bin]; });
      }
      synthesis.finish(samples);
      from_lanes(numbers<T>(samples), data, group, 0, data.columns);
      for (size_t row = group.first; row < group.first + group.size; ++row) {
        scan_trace<T>(data[row], row);
      }
    };
  });
}

BORGA_INSTANTIATE(gabor_transform);
BORGA_INSTANTIATE(inverse_gabor_transform);

}  // namespace borga
