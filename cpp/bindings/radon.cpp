#include "kernels/radon/radon.hpp"

#include "bindings/support.hpp"
#include "kernels/radon/time_stretch.hpp"

namespace borga {
namespace {

// Views the arrays of a Python `Plan`, which keeps them alive.
RadonPlan view(const py::object& plan) {
  return {.delays = rows<const double>(plan.attr("delays")),
          .gains = rows<const double>(plan.attr("gains")),
          .even = plan.attr("even").cast<bool>(),
          .length = plan.attr("length").cast<size_t>(),
          .first_bin = plan.attr("first_bin").cast<size_t>(),
          .bins = plan.attr("bins").cast<size_t>()};
}

}  // namespace

void bind_radon(py::module_& module) {
  module.def(
      "radon_apply",
      [](Array data, Array output, const py::object& plan, bool adjoint, int threads) {
        run(data, [&, viewed = view(plan)]<Isa isa, class T>() {
          radon_apply<isa>(rows<const T>(data), rows<T>(output), viewed, adjoint, threads);
        });
      },
      "data"_a, "output"_a, "plan"_a, "adjoint"_a, "threads"_a);

  module.def(
      "radon_least_squares",
      [](Array data, Array model, const py::object& plan, Array weights, double damping,
         int threads) {
        run(data, [&, viewed = view(plan)]<Isa isa, class T>() {
          radon_least_squares<isa>(rows<const T>(data), rows<T>(model), viewed,
                                   values<const double>(weights), damping, threads);
        });
      },
      "data"_a, "model"_a, "plan"_a, "weights"_a, "damping"_a, "threads"_a);

  module.def(
      "radon_sparse",
      [](Array data, Array model, const py::object& plan, Array weights, Array live,
         double last_threshold, bool above_noise, int iterations, int threads) {
        const SparseFit fit{values<const double>(weights), rows<const double>(live), last_threshold,
                            above_noise, iterations};
        run(data, [&, viewed = view(plan)]<Isa isa, class T>() {
          radon_sparse<isa>(rows<const T>(data), rows<T>(model), viewed, fit, threads);
        });
      },
      "data"_a, "model"_a, "plan"_a, "weights"_a, "live"_a, "last_threshold"_a, "above_noise"_a,
      "iterations"_a, "threads"_a);

  module.def(
      "time_stretch",
      [](Array data, Array output, double start, double step, bool adjoint, int threads) {
        run(data, [&]<Isa isa, class T>() {
          time_stretch<isa>(rows<const T>(data), rows<T>(output), {start, step}, adjoint, threads);
        });
      },
      "data"_a, "output"_a, "start"_a, "step"_a, "adjoint"_a, "threads"_a);
}

}  // namespace borga
