"""A model's log-likelihood and score as functions of its named parameters.

A model supplies a compiled *system map*, ``system_map(params, const, out)``, which writes the flat
vector of `System` through raw pointers. It works on complex numbers, so that a complex step gives
its derivatives exactly: use analytic functions only, and compare ``.real`` parts. ``out`` arrives
zeroed; a NaN marks parameters that are out of range.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba import types

from curvebook.estimation.transforms import STEP
from curvebook.runtime.compiled import Array, Callback, Integers, by_size, kernel
from curvebook.statespace.dense import square
from curvebook.statespace.intrinsics import call, pointer
from curvebook.statespace.kalman import Trace, forward
from curvebook.statespace.measurement import AFFINE, Measurement
from curvebook.statespace.score import backward
from curvebook.statespace.stationary import is_covariance, lyapunov_adjoint, solve_lyapunov
from curvebook.statespace.steady import Stretches, steady_backward, steady_forward
from curvebook.statespace.system import System, dynamics_size, offsets

# These get only a likelihood's own buffers.
_steady_forward, _steady_backward = by_size(steady_forward), by_size(steady_backward)
_general_forward, _general_backward = by_size(forward), by_size(backward)


def system_map(function: Callable[..., None]) -> Callback:
    """Compile a system map."""
    numbers = types.CPointer(types.complex128)
    return Callback(function, types.void(numbers, types.CPointer(types.float64), numbers))


@dataclass(frozen=True)
class Specification:
    """A model at given maturities.

    ``constants`` reaches the system map and the measurement function alike. With
    ``stationary_start`` the engine supplies the initial covariance; the map always writes the
    initial mean. ``n_measurement`` counts the measurement function's parameters, and is implied
    for an affine one.
    """

    system_map: Callback
    constants: Array
    measurement: Measurement = AFFINE
    n_measurement: int | None = None
    stationary_start: bool = True


@kernel
def _build(
    address: int, const: Array, m: int, stationary: bool, params: Array, flat: Array
) -> bool:
    """Write the system; false where the parameters define none."""
    count = len(params)
    numbers = np.zeros(count + len(flat), np.complex128)
    for k in range(count):
        numbers[k] = params[k]
    call(address, (pointer(numbers, 0), pointer(const, 0), pointer(numbers, count)))
    for k in range(len(flat)):
        flat[k] = numbers[count + k].real
        if not math.isfinite(flat[k]):
            return False
    at_transition, at_cov, _, at_initial_cov, _ = offsets(m)
    if not is_covariance(square(flat, at_cov, m)):
        return False
    if not stationary:
        return True
    for k in range(m * m):
        flat[at_initial_cov + k] = flat[at_cov + k]
    return solve_lyapunov(square(flat, at_transition, m), square(flat, at_initial_cov, m))


@kernel
def _pull_back(
    address: int, const: Array, m: int, stationary: bool, params: Array, flat: Array,
    flat_bar: Array, obs_var_bar: Array, noise: Integers, score: Array,
) -> None:  # fmt: skip
    """Carry the score from the system back to the parameters."""
    if stationary:
        at_transition, at_cov, _, at_initial_cov, _ = offsets(m)
        lyapunov_adjoint(
            square(flat, at_transition, m),
            square(flat, at_initial_cov, m),
            square(flat_bar, at_initial_cov, m),
            square(flat_bar, at_transition, m),
            square(flat_bar, at_cov, m),
        )
    point, out = np.empty(len(params), np.complex128), np.empty(len(flat), np.complex128)
    for k in range(len(params)):
        point[k], score[k] = params[k], 0.0
    for i in range(len(noise)):
        score[noise[i]] += obs_var_bar[i]
    for k in range(noise[0]):
        point[k] += 1j * STEP
        out[:] = 0.0
        call(address, (pointer(point, 0), pointer(const, 0), pointer(out, 0)))
        point[k], total = params[k], 0.0
        for j in range(len(flat)):
            total += flat_bar[j] * out[j].imag
        score[k] = total / STEP


def _places_among_three(n: int) -> Integers:
    """Where the flat vector of two factors lies in that of three."""
    two = np.arange(3) < 2
    cells, rows = np.outer(two, two).ravel(), np.tile(two, n)
    return np.flatnonzero(np.concatenate([two, cells, cells, two, cells, np.ones(n), rows]))


def _flat_size(spec: Specification, n: int, m: int) -> int:
    return dynamics_size(m) + (n * (m + 1) if spec.n_measurement is None else spec.n_measurement)


def _plain(array: Array) -> Array:
    """The one type of array that `by_size` is promised: this very array, if it is of that type."""
    is_plain = array.dtype == float and array.flags.carray
    return array if is_plain else np.array(array, dtype=float, order="C")


def build_system(spec: Specification, m: int, params: Array, obs_var: Array) -> System | None:
    """The system at these parameters, or None where they are out of range."""
    flat = np.empty(_flat_size(spec, len(obs_var), m))
    address, params = spec.system_map.address, np.array(params, dtype=float)
    if not _build(address, spec.constants, m, spec.stationary_start, params, flat):
        return None
    return System(m, flat, np.array(obs_var, dtype=float), spec.measurement, spec.constants)


class Likelihood:
    """Evaluates one model on one panel, reusing its buffers; not to be shared between threads.

    ``noise[i]`` is the position of maturity i's measurement variance. These come last among the
    parameters, in order, and bypass the system map.
    """

    def __init__(self, spec: Specification, m: int, y: Array, noise: Integers) -> None:
        n_dates, n = y.shape
        self._y, self._constants = _plain(y), _plain(spec.constants)
        self._noise, self._size, self._spec = noise, (0,) * m, spec
        self._map = (spec.system_map.address, self._constants, m, spec.stationary_start)
        self._flat, self._flat_bar = np.empty((2, _flat_size(spec, n, m)))
        self._obs_var, self._obs_var_bar = np.empty((2, n))
        self._count = 0
        self._work: Stretches | Trace = (
            Stretches.of(y, m)
            if spec.measurement is AFFINE
            else Trace.empty(n_dates, n, m, spec.measurement.tape_size)
        )

    @property
    def tape(self) -> Array:
        """What a nonlinear measurement function noted on each date of the last evaluation."""
        assert isinstance(self._work, Trace)
        return self._work.tape

    def loglike(self, params: Array) -> float:
        """The log-likelihood; minus infinity out of range."""
        if not _build(*self._map, params, self._flat):
            return -math.inf
        self._obs_var[:] = params[self._noise]
        return self._forward()

    def loglike_and_score(self, params: Array, floor: float = -math.inf) -> tuple[float, Array]:
        """The score is left at zero unless the log-likelihood is above ``floor``."""
        loglike, score = self.loglike(params), np.zeros(len(params))
        if loglike > floor:
            self._backward()
            bars = self._flat_bar, self._obs_var_bar
            _pull_back(*self._map, params, self._flat, *bars, self._noise, score)
        return loglike, score

    def filtered_states(self, system: System) -> Array:
        """Dates by states, for a linear system; NaN if the yields have no density."""
        assert isinstance(self._work, Stretches)
        self._flat[:], self._obs_var[:] = system.flat, system.obs_var
        if self._forward() == -math.inf:
            self._work.state[:] = np.nan
        return self._work.state[: system.n_states].T.copy()

    def _forward(self) -> float:
        spec, size, obs_var = self._spec, self._size, self._obs_var
        if isinstance(self._work, Stretches):
            loglike, self._count = _steady_forward(size, self._flat, obs_var, self._work)
            return loglike
        measure = spec.measurement.function.address, self._constants
        return _general_forward(size, self._y, self._flat, obs_var, *measure, self._work)

    def _backward(self) -> None:
        spec, bars = self._spec, (self._flat_bar, self._obs_var_bar)
        if isinstance(self._work, Stretches):
            _steady_backward(self._size, self._flat, self._work, self._count, *bars)
        else:
            adjoint = spec.measurement.adjoint.address
            _general_backward(self._size, self._flat, adjoint, self._constants, self._work, *bars)


class PaddedLikelihood(Likelihood):
    """A linear model of two factors, filtered as three, of which the last is always zero.

    That is slower, but for a few climbs it beats compiling the filter for another size.
    """

    def __init__(self, spec: Specification, y: Array, noise: Integers) -> None:
        super().__init__(spec, 2, y, noise)
        self._places, self._work = _places_among_three(y.shape[1]), Stretches.of(y, 3)
        self._wide, self._wide_bar = np.zeros((2, _flat_size(spec, y.shape[1], 3)))

    def _forward(self) -> float:
        assert isinstance(self._work, Stretches)
        self._wide[self._places] = self._flat
        loglike, self._count = _steady_forward((0, 0, 0), self._wide, self._obs_var, self._work)
        return loglike

    def _backward(self) -> None:
        assert isinstance(self._work, Stretches)
        bars = self._wide_bar, self._obs_var_bar
        _steady_backward((0, 0, 0), self._wide, self._work, self._count, *bars)
        self._flat_bar[:] = self._wide_bar[self._places]
