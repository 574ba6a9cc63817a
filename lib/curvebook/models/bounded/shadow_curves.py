"""The compiled system map and measurement functions of `ShadowDNS`.

``const`` holds the `HEAD` values named below, then the maturities. ``par`` holds the bound and
gamma, then the loadings by rows where the decay is constant.
"""

import math

import numpy as np

from curvebook.curves.loadings import slope_and_decay
from curvebook.estimation.likelihood import system_map
from curvebook.models import lane_loadings
from curvebook.models.bounded.lower_bound import any_floor_terms, floor_adjoint
from curvebook.models.core.dynamics import write_var
from curvebook.runtime.compiled import Array, inline
from curvebook.statespace import lanes
from curvebook.statespace.intrinsics import shifted
from curvebook.statespace.lanes import WIDTH, Lanes
from curvebook.statespace.measurement import Pointer, measurement_adjoint, measurement_function
from curvebook.statespace.system import offsets

# A bound or a gamma of NaN is estimated.
STATES, FACTORS, MATURITIES, BOUND, GAMMA, HEAD = range(6)
# A decay state below this, whose curvature would peak beyond 30 years, is bent to stay positive.
LOW_DECAY = 0.005
CONSTANT_TAPE, MOVING_TAPE = 3, 5


@system_map
def shadow_system(params: Pointer, const: Pointer, out: Pointer) -> None:
    m = int(const[STATES])
    position, at_par = write_var(params, m, False, out), offsets(m)[4]
    if m == const[FACTORS]:
        for i in range(int(const[MATURITIES])):
            slope, decay = slope_and_decay(params[position] * const[HEAD + i])
            row = at_par + 2 + i * m
            out[row], out[row + 1] = 1.0, slope
            if m == 3:
                out[row + 2] = slope - decay
        position += 1
    for k in range(2):
        out[at_par + k] = const[BOUND + k]
        if math.isnan(const[BOUND + k]):
            out[at_par + k] = params[position]
            position += 1


@inline
def _columns(matrix: Pointer, i: int, n: int, m: int) -> tuple[Lanes, Lanes, Lanes]:
    """Those for level, slope and curvature. With two factors the last is zero."""
    if m == 3:
        return lanes.load_three(matrix, i, n)
    level, slope = lanes.load_two(matrix, i, n)
    return level, slope, lanes.full(0.0)


@inline
def _store_columns(matrix: Pointer, i: int, n: int, m: int, columns: tuple[Lanes, ...]) -> None:
    if m == 3:
        lanes.store_columns(matrix, i, n, columns)
    else:
        lanes.store_columns(matrix, i, n, (columns[0], columns[1]))


@inline
def _note(tape: Pointer, i: int, terms: tuple[Lanes, ...]) -> None:
    """The tape has room for whole groups of lanes, one for each term."""
    for k in range(len(terms)):
        lanes.store(shifted(tape, i * len(terms) + k * WIDTH), 0, WIDTH, terms[k])


@inline
def _noted(tape: Pointer, i: int, count: int, k: int) -> Lanes:
    return lanes.load(shifted(tape, i * count + k * WIDTH), 0, WIDTH)


@measurement_function
def constant_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    for i in range(0, n, WIDTH):
        _, slope, curvature = _columns(shifted(par, 2), i, n, m)
        shadow = state[0] + slope * state[1] + curvature * state[m - 1]
        rate, share, density = any_floor_terms(shadow, par[0], par[1])
        _store_columns(jac, i, n, m, (share, share * slope, share * curvature))
        lanes.store(mean, i, n, rate)
        _note(tape, i, (shadow - par[0], share, density))


@measurement_adjoint
def constant_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    for i in range(0, n, WIDTH):
        gap, share, density = _noted(tape, i, 3, 0), _noted(tape, i, 3, 1), _noted(tape, i, 3, 2)
        _, slope, curvature = _columns(shifted(par, 2), i, n, m)
        rate_bar = lanes.load(mean_bar, i, n)
        level_bar, slope_bar, curvature_bar = _columns(jac_bar, i, n, m)
        share_bar = level_bar + slope_bar * slope + curvature_bar * curvature
        bend, bound_bar, gamma_bar = floor_adjoint(gap, par[1], share, density, rate_bar, share_bar)
        state_bar[0] += lanes.total(bend)
        state_bar[1] += lanes.total(bend * slope)
        state_bar[m - 1] += lanes.total(bend * curvature)
        par_bar[0] += lanes.total(bound_bar)
        par_bar[1] += lanes.total(gamma_bar)
        shadow_bar = bend + rate_bar * share
        on_level, on_slope, on_curvature = _columns(shifted(par_bar, 2), i, n, m)
        on_slope = on_slope + shadow_bar * state[1] + share * slope_bar
        on_curvature = on_curvature + shadow_bar * state[m - 1] + share * curvature_bar
        _store_columns(shifted(par_bar, 2), i, n, m, (on_level, on_slope, on_curvature))


