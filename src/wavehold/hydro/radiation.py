"""State-space models of the radiation force, in place of Cummins' convolution."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.optimize import nnls

from wavehold.errors import InputError
from wavehold.hydro import poles as modal
from wavehold.hydro.coefficients import Coefficients
from wavehold.hydro.impulse import impulse_response, longest_memory
from wavehold.signals import Array, Axis, ComplexArray

Method = Literal["prony", "hankel"]
HIGHEST_ORDER = 24
PASSIVITY_TOLERANCE = 1e-4  # of the peak damping

_ROOTS = {"prony": modal.prony_roots, "hankel": modal.hankel_roots}
_WEAKEST_COUPLING = 0.02  # |K_ij| over √(K_ii K_jj), at their peaks
_STRIDES = (2, 3, 4, 6, 8, 12, 16)  # both methods depend on the sampling step, so several are tried


@dataclass(frozen=True, eq=False)
class Radiation:
    """The radiation force −`added_mass` v̇ − c z, with ż = a z + b v, for velocities v along `axes`.

    `added_mass` is the A∞ with which this model matches the table's A(ω) best. `terms` names the
    force and the motion of each state, and `passivity` is the least eigenvalue of the model's
    damping at any frequency, relative to the peak damping: below zero it could supply energy.
    """

    axes: tuple[Axis, ...]
    a: Array
    b: Array
    c: Array
    added_mass: Array
    terms: tuple[tuple[Axis, Axis], ...]
    passivity: float

    @property
    def passive(self) -> bool:
        return self.passivity >= -PASSIVITY_TOLERANCE

    @cached_property
    def poles(self) -> ComplexArray:
        return np.linalg.eigvals(self.a)

    @cached_property
    def state_names(self) -> tuple[str, ...]:
        """Such as radiation_z_1, or radiation_x_pitch_1 for the surge force of pitching."""
        labels = [force if force == motion else f"{force}_{motion}" for force, motion in self.terms]
        return tuple(f"radiation_{n}_{labels[: i + 1].count(n)}" for i, n in enumerate(labels))

    def impulse_response(self, times: ArrayLike) -> Array:
        """K(t) = c exp(a t) b: times × axes × axes."""
        poles, vectors = np.linalg.eig(self.a)
        modes = np.exp(np.multiply.outer(np.asarray(times), poles))[:, None, :]
        return ((self.c @ vectors * modes) @ np.linalg.solve(vectors, self.b)).real

    def coefficients(self, omega: ArrayLike) -> tuple[Array, Array]:
        """The model's added mass and damping, from c (iω − a)⁻¹ b = B(ω) + iω (A(ω) − A∞)."""
        omega = np.asarray(omega, dtype=float)[:, None, None]
        gain = self.c @ np.linalg.solve(1j * omega * np.eye(len(self.a)) - self.a, self.b[None])
        return self.added_mass + gain.imag / omega, gain.real


def fit_radiation(
    body: Coefficients, order: int = 4, method: Method = "hankel", passive: bool = True
) -> Radiation:
    """Fit `order` states to each axis, and as many to each direction of each coupling.

    The method finds the poles, which are made stable. Their weights are the least-squares fit to
    the impulse response, under the constraint of passivity unless that is turned off.
    """
    if not 2 <= order <= HIGHEST_ORDER:
        raise InputError(f"the radiation order is {order} but must be from 2 to {HIGHEST_ORDER}")
    top, size = body.omega[-1], len(body.axes)
    step = np.pi / (4 * top)
    times = step * np.arange(max(int(longest_memory(body) / step), 8 * order))
    kernel = impulse_response(body, times)
    kernel = (kernel + kernel.transpose(0, 2, 1)) / 2  # reciprocity; the rest is the solver's error
    scale = _scale(body)
    kernel = kernel / np.outer(scale, scale) / top
    strength = np.abs(kernel).max(axis=0)
    pairs = [
        (i, j)
        for i, j in combinations_with_replacement(range(size), 2)
        if max(scale[i], scale[j]) < np.inf
        and strength[i, j] >= _WEAKEST_COUPLING * np.sqrt(strength[i, i] * strength[j, j])
    ]
    if not pairs:
        raise InputError(f"the body radiates no waves along {', '.join(body.axes)}; add an axis")

    poles = {
        pair: _best_poles(times, kernel[:, pair[0], pair[1]], order, method, top) for pair in pairs
    }
    weights, passivity = _weights(poles, times, kernel, top, passive)

    blocks, inputs, outputs, terms, unit = [], [], [], [], np.eye(size)
    for (i, j), weight in zip(pairs, weights, strict=True):
        for force, motion in sorted({(i, j), (j, i)}):
            own, drive = modal.modal_matrices(poles[i, j])
            blocks += own
            inputs.append(np.outer(drive, unit[motion]))
            outputs.append(np.outer(unit[force], weight * scale[i] * scale[j] * top))
            terms += [(body.axes[force], body.axes[motion])] * drive.size
    a, b, c = block_diag(*blocks), np.vstack(inputs), np.hstack(outputs)
    memory = Radiation(body.axes, a, b, c, np.zeros((size, size)), (), 0.0)
    added_mass = np.median(body.added_mass - memory.coefficients(body.omega)[0], axis=0)
    return Radiation(body.axes, a, b, c, (added_mass + added_mass.T) / 2, tuple(terms), passivity)


