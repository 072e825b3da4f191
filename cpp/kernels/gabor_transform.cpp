#include "kernels/gabor_transform.hpp"

#include "kernels/gabor_windows.hpp"
#include "kernels/traces.hpp"

namespace borga {

template <Isa isa, class T>
void gabor_transform(Matrix<const T> data, Matrix<std::complex<T>> spectra, const GaborFrame& frame,
                     int threads) {
  parallel_for(data.rows, threads, [&] {
    return [&, analysis = GaborAnalysis<T>(frame),
            pair = spectrum_rows<T>(2, frame)](size_t row) mutable {
      scan_trace(data[row], row);
      analysis.read(data[row]);
      for (size_t index = 0; index < frame.count; ++index) {
        if (index % 2 == 0) analysis.transform(index, pair[0], pair[1]);
        std::copy_n(pair[index % 2], frame.bins(), spectra[row * frame.count + index].begin());
      }
    };
  });
}

template <Isa isa, class T>
void inverse_gabor_transform(Matrix<const std::complex<T>> spectra, Matrix<T> data,
                             const GaborFrame& frame, int threads) {
  parallel_for(data.rows, threads, [&] {
    return [&, synthesis = GaborSynthesis<T>(frame, Synthesis::tapered)](size_t row) mutable {
      const auto spectrum = [&](size_t index) {
        return spectra[row * frame.count + std::min(index, frame.count - 1)].data();
      };
      for (size_t index = 0; index < frame.count; index += 2) {
        synthesis.add(index, spectrum(index), spectrum(index + 1));
      }
      synthesis.finish(data[row]);
      scan_trace<T>(data[row], row);
    };
  });
}

BORGA_INSTANTIATE(gabor_transform);
BORGA_INSTANTIATE(inverse_gabor_transform);

}  // namespace borga
