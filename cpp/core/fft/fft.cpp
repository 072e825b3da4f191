#include "core/fft/fft.hpp"

#include <fftw3.h>
#include <pthread.h>

#include <algorithm>
#include <climits>
#include <cstdint>
#include <map>
#include <mutex>
#include <stdexcept>
#include <utility>

namespace borga {
namespace {

template <class T>
struct Fftw;

template <>
struct Fftw<float> {
  using Complex = fftwf_complex;
  using Plan = fftwf_plan;
  static constexpr auto plan_complex = fftwf_plan_dft_1d;
  static constexpr auto plan_from_real = fftwf_plan_dft_r2c_1d;
  static constexpr auto plan_to_real = fftwf_plan_dft_c2r_1d;
  static constexpr auto run_complex = fftwf_execute_dft;
  static constexpr auto run_from_real = fftwf_execute_dft_r2c;
  static constexpr auto run_to_real = fftwf_execute_dft_c2r;
  static constexpr auto destroy = fftwf_destroy_plan;
};

template <>
struct Fftw<double> {
  using Complex = fftw_complex;
  using Plan = fftw_plan;
  static constexpr auto plan_complex = fftw_plan_dft_1d;
  static constexpr auto plan_from_real = fftw_plan_dft_r2c_1d;
  static constexpr auto plan_to_real = fftw_plan_dft_c2r_1d;
  static constexpr auto run_complex = fftw_execute_dft;
  static constexpr auto run_from_real = fftw_execute_dft_r2c;
  static constexpr auto run_to_real = fftw_execute_dft_c2r;
  static constexpr auto destroy = fftw_destroy_plan;
};

enum class Kind { forward, backward, from_real, to_real };

// Guards FFTW's planner and the caches. It is held across fork, so no child inherits it locked.
std::mutex& planner_mutex() {
  static std::mutex mutex;
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  return mutex;
}

// FFTW takes no const arrays, even those that it only reads.
template <class T>
auto* to_fftw(const std::complex<T>* values) {
  return reinterpret_cast<typename Fftw<T>::Complex*>(const_cast<std::complex<T>*>(values));
}

template <class T>
auto to_plan(const std::shared_ptr<void>& plan) {
  return static_cast<typename Fftw<T>::Plan>(plan.get());
}

// Estimated plans: measured ones take 0.2 s each and make one run's bits differ from the next's.
template <class T>
typename Fftw<T>::Plan make_plan(Kind kind, size_t length) {
  Buffer<std::complex<T>> input(length);
  Buffer<std::complex<T>> output(length);
  auto* in = to_fftw(input.data());
  auto* out = to_fftw(output.data());
  const auto n = static_cast<int>(length);
  if (kind == Kind::from_real) return Fftw<T>::plan_from_real(n, *in, out, FFTW_ESTIMATE);
  if (kind == Kind::to_real) return Fftw<T>::plan_to_real(n, in, *out, FFTW_ESTIMATE);
  const int sign = kind == Kind::forward ? FFTW_FORWARD : FFTW_BACKWARD;
  return Fftw<T>::plan_complex(n, in, out, sign, FFTW_ESTIMATE);
}

template <class T>
std::shared_ptr<void> cached_plan(Kind kind, size_t length) {
  constexpr size_t capacity = 256;
  if (length == 0 || length > INT_MAX) throw std::length_error("an FFT's length is out of range");
  const std::scoped_lock lock(planner_mutex());
  // Never freed: threads may still be running when the process exits.
  static auto& cache = *new std::map<std::pair<Kind, size_t>, std::shared_ptr<void>>;
  if (const auto found = cache.find({kind, length}); found != cache.end()) return found->second;
  // Only the cache lets go of a plan last, so plans are destroyed under the lock too.
  if (cache.size() >= capacity) {
    std::erase_if(cache, [](const auto& entry) { return entry.second.use_count() == 1; });
  }
  std::shared_ptr<void> plan(make_plan<T>(kind, length), Fftw<T>::destroy);
  cache[{kind, length}] = plan;
  return plan;
}

}  // namespace

size_t fast_length(size_t minimum) {
  if (minimum > INT_MAX) throw std::length_error("an FFT's length is out of range");
  size_t best = SIZE_MAX;
  for (const size_t odd_part : {1, 3, 5}) {
    size_t length = 16 * odd_part;
    while (length < minimum) length *= 2;
    best = std::min(best, length);
  }
  return best;
}

bool is_fast_length(size_t length) { return length == fast_length(length); }

template <class T>
ComplexFft<T>::ComplexFft(size_t length)
    : length_(length),
      forward_(cached_plan<T>(Kind::forward, length)),
      backward_(cached_plan<T>(Kind::backward, length)) {}

template <class T>
void ComplexFft<T>::forward(const std::complex<T>* signal, std::complex<T>* spectrum) const {
  Fftw<T>::run_complex(to_plan<T>(forward_), to_fftw(signal), to_fftw(spectrum));
}

template <class T>
void ComplexFft<T>::backward(const std::complex<T>* spectrum, std::complex<T>* signal) const {
  Fftw<T>::run_complex(to_plan<T>(backward_), to_fftw(spectrum), to_fftw(signal));
}

template <class T>
RealFft<T>::RealFft(size_t length)
    : length_(length),
      forward_(cached_plan<T>(Kind::from_real, length)),
      backward_(cached_plan<T>(Kind::to_real, length)) {}

template <class T>
void RealFft<T>::forward(const T* signal, std::complex<T>* spectrum) const {
  Fftw<T>::run_from_real(to_plan<T>(forward_), const_cast<T*>(signal), to_fftw(spectrum));
}

template <class T>
void RealFft<T>::backward(std::complex<T>* spectrum, T* signal) const {
  Fftw<T>::run_to_real(to_plan<T>(backward_), to_fftw(spectrum), signal);
}

template class ComplexFft<float>;
template class ComplexFft<double>;
template class RealFft<float>;
template class RealFft<double>;

}  // namespace borga
