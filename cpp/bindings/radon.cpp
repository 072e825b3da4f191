#include "kernels/radon/radon.hpp"

#include "bindings/support.hpp"
#include "kernels/radon/time_stretch.hpp"

namespace borga {
namespace {

// Views the arrays of a Python `Plan`, which keeps them alive.
RadonPlan view(const py::object& plan) {
  const auto array = [&](const char* name) {
    const py::object value = plan.attr(name);
    require(py::isinstance<py::array>(value), "a plan that holds arrays");
    return traces<const double>(value);
  };
  const RadonPlan viewed{.delays = array("delays"),
                         .gains = array("gains"),
                         .even = plan.attr("even").cast<bool>(),
                         .length = plan.attr("length").cast<size_t>(),
                         .first_bin = plan.attr("first_bin").cast<size_t>(),
                         .bins = plan.attr("bins").cast<size_t>()};
  require(viewed.terms() > 0 && viewed.gains.columns == viewed.traces(), "one gain a trace");
  const size_t nyquist = viewed.length / 2;
  require(viewed.first_bin <= nyquist && viewed.bins > 0 &&
              viewed.bins - 1 <= nyquist - viewed.first_bin,
          "a band between 0 Hz and Nyquist");
  return viewed;
}

// A gather or a model.
template <class T>
Matrix<T> signals(Array array, size_t count, const RadonPlan& plan) {
  const size_t samples = traces<T>(array).columns;
  require(samples <= plan.length, "signals no longer than their FFT");
  return rows<T>(array, count, samples);
}

}  // namespace

void bind_radon(py::module_& module) {
  module.def(
      "radon_apply",
      [](Array data, Array output, const py::object& plan, bool adjoint, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const RadonPlan viewed = view(plan);
          const size_t from = adjoint ? viewed.traces() : viewed.unknowns();
          const size_t to = adjoint ? viewed.unknowns() : viewed.traces();
          run(radon_apply<isa, T>, signals<const T>(data, from, viewed),
              signals<T>(output, to, viewed), viewed, adjoint, threads);
        });
      },
      "data"_a, "output"_a, "plan"_a, "adjoint"_a, "threads"_a);

  module.def(
      "radon_least_squares",
      [](Array data, Array model, const py::object& plan, Array weights, double damping,
         int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const RadonPlan viewed = view(plan);
          run(radon_least_squares<isa, T>, signals<const T>(data, viewed.traces(), viewed),
              signals<T>(model, viewed.unknowns(), viewed), viewed,
              values<const double>(weights, viewed.traces()), damping, threads);
        });
      },
      "data"_a, "model"_a, "plan"_a, "weights"_a, "damping"_a, "threads"_a);

  module.def(
      "radon_sparse",
      [](Array data, Array model, const py::object& plan, Array weights, Array live,
         double last_threshold, bool above_noise, int iterations, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const RadonPlan viewed = view(plan);
          require(iterations > 1, "two iterations or more");
          const SparseFit fit{values<const double>(weights, viewed.traces()),
                              rows<const double>(live, viewed.traces(), 2), last_threshold,
                              above_noise, iterations};
          run(radon_sparse<isa, T>, signals<const T>(data, viewed.traces(), viewed),
              signals<T>(model, viewed.unknowns(), viewed), viewed, fit, threads);
        });
      },
      "data"_a, "model"_a, "plan"_a, "weights"_a, "live"_a, "last_threshold"_a, "above_noise"_a,
      "iterations"_a, "threads"_a);

  module.def(
      "time_stretch",
      [](Array data, Array output, double start, double step, bool adjoint, int threads) {
        dispatch(data, [&]<Isa isa, class T>() {
          const auto input = traces<const T>(data);
          require(step > 0 && std::isfinite(start + step), "finite times that rise");
          run(time_stretch<isa, T>, input, rows<T>(output, input.rows, traces<T>(output).columns),
              {start, step}, adjoint, threads);
        });
      },
      "data"_a, "output"_a, "start"_a, "step"_a, "adjoint"_a, "threads"_a);
}

}  // namespace borga
