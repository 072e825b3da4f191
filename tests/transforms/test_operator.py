import numpy as np
import pylops
import pytest
from scipy.sparse.linalg import aslinearoperator, lsqr

import borga
from tests.measures import relative_error


@pytest.fixture
def radon():
    return borga.Radon(np.linspace(0, 900, 16), 0.004, 120, borga.Parabolic(-0.05, 0.2))


@pytest.mark.parametrize(
    "solve",
    [
        lambda radon, data: lsqr(radon, data, iter_lim=100)[0],
        lambda radon, data: lsqr(aslinearoperator(radon), data, iter_lim=100)[0],
        lambda radon, data: pylops.optimization.basic.cgls(radon, data, niter=100)[0],
        lambda radon, data: pylops.optimization.sparsity.fista(radon, data, niter=200, eps=1e-3)[0],
    ],
)
def test_other_packages_solvers_fit_the_data(radon, solve):
    panel = np.zeros(radon.dims)
    panel[5] = np.sinc(np.arange(-50, 70) / 3)
    data = radon.forward(panel).ravel()
    assert relative_error(radon.matvec(solve(radon, data)), data) < 0.05
