"""Climbing the likelihood of a hard floor, which has cliffs.

Once a predicted shadow yield dips under a hard floor, the extended filter sees no link between
that yield and the factors, so the likelihood jumps. It is smooth in *pieces*: regions in which each
prediction stays on its side of the bound. A quasi-Newton search stops at the first cliff, while the
best points lie along the edges, where the slope is not zero.

So we hold each prediction's side, which continues one piece smoothly, and maximise that subject to
the predictions being on those sides, by the method of multipliers. A point is then a verified
maximum if that search converged, and if stepping over any one edge that it touches loses.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from curvebook.errors import InputError
from curvebook.estimation.likelihood import Likelihood, Specification
from curvebook.estimation.maximum_likelihood import Estimate, LoglikeAndScore, maximise
from curvebook.estimation.parameters import ParameterSpace
from curvebook.models.bounded.shadow_curves import HEAD
from curvebook.runtime.compiled import Array, Integers
from curvebook.statespace.measurement import (
    Measurement,
    Pointer,
    measurement_adjoint,
    measurement_function,
)

# The penalty on a prediction that comes nearer to the bound than its margin, per squared point.
_STEEPNESS = 2e4
# Predictions end about this far from the edge, in percentage points, on their own side.
_CLEARANCE = 2e-5
# The penalty enters as one more yield, observed at zero. This variance swamps the estimated one.
_VARIANCE = 1e10
# A gain in log-likelihood below this is not worth another piece.
_TOLERANCE = 1e-2
# Along a cliff further steps gain little, and each costs a long line search.
DIRECT_STEPS = 120
_MOST_PIECES, _MOST_ROUNDS = 25, 12


@measurement_function
def _held_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    """After the maturities, ``const`` has each prediction's side (1, -1, 0: free) and margin."""
    squares = 0.0
    for i in range(n - 1):
        gap, at = -par[0], HEAD + n - 1 + 2 * (t * (n - 1) + i)
        for j in range(m):
            gap += par[2 + i * m + j] * state[j]
        share = 1.0 if const[at] > 0 or (const[at] == 0 and gap > 0) else 0.0
        for j in range(m):
            jac[i * m + j] = share * par[2 + i * m + j]
        shortfall = max(const[at + 1] - const[at] * gap, 0.0)
        mean[i], tape[i], tape[n + i] = par[0] + share * gap, const[at] * shortfall, gap
        tape[2 * n + i] = share
        squares += tape[i] * tape[i]
    for j in range(m):
        jac[(n - 1) * m + j] = 0.0
    mean[n - 1] = tape[n - 1] = math.sqrt(_STEEPNESS * _VARIANCE * squares)
    var[n - 1] += _VARIANCE


@measurement_adjoint
def _held_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    pull = mean_bar[n - 1] * _STEEPNESS * _VARIANCE / tape[n - 1] if tape[n - 1] > 0 else 0.0
    for i in range(n - 1):
        gap_bar, share = -pull * tape[i], tape[2 * n + i]
        par_bar[0] += (1 - share) * mean_bar[i] - gap_bar
        for j in range(m):
            state_bar[j] += gap_bar * par[2 + i * m + j]
            through_curve = share * (jac_bar[i * m + j] + mean_bar[i] * state[j])
            par_bar[2 + i * m + j] += through_curve + gap_bar * state[j]


