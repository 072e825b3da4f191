// The constants were chosen on two published synthetic pairs, the Penobscot stack and a marine
// shot, under known noise.
#include "kernels/patches/denoise.hpp"

#include "core/linalg/toeplitz.hpp"
#include "core/simd/ranking.hpp"
#include "kernels/patches/noise_field.hpp"
#include "kernels/patches/patch_spectra.hpp"

namespace borga {
namespace {

template <class T>
class Thresholder {
 public:
  Thresholder(const PatchFilter<T>& filter, const PatchFrame& frame)
      : filter_(filter),
        patch_(filter, frame),
        noise_(patch_.groups(), patch_.bins()),
        values_(patch_.cells() * patch_.stride()),
        before_(patch_.size()),
        own_(patch_.size()) {}

  void operator()(size_t node) {
    if (!patch_.move_to(node)) return;
    patch_.read(filter_.data, values_.data());
    patch_.measure_cover(noise_.cover());
    for (size_t cell = 0; cell < patch_.cells(); ++cell) {
      patch_.to_wavenumbers(at(cell));
      noise_.note(cell, floor_of(at(cell)));
    }
    noise_.pool();
    for (size_t cell = 0; cell < patch_.cells(); ++cell) shrink(cell);
    patch_.add_to_output(values_.data());
  }

 private:
  // Times the noise's power. Lower keeps weaker events, and more chance ones.
  static constexpr T threshold = 3.95;
  // The say of each neighbouring bin, since an event is wider than one.
  static constexpr T beside = 0.15;

  ComplexVec<T>* at(size_t cell) { return &values_[cell * patch_.stride()]; }

  // Noise has exponential powers, whose mean is 1 - 1/e of itself once they are clipped at it.
  // Events crowd together, so the quietest quarter of the wavenumbers is a good start.
  Vec<T> floor_of(const ComplexVec<T>* cell) {
    const size_t count = patch_.size(), quarter = count / 4;
    Vec<T> level = broadcast(std::numeric_limits<T>::max());
    for (size_t first = 0; first < count; first += quarter) {
      Vec<T> total{};
      for (size_t k = first; k < first + quarter; ++k) total += own_[k] = norm(cell[k]);
      level = min(level, total * (T(1.5) / static_cast<T>(quarter)));
    }
    for (int round = 0; round < 2; ++round) {
      Vec<T> even{}, odd{};
      for (size_t k = 0; k < count; k += 2) {
        even += min(own_[k], level);
        odd += min(own_[k + 1], level);
      }
      level = (even + odd) * (1 / (T(0.632) * static_cast<T>(count)));
    }
    return level;
  }

  void shrink(size_t cell) {
    const size_t bin = cell % patch_.bins();
    ComplexVec<T>* const values = at(cell);
    const ComplexVec<T>* const next = bin + 1 < patch_.bins() ? at(cell + 1) : values;
    const Vec<T> least = noise_.at(cell) * (threshold * static_cast<T>(filter_.strength));
    patch_.to_places(values, [&](size_t k) {
      const Vec<T> own = norm(values[k]), before = std::exchange(before_[k], own);
      const Vec<T> power = (1 - 2 * beside) * own + beside * ((bin ? before : own) + norm(next[k]));
      const Vec<T> ratio = least / max(power, least);
      return 1 - ratio * ratio;
    });
  }

  const PatchFilter<T>& filter_;
  Patch<T> patch_;
  NoiseField<T> noise_;
  Buffer<ComplexVec<T>> values_;
  Series<T> before_, own_;
};

template <class T>
class WienerFilter {
 public:
  WienerFilter(const PatchFilter<T>& filter, Matrix<const T> pilot, const PatchFrame& frame)
      : filter_(filter),
        pilot_(pilot),
        patch_(filter, frame),
        noise_(patch_.groups(), patch_.bins()),
        values_(patch_.cells() * patch_.stride()),
        guesses_(values_.size()),
        misfits_(patch_.size()),
        guessed_(patch_.size()) {}