@inline
def positive_decay(state: float) -> tuple[float, float, float]:
    """The decay rate at a value of its state, and two derivatives, both continuous."""
    if state >= LOW_DECAY:
        return state, 1.0, 0.0
    short = 1 - state / LOW_DECAY
    ratio = 1 / (1 + short + short * short)
    bend = 2 * ratio * ratio * ((1 + 2 * short) ** 2 * ratio - 1) / LOW_DECAY
    return LOW_DECAY * ratio, (1 + 2 * short) * ratio * ratio, bend


def decay_rates(states: Array) -> Array:
    """`positive_decay` for an array."""
    short = np.maximum(1 - states / LOW_DECAY, 0.0)
    return np.maximum(states, LOW_DECAY) / (1 + short + short * short)


def decay_state(rate: float) -> float:
    """The state at which `positive_decay` gives this rate."""
    return rate if rate >= LOW_DECAY else LOW_DECAY * (1.5 - math.sqrt(LOW_DECAY / rate - 0.75))


@measurement_function
def moving_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    rate, rate_change, _ = positive_decay(state[m - 1])
    level, slope_factor, curvature = state[0], state[1], state[2] if m == 4 else 0.0
    for i in range(0, n, WIDTH):
        months = lanes.load(shifted(const, HEAD), i, n)
        slope, decay = lane_loadings.slope_and_decay(rate * months)
        change, hump = lane_loadings.slope_change(rate * months, slope, decay), slope - decay
        shadow = level + slope * slope_factor + hump * curvature
        floored, share, density = any_floor_terms(shadow, par[0], par[1])
        tilt = (change * slope_factor + (change + decay) * curvature) * (months * rate_change)
        if m == 4:
            lanes.store_columns(jac, i, n, (share, share * slope, share * hump, share * tilt))
        else:
            lanes.store_columns(jac, i, n, (share, share * slope, share * tilt))
        lanes.store(mean, i, n, floored)
        _note(tape, i, (shadow - par[0], share, density, slope, decay))


@measurement_adjoint
def moving_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    rate, rate_change, rate_bend = positive_decay(state[m - 1])
    slope_factor, curvature = state[1], state[2] if m == 4 else 0.0
    for i in range(0, n, WIDTH):
        gap, share, density = _noted(tape, i, 5, 0), _noted(tape, i, 5, 1), _noted(tape, i, 5, 2)
        slope, decay = _noted(tape, i, 5, 3), _noted(tape, i, 5, 4)
        months, rate_bar = lanes.load(shifted(const, HEAD), i, n), lanes.load(mean_bar, i, n)
        speed = months * rate_change
        change = lane_loadings.slope_change(rate * months, slope, decay)
        second = lane_loadings.slope_bend(rate * months, change, decay)
        tilt = change * slope_factor + (change + decay) * curvature
        tilt_change = second * slope_factor + (second - decay) * curvature

        if m == 4:
            level_bar, slope_bar, hump_bar, decay_bar = lanes.load_four(jac_bar, i, n)
        else:
            (level_bar, slope_bar, decay_bar), hump_bar = lanes.load_three(jac_bar, i, n), 0.0 * gap
        share_bar = level_bar + slope_bar * slope + hump_bar * (slope - decay)
        share_bar = share_bar + decay_bar * (tilt * speed)
        bend, bound_bar, gamma_bar = floor_adjoint(gap, par[1], share, density, rate_bar, share_bar)
        tilt_bar = decay_bar * (share * speed)
        through_loadings = (slope_bar * change + hump_bar * (change + decay)) * speed
        through_tilt = decay_bar * (tilt_change * speed * speed + tilt * months * rate_bend)
        through_share = bend * (tilt * speed)
        state_bar[0] += lanes.total(bend)
        state_bar[1] += lanes.total(bend * slope + tilt_bar * change)
        if m == 4:
            state_bar[2] += lanes.total(bend * (slope - decay) + tilt_bar * (change + decay))
        state_bar[m - 1] += lanes.total(through_share + share * (through_loadings + through_tilt))
        par_bar[0] += lanes.total(bound_bar)
        par_bar[1] += lanes.total(gamma_bar)