class HardFloor:
    """The likelihood of a hard floor with a constant decay, whole or a piece at a time."""

    def __init__(self, spec: Specification, m: int, y: Array, noise: Integers) -> None:
        self.whole, self._seen = Likelihood(spec, m, y, noise), ~np.isnan(y)
        constants = np.append(spec.constants, np.zeros(2 * y.size))
        cells = constants[len(spec.constants) :].reshape(*y.shape, 2)
        self._sides, self._margins = cells[..., 0], cells[..., 1]
        measurement = Measurement(_held_curve, _held_curve_adjoint, 3 * (y.shape[1] + 1))
        self.held = Likelihood(
            dataclasses.replace(spec, constants=constants, measurement=measurement),
            m,
            np.ascontiguousarray(np.column_stack([y, np.zeros(len(y))])),
            np.append(noise, noise[-1]),
        )

    def hold(self, sides: Array | float, margins: Array | float = -math.inf) -> None:
        """Set what `held` evaluates. With no margins it has no penalty."""
        self._sides[:], self._margins[:] = sides * self._seen, margins

    def _gaps(self, params: Array) -> Array:
        """Each predicted shadow yield less the bound, with the sides as they are held."""
        self.held.loglike(params)
        n = self._seen.shape[1]
        return self.held.tape[:, n + 1 : 2 * n + 1].copy()

    def _sides_at(self, params: Array) -> Array:
        self.hold(0.0)
        return np.where(self._gaps(params) > 0, 1.0, -1.0)

    def piece_at(self, params: Array) -> LoglikeAndScore:
        """The piece that holds these parameters, up to a constant."""
        self.hold(self._sides_at(params))
        return self.held.loglike_and_score

    def climber(
        self, space: ParameterSpace, max_iter: int, clear: bool
    ) -> Callable[[Array], Estimate]:
        """Where the yields stay ``clear`` of the floor, the first start's predictions do too."""
        first = iter([clear])

        def climb(start: Array) -> Estimate:
            if next(first, False):
                return self._walk(space, start, np.ones(self._seen.shape), max_iter)
            steps = min(max_iter, DIRECT_STEPS)
            rough = maximise(self.whole.loglike_and_score, space, start, steps, spares=True)
            if rough.llf == -math.inf:
                return rough
            try:
                found = self._walk(space, rough.params, self._sides_at(rough.params), max_iter)
            except InputError:  # the climb has run into a unit root, from which none can restart
                return rough._replace(converged=False)
            return found._replace(iterations=found.iterations + rough.iterations)

        return climb

    def _walk(self, space: ParameterSpace, start: Array, sides: Array, max_iter: int) -> Estimate:
        """From the top of one piece to that of a higher neighbour, until there is none."""
        point = space.constrain(space.unconstrain(start))[0]
        best, steps = Estimate(point, self.whole.loglike(point), False, 0), 0
        for _ in range(_MOST_PIECES):
            top, touching = self._top_of_piece(space, best.params, sides, max_iter - steps)
            steps += top.iterations
            if top.llf < best.llf - _TOLERANCE:
                break
            gained, best = top.llf > best.llf + _TOLERANCE, top
            if (higher := self._higher_neighbour(top.params, touching)) is not None:
                sides, best = higher, top._replace(converged=False)
            elif top.converged or not gained:
                break
            else:
                sides = self._sides_at(top.params)
        return best._replace(iterations=steps)

    def _top_of_piece(
        self, space: ParameterSpace, start: Array, sides: Array, max_iter: int
    ) -> tuple[Estimate, Array]:
        """The constrained maximum, at its true likelihood, and the edges that it touches."""
        # A margin's excess over the clearance is the edge's multiplier, over the steepness.
        excess, point, steps, settled = np.zeros(sides.shape), start, 0, False
        for _ in range(_MOST_ROUNDS):
            self.hold(sides, _CLEARANCE + excess)
            left = max(max_iter - steps, 0)
            found = maximise(self.held.loglike_and_score, space, point, left, spares=True)
            point, steps = found.params, steps + found.iterations
            room = np.where(self._seen, sides * self._gaps(point), np.inf)
            excess = np.maximum(excess + _CLEARANCE - room, 0.0)
            # Multipliers times room: what moving right up to the edges could still gain.
            slack = _STEEPNESS * (excess[excess > 0] @ room[excess > 0])
            if settled := bool(room.min() > 0 and slack < _TOLERANCE):
                break
        top = Estimate(point, self.whole.loglike(point), settled and found.converged, steps)
        return top, np.where((excess > 0) | (room < 2 * _CLEARANCE), sides, 0.0)

    def _higher_neighbour(self, params: Array, touching: Array) -> Array | None:
        """The sides just over whichever edge gains most, if one gains."""
        self.hold(0.0)
        to_beat, best = self.held.loglike(params) + _TOLERANCE, None
        for edge in map(tuple, np.argwhere(touching)):
            crossed = np.zeros(touching.shape)
            crossed[edge] = -touching[edge]
            self.hold(crossed)
            if (loglike := self.held.loglike(params)) > to_beat:
                natural = np.where(self._gaps(params) > 0, 1.0, -1.0)
                to_beat, best = loglike, np.where(crossed != 0, crossed, natural)
        return best
