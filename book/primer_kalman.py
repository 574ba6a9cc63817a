# %% [markdown]
# # The Kalman filter in a few lines
#
# The [first primer](primer_curves.ipynb) found level, slope and curvature by one regression a
# month. That ignores what last month's curve says about this month's, fails when too few yields are
# quoted, and gives no likelihood with which to compare models. The Kalman filter mends all three.
# We write it in NumPy, and check it against the library.

# %%
import numpy as np
import pandas as pd
from numpy.typing import NDArray as Array
from scipy.linalg import solve_discrete_lyapunov
from scipy.stats import multivariate_normal

import curvebook as cb
from curvebook.curves import nelson_siegel_loadings
from curvebook.data import bundled_panel, month_ends
from curvebook.report import figures, say, show_figure

yields = month_ends(bundled_panel()).loc[:"2007", [3, 12, 24, 60, 120]]

# %% [markdown]
# ## The model
#
# A **state-space model** has two equations. The first says how the yields that we see depend on
# factors that we do not see, the *state*. The second says how the state moves:
#
# $$
# y_t = \Lambda \beta_t + \varepsilon_t, \qquad \varepsilon_t \sim N(0, H),
# $$ (kalman-measurement)
#
# $$
# \beta_{t+1} = \mu + \Phi (\beta_t - \mu) + \eta_t, \qquad \eta_t \sim N(0, Q).
# $$ (kalman-transition)
#
# With Nelson-Siegel loadings in $\Lambda$ and a diagonal $H$, this is the dynamic Nelson-Siegel
# model of {cite:t}`diebold2006macroeconomy`. For now we guess its parameters.

# %%
decay = 0.0609
Lambda = nelson_siegel_loadings(yields.columns, decay)
mu = np.array([6.0, -2.0, -0.5])
Phi = np.diag([0.98, 0.97, 0.95])
Q = np.diag([0.25, 0.35, 0.70]) ** 2
h = np.full(5, 0.10**2)  # the diagonal of H: errors of 10 basis points

# %% [markdown]
# ## Update, then predict
#
# All that we know about the state is a normal distribution, with mean $a$ and covariance $P$. The
# filter revises it with each yield, and then carries it to the next month.
#
# **Update.** Take one yield $y$, with its row $z$ of $\Lambda$ and its error variance $h$. We
# expected $z'a$. The surprise $v$ and its variance $F$ are
#
# $$
# v = y - z'a, \qquad F = z'Pz + h.
# $$ (kalman-surprise)
#
# The state and the surprise are jointly normal, with covariance $Pz$. Regressing the one on the
# other gives the coefficient $k$, the **gain**, and the new distribution:
#
# $$
# k = Pz / F, \qquad a \leftarrow a + k v, \qquad P \leftarrow P - k k' F.
# $$ (kalman-update)
#
# A noisy yield has a large $F$ and a small gain: it moves our belief little. Since $H$ is diagonal,
# we may take a month's yields one after another, and never invert a matrix
# {cite:p}`durbin2012time`. A missing yield is a step that we skip.
#
# **Predict.** By {eq}`kalman-transition`, a month later
#
# $$
# a \leftarrow \mu + \Phi (a - \mu), \qquad P \leftarrow \Phi P \Phi' + Q.
# $$ (kalman-predict)
#
# **The likelihood** comes free. The density of all the yields is the product of the densities of
# each given those before it, and each of those is the density of a surprise, $N(0, F)$.
#
# Before the first yield we know only the state's long-run distribution. Its mean is $\mu$, and its
# covariance is the $P$ that {eq}`kalman-predict` leaves unchanged.


# %%
def kalman_filter(y: Array, Lambda: Array, h: Array, mu: Array, Phi: Array, Q: Array) -> tuple:
    """The log-likelihood, and the state's filtered mean and covariance in each month."""
    a, P = mu, solve_discrete_lyapunov(Phi, Q)
    loglike, means, covs = 0.0, [], []
    for row in np.asarray(y):
        for value, z, noise in zip(row, Lambda, h, strict=True):
            if not np.isnan(value):
                v, F = value - z @ a, z @ P @ z + noise
                k = P @ z / F
                a, P = a + k * v, P - np.outer(k, k) * F
                loglike -= (np.log(2 * np.pi * F) + v**2 / F) / 2
        means.append(a)
        covs.append(P)
        a, P = mu + Phi @ (a - mu), Phi @ P @ Phi.T + Q
    return loglike, np.array(means), np.array(covs)


