// FFTW behind a plan cache.
//
// Transforms are out of place and unnormalised; `forward` has the negative exponent. Every array
// must start on a 64-byte boundary, as Buffer and Table rows do. Threads may share one object.
#pragma once

#include <complex>
#include <memory>

#include "core/arrays.hpp"

namespace borga {

// The least length, no shorter than `minimum`, that FFTW is quick at. It is a multiple of 16.
size_t fast_length(size_t minimum);
bool is_fast_length(size_t length);

template <class T>
class ComplexFft {
 public:
  explicit ComplexFft(size_t length);

  void forward(const std::complex<T>* signal, std::complex<T>* spectrum) const;
  void backward(const std::complex<T>* spectrum, std::complex<T>* signal) const;
  size_t length() const { return length_; }

 private:
  size_t length_;
  std::shared_ptr<void> forward_, backward_;
};

template <class T>
class RealFft {
 public:
  explicit RealFft(size_t length);

  void forward(const T* signal, std::complex<T>* spectrum) const;
  // Overwrites the spectrum.
  void backward(std::complex<T>* spectrum, T* signal) const;
  size_t length() const { return length_; }
  size_t bins() const { return length_ / 2 + 1; }

 private:
  size_t length_;
  std::shared_ptr<void> forward_, backward_;
};

}  // namespace borga