  void operator()(size_t node) {
    if (!patch_.move_to(node)) return;
    patch_.read(filter_.data, values_.data());
    patch_.read(pilot_, guesses_.data());
    patch_.measure_cover(noise_.cover());
    live_.clear();
    for (size_t i = 0; i < patch_.size(); ++i) {
      if (patch_.is_live(i)) live_.push_back(i);
    }
    Ranking<T> median(live_.size(), (live_.size() - 1) / 2);
    for (size_t first = 0; first < patch_.cells(); first += patch_.bins()) {
      for (size_t low = 0; low < patch_.bins(); low = band_end(low)) {
        tame(first + low, first + band_end(low), median);
      }
    }
    noise_.pool();
    for (size_t cell = 0; cell < patch_.cells(); ++cell) {
      ComplexVec<T>*const values = &values_[cell * patch_.stride()],
                          *const guesses = &guesses_[cell * patch_.stride()];
      patch_.to_wavenumbers(values);
      patch_.to_wavenumbers(guesses);
      const Vec<T> noise = noise_.at(cell) * static_cast<T>(filter_.strength);
      patch_.to_places(values, [&](size_t k) { return 1 - noise / (norm(guesses[k]) + noise); });
    }
    patch_.add_to_output(values_.data());
  }

 private:
  // A trace's misfit over the usual one, beyond which it is erratic. Lower also tames chance.
  static constexpr T erratic = 2.2;
  // A misfit under this share of the pilot's power is an event that the pilot fits badly.
  static constexpr T pilot_share = 0.5;

  // Swell fills only the lowest bins, and a spike all of them.
  size_t band_end(size_t low) const {
    const size_t end = 3 * low + 3;
    return 2 * end > patch_.bins() + low ? patch_.bins() : end;
  }

  // Draws erratic traces towards the pilot in these cells, and notes the noise that is left.
  void tame(size_t first, size_t end, Ranking<T>& median) {
    const size_t stride = patch_.stride();
    for (const size_t i : live_) {
      Vec<T> misfit{}, guessed{};
      for (size_t at = first * stride + i; at < end * stride; at += stride) {
        misfit += norm(values_[at] - guesses_[at]);
        guessed += norm(guesses_[at]);
      }
      misfits_[i] = misfit;
      guessed_[i] = guessed;
    }
    const Vec<T> usual = median.select([&](size_t n) { return misfits_[live_[n]]; });
    for (const size_t i : live_) {
      const Vec<T> most = erratic * (usual + pilot_share * guessed_[i]) + T(1e-30);
      misfits_[i] = most / max(misfits_[i], most);
    }
    for (size_t cell = first; cell < end; ++cell) {
      Vec<T> total{};
      for (const size_t i : live_) {
        const size_t at = cell * stride + i;
        const ComplexVec<T> rest = (values_[at] - guesses_[at]) * misfits_[i];
        values_[at] = guesses_[at] + rest;
        total += norm(rest) * (patch_.taper(i) * patch_.taper(i));
      }
      noise_.note(cell, total);
    }
  }

  const PatchFilter<T>& filter_;
  Matrix<const T> pilot_;
  Patch<T> patch_;
  NoiseField<T> noise_;
  Buffer<ComplexVec<T>> values_, guesses_;
  Series<T> misfits_, guessed_;
  std::vector<size_t> live_;
};

template <class T>
class Predictor {
 public:
  Predictor(const PatchFilter<T>& filter, size_t order, const PatchFrame& frame)
      : filter_(filter),
        patch_(filter, frame),
        values_(patch_.cells() * patch_.stride()),
        copy_(patch_.size()),
        lags_(order + 1),
        taps_(order),
        scratch_(order) {}

  void operator()(size_t node) {
    if (!patch_.move_to(node)) return;
    patch_.read(filter_.data, values_.data());
    for (size_t cell = 0; cell < patch_.cells(); ++cell) {
      design(&values_[cell * patch_.stride()]);
      predict(&values_[cell * patch_.stride()]);
    }
    patch_.add_to_output(values_.data());
  }

 private:
  static constexpr T prewhitening = 0.01;

  void design(const ComplexVec<T>* cell) {
    for (size_t i = 0; i < copy_.size(); ++i) copy_[i] = cell[i] * patch_.taper(i);
    for (size_t lag = 0; lag < lags_.size(); ++lag) {
      lags_[lag] = ComplexVec<T>{};
      for (size_t i = lag; i < copy_.size(); ++i) lags_[lag] += copy_[i] * conj(copy_[i - lag]);
    }
    lags_[0].real =
        lags_[0].real * (1 + prewhitening * static_cast<T>(filter_.strength)) + T(1e-20);
    std::copy(lags_.begin() + 1, lags_.end(), taps_.begin());
    solve_toeplitz<T>(std::span(lags_).first(taps_.size()), taps_.data(), scratch_.data());
  }

