"""Integration of CasADi expressions, and calling them without overhead."""

from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from wavehold.compiler import compiled
from wavehold.signals import Array

Symbol = Any  # casadi.SX


def runge_kutta(rate: Callable[[Symbol], Symbol], state: Symbol, step: Symbol) -> Symbol:
    """One classical fourth-order Runge-Kutta step of ẋ = rate(x)."""
    k1 = rate(state)
    k2 = rate(state + step / 2 * k1)
    k3 = rate(state + step / 2 * k2)
    k4 = rate(state + step * k3)
    return state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def transition(jacobian_times_step: Array) -> Array:
    """exp(hJ) to the same fourth order, for one matrix or a stack of them.

    With J taken at mid-step this matches the derivative of `runge_kutta` to second order in the
    change of J over the step, at a fraction of the cost of differentiating it.
    """
    first = jacobian_times_step
    second = first @ first
    identity = np.eye(first.shape[-1])
    return identity + first + second @ (identity / 2 + first / 6 + second / 24)


def smooth_abs(value: Symbol, width: float = 1e-3) -> Symbol:
    """|x| rounded over ±width, so that x|x| keeps a continuous second derivative.

    The default suits a speed in m/s or rad/s.
    """
    return ca.sqrt(value**2 + width**2)


def sparse(matrix: Array) -> ca.DM:
    """A constant matrix whose zeros, exact or rounded, cost nothing in an expression."""
    return ca.sparsify(ca.DM(matrix), 1e-12 * np.abs(matrix).max(initial=0.0))


class Kernel:
    """A CasADi function bound to preallocated arrays, which saves about 50 µs a call.

    CasADi stores matrices by column, so every array here is its transpose: the results of a
    mapped function have one row for each evaluation. The next call overwrites the results.
    """

    def __init__(self, function: ca.Function) -> None:
        self.function, self._fastest = function, compiled(function)
        self._buffer, self._evaluate = self._fastest.buffer()
        self._inputs = [_storage(function.sparsity_in(i)) for i in range(function.n_in())]
        self._outputs = [_storage(function.sparsity_out(i)) for i in range(function.n_out())]
        for index, array in enumerate(self._inputs):
            self._buffer.set_arg(index, array.data)
        for index, array in enumerate(self._outputs):
            self._buffer.set_res(index, array.data)

    @classmethod
    def of(cls, name: str, inputs: Sequence[Symbol], outputs: Sequence[Symbol]) -> "Kernel":
        """The kernel of some expressions."""
        dense = [ca.densify(output) for output in outputs]
        return cls(ca.Function(name, list(inputs), dense, {"cse": True}))

    def __call__(self, *arguments: ArrayLike) -> list[Array]:
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[...] = argument
        self._evaluate()
        return self._outputs


def _storage(sparsity: ca.Sparsity) -> Array:
    rows, columns = sparsity.shape
    if not sparsity.is_dense():
        raise ValueError("a kernel's arguments and results must be dense")
    return np.zeros(rows if columns == 1 else (columns, rows))
