"""The compiled system map and measurement functions of `ShadowDNS`.

``const`` holds the `HEAD` values named below, then the maturities. ``par`` holds the bound and
gamma, then the loadings by rows where the decay is constant.
"""

import math

import numpy as np

from curvebook.curves.loadings import slope_and_decay, slope_derivative
from curvebook.estimation.likelihood import system_map
from curvebook.models.bounded.lower_bound import floor_adjoint, floor_terms
from curvebook.models.core.dynamics import write_var
from curvebook.runtime.compiled import Array, inline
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


@measurement_function
def constant_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    # Read once: for all that the compiler knows, any write could change them.
    bound, gamma, level, slope = par[0], par[1], state[0], state[1]
    curvature = state[2] if m == 3 else 0.0
    for i in range(n):
        on_slope, on_curvature = par[3 + i * m], par[1 + (i + 1) * m]
        shadow = level + on_slope * slope + on_curvature * curvature
        mean[i], share, density = floor_terms(shadow, bound, gamma)
        tape[3 * i], tape[3 * i + 1], tape[3 * i + 2] = shadow - bound, share, density
        # With two factors the last loading is the slope's again.
        jac[i * m], jac[i * m + 1], jac[i * m + m - 1] = (
            share,
            share * on_slope,
            share * on_curvature,
        )


@measurement_adjoint
def constant_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    gamma, slope, curvature = par[1], state[1], state[m - 1]
    bound_sum = gamma_sum = level_sum = slope_sum = curvature_sum = 0.0
    for i in range(n):
        row, gap, share, density = 2 + i * m, tape[3 * i], tape[3 * i + 1], tape[3 * i + 2]
        on_slope, on_curvature, slope_bar = par[row + 1], par[row + m - 1], jac_bar[i * m + 1]
        curvature_bar = jac_bar[i * m + 2] if m == 3 else 0.0
        share_bar = jac_bar[i * m] + slope_bar * on_slope + curvature_bar * on_curvature
        bend, bound_bar, gamma_bar = floor_adjoint(
            gap, gamma, share, density, mean_bar[i], share_bar
        )
        shadow_bar = bend + mean_bar[i] * share
        bound_sum += bound_bar
        gamma_sum += gamma_bar
        level_sum += bend
        slope_sum += bend * on_slope
        curvature_sum += bend * on_curvature
        par_bar[row + 1] += shadow_bar * slope + share * slope_bar
        if m == 3:
            par_bar[row + 2] += shadow_bar * curvature + share * curvature_bar
    par_bar[0] += bound_sum
    par_bar[1] += gamma_sum
    state_bar[0] += level_sum
    state_bar[1] += slope_sum
    if m == 3:
        state_bar[2] += curvature_sum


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
    bound, gamma, level, slope_factor = par[0], par[1], state[0], state[1]
    curvature = state[2] if m == 4 else 0.0
    for i in range(n):
        months = const[HEAD + i]
        slope, decay = slope_and_decay(rate * months)
        change = slope_derivative(rate * months, slope, decay)
        shadow = level + slope * slope_factor + (slope - decay) * curvature
        mean[i], share, density = floor_terms(shadow, bound, gamma)
        tape[5 * i], tape[5 * i + 1], tape[5 * i + 2] = shadow - bound, share, density
        tape[5 * i + 3], tape[5 * i + 4] = slope, decay
        # With two factors the decay's entry overwrites the curvature's.
        jac[i * m], jac[i * m + 1], jac[i * m + 2] = share, share * slope, share * (slope - decay)
        tilt = change * slope_factor + (change + decay) * curvature
        jac[i * m + m - 1] = share * tilt * months * rate_change


@measurement_adjoint
def moving_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    rate, rate_change, rate_bend = positive_decay(state[m - 1])
    gamma, slope_factor, curvature = par[1], state[1], state[2] if m == 4 else 0.0
    bound_sum = gamma_sum = level_sum = slope_sum = curvature_sum = decay_sum = 0.0
    for i in range(n):
        gap, share, density = tape[5 * i], tape[5 * i + 1], tape[5 * i + 2]
        slope, decay, months = tape[5 * i + 3], tape[5 * i + 4], const[HEAD + i]
        x, speed = rate * months, months * rate_change
        change = slope_derivative(x, slope, decay)
        second = 1 / 3 - x * (1 / 4 - x / 10) if x < 1e-3 else -(decay + 2 * change) / x
        tilt = change * slope_factor + (change + decay) * curvature
        tilt_change = second * slope_factor + (second - decay) * curvature

        slope_bar, decay_bar = jac_bar[i * m + 1], jac_bar[i * m + m - 1]
        curvature_bar = jac_bar[i * m + 2] if m == 4 else 0.0
        share_bar = jac_bar[i * m] + slope_bar * slope + curvature_bar * (slope - decay)
        share_bar += decay_bar * tilt * speed
        bend, bound_bar, gamma_bar = floor_adjoint(
            gap, gamma, share, density, mean_bar[i], share_bar
        )
        bound_sum += bound_bar
        gamma_sum += gamma_bar
        level_sum += bend
        slope_sum += bend * slope + share * decay_bar * change * speed
        curvature_sum += bend * (slope - decay) + share * decay_bar * (change + decay) * speed
        through_loadings = (slope_bar * change + curvature_bar * (change + decay)) * speed
        through_tilt = decay_bar * (tilt_change * speed * speed + tilt * months * rate_bend)
        decay_sum += bend * tilt * speed + share * (through_loadings + through_tilt)
    par_bar[0] += bound_sum
    par_bar[1] += gamma_sum
    state_bar[0] += level_sum
    state_bar[1] += slope_sum
    state_bar[2] += curvature_sum if m == 4 else 0.0
    state_bar[m - 1] += decay_sum
