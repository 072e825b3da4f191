// Tables that depend on a length alone, kept from call to call. Their sines would take longer than
// a few traces do.
#pragma once

#include <map>
#include <memory>

#include "core/simd/vectors.hpp"

namespace borga {
inline namespace BORGA_ISA {

// Each thread keeps its own, so nothing is locked and a fork is safe.
template <class Plan>
std::shared_ptr<const Plan> plan_for(size_t length) {
  constexpr size_t capacity = 16, longest = 1 << 15;
  if (length > longest) return std::make_shared<const Plan>(length);
  thread_local std::map<size_t, std::shared_ptr<const Plan>> plans;
  if (const auto found = plans.find(length); found != plans.end()) return found->second;
  if (plans.size() >= capacity) plans.clear();
  return plans[length] = std::make_shared<const Plan>(length);
}

}  // namespace BORGA_ISA
}  // namespace borga
