// A gather or a Radon model in the frequency domain, laid out for work across frequencies.
#pragma once

#include "core/fft/fft.hpp"
#include "kernels/radon/radon.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
inline namespace BORGA_ISA {

// A block is as many neighbouring frequencies as a vector has lanes. Its rows are contiguous.
template <class T>
class BandSpectra {
 public:
  BandSpectra(const RadonPlan& plan, size_t rows)
      : fft_(plan.length),
        first_bin_(plan.first_bin),
        bins_(plan.bins),
        rows_(rows),
        values_(blocks() * rows) {}

  size_t blocks() const { return (bins_ + lanes<T> - 1) / lanes<T>; }
  ComplexVec<T>* operator[](size_t block) { return &values_[block * rows_]; }
  const ComplexVec<T>* operator[](size_t block) const { return &values_[block * rows_]; }

  // Forgets all but the lowest `bins` frequencies.
  void narrow(size_t bins) { bins_ = bins; }

  // Copies one row from, or to, an array with room for whole blocks.
  void put(size_t row, const std::complex<T>* band) {
    for (size_t block = 0; block < blocks(); ++block) {
      (*this)[block][row] = load(band + block * lanes<T>);
    }
  }
  void get(size_t row, std::complex<T>* band) const {
    for (size_t block = 0; block < blocks(); ++block) {
      store(band + block * lanes<T>, (*this)[block][row]);
    }
    std::fill_n(band + bins_, blocks() * lanes<T> - bins_, T(0));
  }

  // Transforms each row, divided by `scale`. Throws NotFinite.
  void read(Matrix<const T> signals, int threads, T scale = 1) {
    for_each_row(threads, [&](size_t row, Buffer<T>& signal, Buffer<std::complex<T>>& spectrum) {
      scan_trace(signals[row], row);
      const T factor = 1 / scale;
      std::ranges::transform(signals[row], signal.begin(), [=](T value) { return value * factor; });
      fft_.forward(signal.data(), spectrum.data());
      put(row, &spectrum[first_bin_]);
    });
  }

  // The inverse of `read`.
  void write(Matrix<T> signals, int threads, T scale = 1) const {
    for_each_row(threads, [&](size_t row, Buffer<T>& signal, Buffer<std::complex<T>>& spectrum) {
      std::memset(static_cast<void*>(spectrum.data()), 0, spectrum.size() * sizeof(spectrum[0]));
      get(row, &spectrum[first_bin_]);
      fft_.backward(spectrum.data(), signal.data());
      const T factor = scale / static_cast<T>(fft_.length());
      std::transform(signal.data(), signal.data() + signals.columns, signals[row].data(),
                     [=](T value) { return value * factor; });
    });
  }

 private:
  template <class Work>
  void for_each_row(int threads, const Work& work) const {
    parallel_for(rows_, threads, [&] {
      return [&, signal = Buffer<T>(fft_.length()),
              spectrum = Buffer<std::complex<T>>(fft_.bins() + lanes<T>)](size_t row) mutable {
        work(row, signal, spectrum);
      };
    });
  }

  RealFft<T> fft_;
  size_t first_bin_;
  size_t bins_;
  size_t rows_;
  Buffer<ComplexVec<T>> values_;
};

}  // namespace BORGA_ISA
}  // namespace borga
