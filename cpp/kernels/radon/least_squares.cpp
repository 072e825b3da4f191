#include <numeric>

#include "core/linalg/gram_solver.hpp"
#include "core/linalg/toeplitz.hpp"
#include "kernels/radon/operator.hpp"
#include "kernels/radon/radon.hpp"
#include "kernels/radon/spectra.hpp"

namespace borga {
namespace {

// (Lᴴ W L + μ I) model = Lᴴ W data. The solvers below take one block of it at a time, and may
// overwrite its data.
struct NormalEquations {
  const RadonPlan& plan;
  std::span<const double> weights;
  double mu;
};

// With even delays and one term, Lᴴ W L is Toeplitz.
template <class T>
class ToeplitzSolver {
 public:
  explicit ToeplitzSolver(const NormalEquations& equations)
      : equations_(equations), column_(equations.plan.curves()), scratch_(column_.size()) {}

  void operator()(const RadonBlock<T>& radon, ComplexVec<T>* data, ComplexVec<T>* model) {
    const auto& [plan, weights, mu] = equations_;
    for (size_t trace = 0; trace < plan.traces(); ++trace) {
      data[trace] = data[trace] * static_cast<T>(weights[trace]);
    }
    radon.add_adjoint(data, model);

    for (size_t trace = 0; trace < plan.traces(); ++trace) {
      data[trace] = radon.element(trace, 0) * static_cast<T>(weights[trace] * plan.gains[0][trace]);
    }
    std::ranges::fill(column_, ComplexVec<T>{});
    radon.add_adjoint(data, column_.data());
    column_[0].real += static_cast<T>(mu);
    solve_toeplitz<T>(column_, model, scratch_.data());
  }

 private:
  NormalEquations equations_;
  Buffer<ComplexVec<T>> column_;
  Buffer<ComplexVec<T>> scratch_;
};

// With A = √W L, (Aᴴ A + μ I)⁻¹ Aᴴ equals Aᴴ (A Aᴴ + μ I)⁻¹, so the smaller matrix is factored.
template <class T>
class GeneralSolver {
 public:
  explicit GeneralSolver(const NormalEquations& equations)
      : plan_(equations.plan),
        mu_(static_cast<T>(equations.mu)),
        gram_(std::min(plan_.traces(), plan_.unknowns())) {
    for (const double weight : equations.weights) roots_.push_back(std::sqrt(weight));
  }

  void operator()(const RadonBlock<T>& radon, ComplexVec<T>* data, ComplexVec<T>* model) {
    const auto a = [&](size_t trace, size_t unknown) {
      size_t term = 0;
      for (; unknown >= plan_.curves(); unknown -= plan_.curves()) ++term;
      return radon.element(trace, unknown) *
             static_cast<T>(roots_[trace] * plan_.gains[term][trace]);
    };
    const bool few_traces = plan_.traces() <= plan_.unknowns();
    multiply_by_roots(data);
    if (few_traces) {
      gram_.factor(plan_.unknowns(), mu_, a);
      gram_.solve(data);
    }
    multiply_by_roots(data);
    radon.add_adjoint(data, model);
    if (!few_traces) {
      gram_.factor(plan_.traces(), mu_,
                   [&](size_t unknown, size_t trace) { return conj(a(trace, unknown)); });
      gram_.solve(model);
    }
  }

 private:
  void multiply_by_roots(ComplexVec<T>* data) const {
    for (size_t trace = 0; trace < roots_.size(); ++trace) {
      data[trace] = data[trace] * static_cast<T>(roots_[trace]);
    }
  }

  const RadonPlan& plan_;
  T mu_;
  GramSolver<T> gram_;
  std::vector<double> roots_;
};

}  // namespace

template <Isa isa, class T>
void radon_least_squares(Matrix<const T> data, Matrix<T> model, const RadonPlan& plan,
                         std::span<const double> weights, double damping, int threads) {
  const NormalEquations equations{plan, weights,
                                  damping * std::accumulate(weights.begin(), weights.end(), 0.0)};
  BandSpectra<T> data_spectra(plan, data.rows);
  BandSpectra<T> model_spectra(plan, model.rows);
  const auto solve_with = [&]<class Solver>() {
    parallel_for(data_spectra.blocks(), threads, [&] {
      return [&, solve = Solver(equations)](size_t block) mutable {
        solve(RadonBlock<T>(plan, block), data_spectra[block], model_spectra[block]);
      };
    });
  };

  data_spectra.read(data, threads);
  if (plan.even && plan.terms() == 1) {
    solve_with.template operator()<ToeplitzSolver<T>>();
  } else {
    solve_with.template operator()<GeneralSolver<T>>();
  }
  model_spectra.write(model, threads);
}

BORGA_INSTANTIATE(radon_least_squares);

}  // namespace borga
