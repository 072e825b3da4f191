#include "kernels/radon/radon.hpp"

#include "kernels/radon/operator.hpp"
#include "kernels/radon/spectra.hpp"

namespace borga {

template <Isa isa, class T>
void radon_apply(Matrix<const T> input, Matrix<T> output, const RadonPlan& plan, bool adjoint,
                 int threads) {
  BandSpectra<T> from(plan, input.rows);
  BandSpectra<T> to(plan, output.rows);
  from.read(input, threads);
  parallel_each(from.blocks(), threads, [&](size_t block) {
    const RadonBlock<T> radon(plan, block);
    if (adjoint) {
      radon.add_adjoint(from[block], to[block]);
    } else {
      radon.forward(from[block], to[block]);
    }
  });
  to.write(output, threads);
}

BORGA_INSTANTIATE(radon_apply);

}  // namespace borga
