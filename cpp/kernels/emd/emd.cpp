#include "kernels/emd/emd.hpp"

#include "kernels/emd/mean_envelope.hpp"
#include "kernels/traces/traces.hpp"

namespace borga {
namespace {

// What remains of a trace's live samples. They are aligned, and padded with zeros.
template <class T>
struct Remainder {
  T* samples;
  size_t count;
  T floor;  // the rounding error that earlier sifts may have left
};

template <class T>
class Sifter {
 public:
  Sifter(size_t capacity, Stopping stopping)
      : stopping_(stopping),
        buffer_(padded<T>(capacity) + 2 * margin),
        extrema_(capacity),
        envelope_(capacity) {}

  // Takes a copy of the signal, and says whether it has a mode left.
  bool start(Remainder<T> signal) {
    std::copy_n(signal.samples, padded<T>(signal.count), mode());
    extrema_.find(mode(), signal.count, signal.floor);
    return extrema_.oscillate();
  }

  // Sifts the copy until it is a mode, then subtracts it from the signal.
  void remove_mode(Remainder<T> signal) {
    size_t steady = 0;
    std::pair<size_t, size_t> counts{0, 0};
    for (size_t sift = 1;; ++sift) {
      extrema_.extend();
      envelope_.fit(extrema_);
      const T change = envelope_.subtract(extrema_, mode(), signal.count);
      if (sift == stopping_.sifts || change < stopping_.tolerance) break;
      extrema_.find(mode(), signal.count, signal.floor);
      if (!extrema_.oscillate()) break;
      if (stopping_.s_number > 0) {
        const auto previous = std::exchange(counts, {extrema_.count(), extrema_.zero_crossings()});
        const bool like_a_mode = counts.first <= counts.second + 1;
        steady = like_a_mode ? (counts == previous ? steady : 0) + 1 : 0;
        if (steady == stopping_.s_number) break;
      }
      if (sift % 16 == 0) check_interrupt();
    }
    for (size_t i = 0; i < signal.count; i += lanes<T>) {
      store(signal.samples + i, load(signal.samples + i) - load(mode() + i));
    }
  }

 private:
  static constexpr size_t margin = padded<T>(1);
  T* mode() { return buffer_.data() + margin; }

  Stopping stopping_;
  Buffer<T> buffer_;
  Extrema<T> extrema_;
  MeanEnvelope<T> envelope_;
};

// Takes modes off one trace after another, and writes them out.
template <class T>
class Decomposer {
 public:
  Decomposer(Matrix<const T> data, Decomposition<T> result, Stopping stopping)
      : data_(data), result_(result), trace_(data.columns), sifter_(data.columns, stopping) {}

  // remove_mode(sifter, remainder, index) is called while the remainder oscillates.
  template <class RemoveMode>
  void operator()(size_t row, const RemoveMode& remove_mode) {
    trace_.read(data_, row);
    const auto [begin, end, peak] = trace_.live;
    Buffer<T>& samples = trace_.samples;
    std::shift_left(samples.begin(), samples.end(), static_cast<std::ptrdiff_t>(begin));
    std::fill(samples.begin() + trace_.live.size(), samples.end(), T(0));
    const Remainder<T> rest{samples.data(), end - begin,
                            8 * std::numeric_limits<T>::epsilon() * peak};

    // The residue's row holds the remainder as it was before each mode.
    T* const before = result_.residue[row].data() + begin;
    const T scale = trace_.scale;
    std::ranges::copy(data_[row], result_.residue[row].begin());
    const size_t modes = result_.modes.rows / data_.rows;
    bool oscillates = !trace_.live.dead();
    for (size_t index = 0; index < modes; ++index) {
      const auto mode = result_.modes[row * modes + index];
      std::ranges::fill(mode, T(0));
      oscillates = oscillates && sifter_.start(rest);
      if (!oscillates) continue;
      remove_mode(sifter_, rest, index);
      for (size_t i = 0; i < rest.count; ++i) {
        const T after = rest.samples[i] * scale;
        mode[begin + i] = before[i] - after;
        before[i] = after;
      }
    }
  }