def _scale(body: Coefficients) -> Array:
    """√(peak damping) of each axis; infinite for one that makes no waves, like a buoy's yaw."""
    peak = np.diagonal(body.damping, axis1=1, axis2=2).max(axis=0)
    length = (body.volume or 1.0) ** (1 / 3)
    comparable = peak / [1.0 if axis in "xyz" else length**2 for axis in body.axes]
    silent = comparable <= 1e-5 * max(comparable.max(), 0.0)
    return np.where(silent, np.inf, np.sqrt(np.abs(peak)))


def _best_poles(times: Array, kernel: Array, order: int, method: Method, top: float) -> Array:
    def misfit(poles: ComplexArray) -> float:
        modes = modal.modes_in_time(poles, times)
        fitted = modes @ np.linalg.lstsq(modes, kernel, rcond=1e-7)[0]
        return float(np.sum((fitted - kernel) ** 2))

    candidates = [
        modal.stable_poles(_ROOTS[method](samples, order), times[stride], 2 / times[-1], 1.5 * top)
        for stride in _STRIDES
        if (samples := kernel[::stride]).size >= 3 * order
    ]
    return min(candidates, key=misfit)


def _weights(
    poles: dict[tuple[int, int], ComplexArray],
    times: Array,
    kernel: Array,
    top: float,
    passive: bool,
) -> tuple[list[Array], float]:
    """Each term's weights, and the passivity that they give.

    Passivity asks vᵀ B(ω) v ≥ 0 for all v and ω, and each such condition is linear in the weights.
    The violated ones are added, round by round, to a least-squares problem solved by its dual.
    """
    whiten, targets = [], []
    for pair, own in poles.items():
        modes = modal.modes_in_time(own, times)
        left, singular, right = np.linalg.svd(modes, full_matrices=False)
        kept = singular > 1e-7 * singular[0]
        whiten.append(right[kept].T / singular[kept])
        targets.append(left[:, kept].T @ kernel[:, pair[0], pair[1]])
    omega = _probing_frequencies(np.concatenate(list(poles.values())))
    size, free = kernel.shape[1], np.concatenate(targets)
    edges = np.cumsum([0, *(target.size for target in targets)])
    damping = np.zeros((omega.size, size, size, free.size))  # B(ω) of each whitened weight
    for n, ((i, j), own) in enumerate(poles.items()):
        gain = top * modal.modes_in_frequency(own, omega).real @ whiten[n]
        damping[:, i, j, edges[n] : edges[n + 1]] = damping[:, j, i, edges[n] : edges[n + 1]] = gain

    solution, cuts = free, np.empty((0, free.size))
    for rounds_left in reversed(range(40)):
        values, vectors = np.linalg.eigh(damping @ solution)
        least = np.r_[np.inf, values[:, 0], np.inf]
        if not (passive and rounds_left) or least.min() >= -PASSIVITY_TOLERANCE / 10:
            break
        dips = (least[1:-1] < 0) & (least[1:-1] <= np.minimum(least[:-2], least[2:]))
        worst = vectors[dips, :, 0]
        added = np.einsum("wi,wijn,wj->wn", worst, damping[dips], worst)
        cuts = np.vstack([cuts, added / np.linalg.norm(added, axis=1, keepdims=True)])
        solution = free + cuts.T @ nnls(cuts.T, -free, maxiter=100 * len(cuts))[0]
    parts = np.split(solution, edges[1:-1])
    return [basis @ part for basis, part in zip(whiten, parts, strict=True)], float(least.min())


def _probing_frequencies(poles: ComplexArray) -> Array:
    """From zero to far past the poles, so close that no mode's phase turns 2° between two."""
    turn = np.radians(np.arange(-89.0, 90.0))
    around = np.abs(poles.imag + np.outer(np.tan(turn), poles.real)).ravel()
    omega = np.unique(np.r_[0.0, around, np.abs(poles).max() * np.geomspace(1e-3, 1e3, 200)])
    nearest = np.abs(1j * omega[:, None] - poles).min(axis=1)
    distance = np.cumsum(np.diff(omega, prepend=0.0) / nearest)
    return omega[np.unique(distance // np.radians(1.0), return_index=True)[1]]