  // Each side counts by the square of how many of its traces are live.
  void predict(ComplexVec<T>* cell) {
    std::copy_n(cell, copy_.size(), copy_.begin());
    for (size_t i = 0; i < copy_.size(); ++i) {
      ComplexVec<T> before{}, after{};
      T left = 0, right = 0;
      for (size_t lag = 1; lag <= taps_.size(); ++lag) {
        if (lag <= i && patch_.is_live(i - lag)) {
          before += taps_[lag - 1] * copy_[i - lag];
          ++left;
        }
        if (i + lag < copy_.size() && patch_.is_live(i + lag)) {
          after += conj(taps_[lag - 1]) * copy_[i + lag];
          ++right;
        }
      }
      const T total = left * left + right * right;
      const ComplexVec<T> mean =
          total > 0 ? (before * (left * left) + after * (right * right)) * (1 / total) : copy_[i];
      cell[i] = mean * patch_.taper(i);
    }
  }

  const PatchFilter<T>& filter_;
  Patch<T> patch_;
  Buffer<ComplexVec<T>> values_, copy_, lags_, taps_, scratch_;
};

}  // namespace

template <Isa isa, class T>
void threshold_patches(const PatchFilter<T>& filter, const PatchFrame& frame, int threads) {
  for_each_node(frame, threads, [&] { return Thresholder<T>(filter, frame); });
}

template <Isa isa, class T>
void wiener_patches(const PatchFilter<T>& filter, Matrix<const T> pilot, const PatchFrame& frame,
                    int threads) {
  for_each_node(frame, threads, [&] { return WienerFilter<T>(filter, pilot, frame); });
}

template <Isa isa, class T>
void predict_patches(const PatchFilter<T>& filter, size_t order, const PatchFrame& frame,
                     int threads) {
  for_each_node(frame, threads, [&] { return Predictor<T>(filter, order, frame); });
}

template <Isa isa, class T>
void hold_within(Matrix<const T> data, Matrix<T> signal, size_t span, int threads) {
  // In energy. Over a short span, noise can cancel some of the signal by chance.
  constexpr T leeway = 2;
  const size_t samples = data.columns, spans = (samples + span - 1) / span;
  parallel_for(data.rows, threads, [&] {
    return [&, gains = std::vector<T>(spans + 2)](size_t row) mutable {
      const T* const input = data[row].data();
      T* const output = signal[row].data();
      const T inverse = 1 / scale_of(scan_trace(data[row], row).peak);
      for (size_t j = 0; j < spans; ++j) {
        T most = 0, kept = 0;
        const size_t end = std::min((j + 1) * span, samples);
#pragma omp simd reduction(+ : most, kept)
        for (size_t i = j * span; i < end; ++i) {
          most += leeway * (input[i] * inverse) * (input[i] * inverse);
          kept += (output[i] * inverse) * (output[i] * inverse);
        }
        gains[j + 1] = kept > most ? std::sqrt(most / kept) : 1;
      }
      gains.front() = gains.back() = 1;
      for (size_t j = 0; j < spans; ++j) {
        // The gain is the lower of two spans' where they meet.
        const T first = std::min(gains[j], gains[j + 1]),
                last = std::min(gains[j + 1], gains[j + 2]);
        if (first == 1 && last == 1) continue;
        for (size_t i = 0; i < span && j * span + i < samples; ++i) {
          const T from_middle = static_cast<T>(2 * i + 1) / static_cast<T>(span) - 1;
          const T edge = from_middle < 0 ? first : last;
          output[j * span + i] *= gains[j + 1] + (edge - gains[j + 1]) * std::abs(from_middle);
        }
      }
    };
  });
}

BORGA_INSTANTIATE(hold_within);
BORGA_INSTANTIATE(threshold_patches);
BORGA_INSTANTIATE(wiener_patches);
BORGA_INSTANTIATE(predict_patches);

}  // namespace borga
