#include "core/simd/isa.hpp"

#include <atomic>
#include <stdexcept>

namespace borga {
namespace {

std::atomic<Isa>& active() {
  static std::atomic<Isa> isa = supported_isas().back();
  return isa;
}

}  // namespace

std::vector<Isa> supported_isas() {
  std::vector<Isa> isas{Isa::baseline};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")) {
    isas.push_back(Isa::avx2);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
      isas.push_back(Isa::avx512);
    }
  }
#endif
  return isas;
}

Isa active_isa() { return active(); }

void set_active_isa(Isa isa) {
  if (isa > supported_isas().back()) {
    throw std::invalid_argument("this CPU cannot run that instruction set");
  }
  active() = isa;
}

}  // namespace borga
