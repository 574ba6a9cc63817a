"""Judge a fit against its own data, since a high likelihood does not make it believable.

A model can earn likelihood in the wrong way: by spending its shock variances on the shape of the
curve, or by fitting a linearisation that is far from its true curve. The limits are loose on
purpose. `tests/benchmarks/soundness.py` measures what they miss and how often they cry wolf.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from curvebook.curves.loadings import FAMILIES
from curvebook.estimation.two_step import candidate_decays, cross_section_factors
from curvebook.runtime.compiled import Array
from curvebook.statespace.measurement import AFFINE
from curvebook.statespace.simulation import curves_at, predict_states
from curvebook.statespace.system import System

# The outlook is judged this many dates ahead.
_STEPS = 12
# Errors under these sizes, in percentage points, are never absurd: on average, and at worst.
_SMALL_RMSE, _SMALL_MISS = 0.25, 1.5


class Check(NamedTuple):
    """One measure of a fit. It passes if ``value`` is at most ``limit``."""

    name: str
    value: float
    limit: float
    finding: str

    @property
    def passed(self) -> bool:
        return bool(self.value <= self.limit)


def _rms(values: Array) -> float:
    return math.sqrt(np.vdot(values, values) / max(values.size, 1))


def _known(values: Array) -> Array:
    flat = values.ravel()
    return flat[~np.isnan(flat)] if math.isnan(flat.sum()) else flat


def _static_errors(y: Array, months: Array, factors: int) -> Array:
    """What least squares leaves on each date, at the best of a few decay rates."""
    family = FAMILIES["diebold_li" if factors > 2 else "two_factor"]
    loadings = family.loadings(months, candidate_decays(y, months, family)[0])
    return _known(y - cross_section_factors(y, loadings, 1e-5) @ loadings.T)


def against_quotes(y: Array, months: Array, system: System, states: Array) -> list[Check]:
    """Fitted against quoted yields, and their errors against the size that the model claims."""
    curves = curves_at(system, states, np.arange(len(y)))
    errors = y - curves.mean
    if not math.isfinite(rmse := _rms(errors)):
        errors = _known(errors) if np.isfinite(curves.mean).all() else np.array([np.inf])
        rmse = _rms(errors)
    worst = float(np.abs(errors).max(initial=0))
    rmse_limit, worst_limit = _SMALL_RMSE, _SMALL_MISS
    if rmse > rmse_limit or worst > worst_limit:
        static = _static_errors(y, months, system.n_states)
        rmse_limit = max(rmse_limit, 4 * _rms(static))
        worst_limit = max(worst_limit, 5 * float(np.abs(static).max(initial=0)))
    claimed = math.sqrt(curves.variance.sum() / y.size)
    return [
        Check("fit", rmse, rmse_limit, f"The fitting error is {100 * rmse:.0f} bp on average."),
        Check(
            "worst_fit", worst, worst_limit, f"The worst fitted yield is {worst:.2f} points off."
        ),
        Check(
            "noise",
            rmse / max(claimed, 0.01),
            3.0,
            f"The errors are {100 * rmse:.1f} bp, and obs_var claims {100 * claimed:.1f}.",
        ),
    ]


def _typical_change(y: Array) -> float:
    """The root mean square change over one step, at the maturity that moves most."""
    changes = y[1:] - y[:-1]
    if not math.isnan(most := np.einsum("ti,ti->i", changes, changes).max()):
        return math.sqrt(most / max(len(changes), 1))
    sizes = []
    for column in y.T:
        dates = np.flatnonzero(~np.isnan(column))
        sizes.append(_rms(np.diff(column[dates]) / np.sqrt(np.diff(dates))))
    return max(sizes)


def against_changes(y: Array, system: System, states: Array) -> list[Check]:
    """The size of the model's shocks, and of its forecast, against the sample's yield changes."""
    typical, m = max(_typical_change(y), 1e-4), system.n_states
    # Every date of a linear model has the same slopes.
    step = len(y) if system.measurement is AFFINE else 1 + len(y) // 24
    dates = np.arange(len(y) - 1, -1, -step)
    means, covs = predict_states(system, states[-1], np.zeros((m, m)), _STEPS)
    points, when = np.concatenate([means[-1:], states[dates]]), np.concatenate([dates[:1], dates])
    curves = curves_at(system, points, when, jacobian=True)
    slopes = curves.jacobian[1:]

    def size(cov: Array, noise: Array | float = 0.0) -> float:
        variances = (slopes @ cov * slopes).sum(axis=2) + noise
        return math.sqrt(abs(variances.sum(axis=0).max()) / len(dates))

    wide = max(size(covs[0]), size(covs[-1] / _STEPS)) / typical
    narrow = size(covs[0], 2 * curves.variance[1:]) / typical
    ratio = wide if wide * narrow >= 1 else narrow
    move = float(np.abs(curves.mean[0] - curves.mean[1]).max())
    return [
        Check(
            "volatility",
            max(wide, 1 / max(narrow, 1e-9)),
            2.5,
            f"The model's yields move {ratio:.2g} times as much as the sample's.",
        ),
        Check(
            "forecast",
            move,
            max(6 * typical * math.sqrt(_STEPS), 0.5),
            f"It expects a yield to move by {move:.2f} points in {_STEPS} steps.",
        ),
    ]


def end_maturities(months: Array) -> Array:
    """Zero, the shortest and longest of the data, and three times that, up to about 30 years."""
    longest = months[-1]
    return np.array([0, months[0], longest, max(min(3 * longest, 360), 1.25 * longest)])


def at_the_ends(months: Array, curves: Array) -> list[Check]:
    """How far the curve strays beyond the quotes. ``curves`` is dates by `end_maturities`."""
    checks = []
    # Short rates bend sharply when a central bank is about to move, so they have more room.
    for name, outer, inner, least in (("short_end", 0, 1, 5.0), ("long_end", 3, 2, 3.0)):
        date = np.abs(curves[:, outer] - curves[:, inner]).argmax()
        far, near = float(curves[date, outer]), float(curves[date, inner])
        what = f"{months[outer] / 12:.3g}-year yield" if outer else "short rate"
        finding = (
            f"On one date the {what} is {far:.1f}%, with {near:.1f}% at {months[inner]:g} months."
        )
        level = float(np.abs(curves[:, inner]).sum()) / len(curves)
        checks.append(Check(name, abs(far - near), max(least, level * least / 12), finding))
    return checks


def of_parameters(capped: Collection[str], unidentified: Collection[str]) -> Check:
    """Parameters that shape the curve, and that the data leave open or push to a limit of ours."""
    faults = [f"{name} is at the limit of its range" for name in capped]
    faults += [f"the yields have too few maturities to identify {name}" for name in unidentified]
    finding = f"Among the estimates, {'; '.join(faults)}."
    sound = "No parameter that shapes the curve is at its cap, or lacks the maturities it needs."
    return Check("parameters", len(faults), 0, finding if faults else sound)