loglike, means, covs = kalman_filter(yields, Lambda, h, mu, Phi, Q)

# %% [markdown]
# ## Checking it against the library
#
# The library takes the same parameters as one vector: $\mu$, the rows of $\Phi$, the lower triangle
# of $Q$, $\lambda$ and the diagonal of $H$. `fix` filters at those values, and estimates nothing.

# %%
model = cb.DNS(yields)
guess = model.fix([*mu, *Phi.ravel(), *Q[np.tril_indices(3)], decay, *h])

assert np.isclose(loglike, guess.llf, rtol=0, atol=1e-6)
assert np.allclose(means, guess.filtered_factors, rtol=0, atol=1e-6)
print(f"Ours: {loglike:.6f}\nThe library's: {guess.llf:.6f}")

# %% [markdown]
# ## When yields go missing
#
# Hide the five- and ten-year yields for four years. A regression on the three that remain would
# have no degree of freedom left. The filter goes on, and says how unsure it has become.

# %%
gappy = yields.copy()
gappy.loc["1998":"2001", [60, 120]] = np.nan
_, gap_means, gap_covs = kalman_filter(gappy, Lambda, h, mu, Phi, Q)

z = Lambda[-1]
ten_year = pd.Series(gap_means @ z, yields.index)
spread = np.sqrt(gap_covs @ z @ z + h[-1])

# %% tags=["hide-input"]
figure, axes = figures.panel("Date", "Ten-year yield (%)")
figures.shade(axes, [("1998-01-01", "2001-12-31")], "hidden")
band = ten_year - 2 * spread, ten_year + 2 * spread
axes.fill_between(yields.index, *band, alpha=0.25, linewidth=0, label="two standard deviations")
figures.lines(axes, pd.DataFrame({"filtered": ten_year, "actual": yields[120]}))
axes.set(xlim=pd.to_datetime(["1996", "2004"]), ylim=(2.5, 8))
figures.legend(figure)
show_figure(
    figure,
    "The ten-year yield as the filter sees it, with and without the long end of the curve.",
    alt="The band around the filtered yield widens while the long yields are hidden, and closes "
    "as soon as they return.",
)

# %% [markdown]
# ## Estimating the parameters
#
# The filter turns parameters into a likelihood, so an optimiser can search for the highest. That
# takes many passes through the data, which is why the library compiles the filter, and finds the
# gradient by one sweep back through it.

# %%
fit = model.fit()
print(f"Log-likelihood: {guess.llf:.1f} at our guess, {fit.llf:.1f} at the maximum")
print(f"Converged: {fit.converged}. Decay rate: {fit.params['lambda']:.4f}")

# %% tags=["remove-input"]
noise = 100 * fit.params.filter(like="obs_var") ** 0.5
say(
    f"""
    The estimated errors range from {noise.min():.0f} to {noise.max():.0f} basis points across
    maturities. The likelihood often peaks where one or two yields are fitted exactly, with a
    variance of zero. The library then warns that those estimates have no standard error.
    """
)

# %% [markdown]
# The chapters vary this one model. Loadings and variances
# [change over time](../chapters/time_varying.ipynb). A
# [lower bound](../chapters/shadow_rate.ipynb) bends {eq}`kalman-measurement`, and the *extended*
# filter replaces it each month by its tangent. The [EM algorithm](../chapters/em_vs_ml.ipynb)
# climbs the same likelihood by another road, and the
# [absence of arbitrage](../chapters/mixed_fund.ipynb) adds an intercept to each yield.
#
# ## Exercises
#
# ```{exercise}
# :label: kalman-trust
#
# What does the filter do when the yields are almost free of noise, and when they are almost all
# noise? Guess first. Then scale `h`, and compare the filtered factors with least squares and with
# $\mu$.
# ```

# %% [markdown]
# ```{solution-start} kalman-trust
# :class: dropdown
# ```
#
# With precise yields the past adds nothing, and the filter is the monthly regression. With useless
# yields the gain is zero, and it stays at the long-run mean. In between it weighs the two.