 private:
  Matrix<const T> data_;
  Decomposition<T> result_;
  Trace<T> trace_;
  Sifter<T> sifter_;
};

template <class T>
T standard_deviation(Remainder<T> signal) {
  Vec<T> total{};
  for (size_t i = 0; i < signal.count; i += lanes<T>) total += load(signal.samples + i);
  const auto count = static_cast<T>(signal.count);
  const T mean = sum(total) / count;
  Vec<T> squares{};
  for (size_t i = 0; i < signal.count; i += lanes<T>) {
    const Vec<T> deviation = iota<T>(i) < count ? load(signal.samples + i) - mean : T(0);
    squares += deviation * deviation;
  }
  return std::sqrt(sum(squares) / count);
}

// Replaces a signal with the average of what its copies keep when each loses a mode.
template <class T>
class Ensemble {
 public:
  Ensemble(Stopping stopping, Matrix<const T> probes, size_t members, bool restart, int threads)
      : stopping_(stopping),
        probes_(probes),
        members_(members),
        restart_(restart),
        threads_(threads),
        copies_(members, probes.columns) {}

  void remove_mode(Sifter<T>& own_sifter, Remainder<T> signal, size_t mode) {
    const T deviation = standard_deviation(signal);
    const auto sift = [&](Sifter<T>& sifter, size_t member) {
      const Remainder<T> copy{copies_[member], signal.count, signal.floor};
      if (restart_ || mode == 0) disturb(signal, member, mode, deviation);
      if (sifter.start(copy)) sifter.remove_mode(copy);
    };
    if (threads_ == 1) {
      for (size_t member = 0; member < members_; ++member) {
        sift(own_sifter, member);
        check_interrupt();
      }
    } else {
      parallel_for(members_, threads_, [&] {
        return [&, sifter = Sifter<T>(signal.count, stopping_)](size_t member) mutable {
          sift(sifter, member);
        };
      });
    }
    average(signal);
  }

 private:
  void disturb(Remainder<T> signal, size_t member, size_t mode, T deviation) {
    const size_t rows_a_pair = probes_.rows / ((members_ + 1) / 2);
    const T* const probe = probes_[member / 2 * rows_a_pair + mode].data();
    const T size = member % 2 == 0 ? deviation : -deviation;
    T* const copy = copies_[member];
    for (size_t i = 0; i < signal.count; ++i) copy[i] = signal.samples[i] + size * probe[i];
    std::fill(copy + signal.count, copy + padded<T>(signal.count), T(0));
  }

  // Summing the changes, which are small, keeps rounding error under the floor.
  void average(Remainder<T> signal) const {
    for (size_t i = 0; i < signal.count; i += lanes<T>) {
      const Vec<T> first = load(copies_[0] + i);
      Vec<T> total{};
      for (size_t member = 1; member < members_; ++member) {
        total += load(copies_[member] + i) - first;
      }
      store(signal.samples + i, first + total / static_cast<T>(members_));
    }
  }

  Stopping stopping_;
  Matrix<const T> probes_;
  size_t members_;
  bool restart_;
  int threads_;
  Table<T> copies_;
};

}  // namespace

template <Isa isa, class T>
void emd(Matrix<const T> data, Decomposition<T> result, Stopping stopping, int threads) {
  parallel_for(data.rows, threads, [&] {
    return [decompose = Decomposer<T>(data, result, stopping)](size_t row) mutable {
      decompose(row,
                [](Sifter<T>& sifter, Remainder<T> rest, size_t) { sifter.remove_mode(rest); });
    };
  });
}

template <Isa isa, class T>
void ensemble_emd(Matrix<const T> data, Decomposition<T> result, Stopping stopping,
                  Matrix<const T> probes, size_t members, bool restart, int threads) {
  // Threads share out the traces, or the copies of each trace if the traces are too few.
  const int team = thread_count(threads);
  const bool by_trace = data.rows >= static_cast<size_t>(team);
  const auto make_worker = [&] {
    return [decompose = Decomposer<T>(data, result, stopping),
            ensemble = Ensemble<T>(stopping, probes, members, restart, by_trace ? 1 : team)](
               size_t row) mutable {
      decompose(row, std::bind_front(&Ensemble<T>::remove_mode, &ensemble));
    };
  };
  if (by_trace) {
    parallel_for(data.rows, team, make_worker);
  } else {
    auto worker = make_worker();
    for (size_t row = 0; row < data.rows; ++row) worker(row);
  }
}

BORGA_INSTANTIATE(emd);
BORGA_INSTANTIATE(ensemble_emd);

}  // namespace borga
