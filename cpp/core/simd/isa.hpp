// The run-time choice among instruction sets.
//
// A kernel is a function template on <Isa, T>. Its file is compiled once for each instruction set
// and ends with BORGA_INSTANTIATE; bindings reach the right copy through with_active_isa.
#pragma once

#include <vector>

#ifndef BORGA_ISA
#define BORGA_ISA baseline
#endif

namespace borga {

enum class Isa { baseline, avx2, avx512 };

// Those that this CPU can run, narrowest first.
std::vector<Isa> supported_isas();
Isa active_isa();
void set_active_isa(Isa isa);

// Calls function.operator()<isa>().
template <class Function>
decltype(auto) with_active_isa(const Function& function) {
#ifdef __x86_64__
  const Isa isa = active_isa();
  if (isa == Isa::avx512) return function.template operator()<Isa::avx512>();
  if (isa == Isa::avx2) return function.template operator()<Isa::avx2>();
#endif
  return function.template operator()<Isa::baseline>();
}

}  // namespace borga

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template's name
#define BORGA_INSTANTIATE(kernel)                                                 \
  template decltype(kernel<Isa::BORGA_ISA, float>) kernel<Isa::BORGA_ISA, float>; \
  template decltype(kernel<Isa::BORGA_ISA, double>) kernel<Isa::BORGA_ISA, double>
// NOLINTEND(bugprone-macro-parentheses)