# %%
regression = np.linalg.lstsq(Lambda, yields.T)[0].T
for scale in (1e-4, 1, 1e8):
    found = kalman_filter(yields, Lambda, scale * h, mu, Phi, Q)[1]
    far = [np.abs(found - other).mean() for other in (regression, mu)]
    print(f"h times {scale:g}: {far[0]:.3f} from least squares, {far[1]:.3f} from the mean")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: kalman-dense
#
# Check the likelihood with no filter at all. The 60 yields of the first year are one draw from a
# multivariate normal distribution. Build its mean and covariance, and evaluate its density.
# ```

# %% [markdown]
# ```{solution-start} kalman-dense
# :class: dropdown
# ```
#
# For $t \ge s$ the covariance of $\beta_t$ with $\beta_s$ is $\Phi^{t-s} P$, where $P$ is the
# long-run covariance. The cost of this route grows with the cube of the number of months, and the
# filter's only in proportion to it.

# %%
P = solve_discrete_lyapunov(Phi, Q)
lagged = [Lambda @ np.linalg.matrix_power(Phi, lag) @ P @ Lambda.T for lag in range(12)]
blocks = [[lagged[t - s] if t >= s else lagged[s - t].T for s in range(12)] for t in range(12)]
law = multivariate_normal(np.tile(Lambda @ mu, 12), np.block(blocks) + np.diag(np.tile(h, 12)))

year = yields.iloc[:12].to_numpy()
print(f"Density: {law.logpdf(year.ravel()):.6f}")
print(f"Filter:  {kalman_filter(year, Lambda, h, mu, Phi, Q)[0]:.6f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: kalman-forecast
#
# Forecast the curve a year ahead with `kalman_filter` as it stands, and compare with
# `guess.forecast(12)`.
# ```

# %% [markdown]
# ```{solution-start} kalman-forecast
# :class: dropdown
# ```
#
# The future is missing data. Append twelve empty rows, and the filter predicts without updating.

# %%
padded = np.vstack([yields, np.full((12, 5), np.nan)])
print("Ours:         ", (Lambda @ kalman_filter(padded, Lambda, h, mu, Phi, Q)[1][-1]).round(4))
print("The library's:", guess.forecast(12).iloc[-1].to_numpy().round(4))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: kalman-smoother
#
# Extend the filter to a **smoother**, which estimates each month's state from all the yields, later
# ones included. Go backwards from the last month. With the filtered $a_t$ and $P_t$, and their
# predictions $a_{t+1|t}$ and $P_{t+1|t}$ from {eq}`kalman-predict`, the smoothed mean is
#
# $$
# s_t = a_t + P_t \Phi' P_{t+1|t}^{-1} (s_{t+1} - a_{t+1|t}).
# $$
#
# Hide every second month altogether, and check your smoother against the library. How much does
# hindsight help with the hidden yields?
# ```

# %% [markdown]
# ```{solution-start} kalman-smoother
# :class: dropdown
# ```
#
# This is another regression, of this month's state on next month's. In a hidden month the filter
# can only forecast from the month before, while the smoother also knows the month after.

# %%
sparse = yields.copy()
sparse.iloc[1::2] = np.nan
_, filtered, filtered_covs = kalman_filter(sparse, Lambda, h, mu, Phi, Q)

smoothed = filtered.copy()
for t in reversed(range(len(smoothed) - 1)):
    a, P = filtered[t], filtered_covs[t]
    revision = smoothed[t + 1] - (mu + Phi @ (a - mu))
    smoothed[t] = a + P @ Phi.T @ np.linalg.solve(Phi @ P @ Phi.T + Q, revision)

assert np.allclose(smoothed, guess.apply(sparse).smoothed_factors, rtol=0, atol=1e-6)
for name, states in {"Filtered": filtered, "Smoothed": smoothed}.items():
    missed = (yields - states @ Lambda.T).to_numpy()[1::2]
    print(f"{name}: RMSE {100 * np.sqrt(np.mean(missed**2)):.0f} basis points")

# %% [markdown]
# ```{solution-end}
# ```
