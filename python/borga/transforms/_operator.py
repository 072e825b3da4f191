"""The interface of a linear operator for SciPy's and PyLops' solvers, without importing either."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from borga._checks import FloatArray


class Solvable(ABC):
    """A real operator between arrays, seen as a matrix between their flattened forms."""

    dtype = np.dtype(np.float64)
    """The type that solvers see. A vector of float32 still gives float32."""

    @property
    @abstractmethod
    def dims(self) -> tuple[int, ...]: ...
    @property
    @abstractmethod
    def dimsd(self) -> tuple[int, ...]: ...
    @abstractmethod
    def forward(self, model: ArrayLike) -> FloatArray: ...
    @abstractmethod
    def adjoint(self, data: ArrayLike) -> FloatArray: ...

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix: (data size, model size)."""
        return math.prod(self.dimsd), math.prod(self.dims)

    def matvec(self, vector: ArrayLike) -> FloatArray:
        """Apply the operator to a flat vector."""
        return self.forward(np.reshape(vector, self.dims)).ravel()

    def rmatvec(self, vector: ArrayLike) -> FloatArray:
        """Apply the adjoint to a flat vector."""
        return self.adjoint(np.reshape(vector, self.dimsd)).ravel()

    _matvec, _rmatvec = matvec, rmatvec

    @property
    def H(self) -> Solvable:  # noqa: N802
        """The adjoint operator."""
        return _Adjoint(self)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, Solvable):
            other = other._as_linear_operator()
        return self._as_linear_operator() @ other

    def _as_linear_operator(self) -> Any:
        """Wrap this as a PyLops operator if PyLops is imported, and otherwise as a SciPy one."""
        if pylops := sys.modules.get("pylops"):
            return pylops.aslinearoperator(self)
        from scipy.sparse.linalg import LinearOperator

        return LinearOperator(self.shape, self.matvec, self.rmatvec, dtype=self.dtype)


class _Adjoint(Solvable):
    def __init__(self, operator: Solvable) -> None:
        self._operator = operator

    @property
    def dims(self) -> tuple[int, ...]:
        return self._operator.dimsd

    @property
    def dimsd(self) -> tuple[int, ...]:
        return self._operator.dims

    def forward(self, model: ArrayLike) -> FloatArray:
        return self._operator.adjoint(model)

    def adjoint(self, data: ArrayLike) -> FloatArray:
        return self._operator.forward(data)
