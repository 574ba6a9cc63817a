# %% [markdown]
# # From bond prices to the Nelson-Siegel curve
#
# Every chapter starts from a table of yields. This primer shows where such a table comes from, and
# why three numbers describe a row of it so well. You need NumPy and least squares, and no finance.
#
# We use the US Treasury yields that come with the library, so the page runs offline.

# %%
import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.data import bundled_panel, month_ends
from curvebook.report import figures, say, show_figure, show_table

treasury = month_ends(bundled_panel()).loc[:, 3:120]
show_table(treasury.loc["2004-01":"2004-03"], "Three rows of the panel.", digits=2)

# %% [markdown]
# A row is a date, a column is a maturity in months, and an entry is in percent a year. The source
# is the Federal Reserve Board's H.15 release.
#
# ## Prices, yields and forward rates
#
# A **zero-coupon bond** pays 1 after $\tau$ months, and nothing before. Its price $P(\tau)$ is
# called the **discount factor**. Its **yield** $y(\tau)$ is the constant rate of growth that turns
# the price into the payment:
#
# $$
# P(\tau) = e^{-\tau \, y(\tau) / 1200}.
# $$ (primer-price)
#
# The 1200 turns percent a year into a fraction a month. Price and yield say the same thing, and
# move in opposite directions: at 4% a ten-year bond costs $e^{-0.4} = 0.670$, and at 5% only 0.607.
#
# Buy the bond that matures at $\tau$ and sell one that matures an instant earlier. You have fixed
# today the rate on a loan for that instant, the **forward rate** $f(\tau)$. A long loan is a chain
# of short ones, so a yield is an average of forward rates:
#
# $$
# f(\tau) = -1200 \, \frac{d \log P(\tau)}{d\tau}, \qquad
# y(\tau) = \frac{1}{\tau} \int_0^\tau f(u) \, du.
# $$ (primer-forward)
#
# ## Zero-coupon yields from coupon bonds
#
# Most bonds pay a coupon twice a year, so each is a bundle of zero-coupon bonds. The H.15 figures
# are **par yields**: the yearly coupon $c$ at which a bond would cost exactly its face value, 100.
# For a bond with $n$ payments,
#
# $$
# 100 = \frac{c_n}{2} \sum_{k=1}^{n} P(6k) + 100 \, P(6n).
# $$ (primer-par)
#
# The six-month bond gives $P(6)$. Knowing that, the one-year bond gives $P(12)$, and so on up the
# curve. This is **bootstrapping**. We lack a quote for most of the twenty bonds, and fill in their
# coupons along straight lines.

# %%
par = treasury.loc["2004-03"].squeeze()
months = np.arange(6, 121, 6)
coupons = np.interp(months, par.index, par)

prices = []
for coupon in coupons:
    prices.append((100 - coupon / 2 * sum(prices)) / (100 + coupon / 2))

zero = -1200 * np.log(prices) / months
forward = -1200 * np.diff(np.log([1, *prices])) / 6

# %% tags=["hide-input"]
figure, axes = figures.panel("Maturity (months)", "Percent a year")
axes.plot(par, "o", label="quoted par yield")
axes.plot(months, zero, label="zero-coupon yield")
axes.stairs(forward, [0, *months], baseline=None, linestyle="--", color="C2", label="forward rate")
figures.legend(figure)
show_figure(
    figure,
    f"One curve in three forms, on {par.name:%d %B %Y}.",
    alt="Par and zero-coupon yields rise together. Forward rates lie above them, and are jagged.",
)

# %% [markdown]
# Where the curve rises, forward rates lie above yields, as a marginal cost lies above a rising
# average cost. The teeth in them come from our straight lines, and not from the market. A
# derivative magnifies every kink, which is the case for fitting a smooth curve.
#
# ## Nelson and Siegel's curve
#
# {cite:t}`nelson1987parsimonious` wrote the forward rate as a constant, a term that dies away, and
# a hump:
#
# $$
# f(\tau) = \beta_1 + \beta_2 \, e^{-\lambda \tau} + \beta_3 \, \lambda \tau \, e^{-\lambda \tau}.
# $$ (primer-ns-forward)
#
# Averaging it as in {eq}`primer-forward` gives the yield:
#
# $$
# y(\tau) = \beta_1 + \beta_2 \, \frac{1 - e^{-\lambda \tau}}{\lambda \tau}
# + \beta_3 \left( \frac{1 - e^{-\lambda \tau}}{\lambda \tau} - e^{-\lambda \tau} \right).
# $$ (primer-ns)
#
# The $\beta$ are the **factors**, what multiplies them are the **loadings**, and $\lambda$ is the
# **decay rate**. With the loadings in the columns of a matrix, $y = \Lambda(\lambda) \beta$.


# %%
FACTORS = ["level", "slope", "curvature"]


def loadings(months: np.ndarray, decay: float) -> np.ndarray:
    x = decay * np.asarray(months, dtype=float)
    slope = (1 - np.exp(-x)) / x
    return np.column_stack([np.ones_like(x), slope, slope - np.exp(-x)])


# %% tags=["hide-input"]
grid = np.linspace(0.01, 120, 200)
figure, axes = figures.panel("Maturity (months)", "Loading", height=3)
figures.lines(axes, pd.DataFrame(loadings(grid, 0.0609), grid, FACTORS))
figures.legend(figure)
show_figure(
    figure,
    r"The loadings at $\lambda = 0.0609$ a month.",
    alt="The level loading is flat at one, the slope loading falls from one towards zero, and the "
    "curvature loading has a hump near 30 months.",
)

# %% [markdown]
# The shapes name the factors {cite:p}`diebold2006forecasting`:
#
# - **Level**, $\beta_1$, moves all yields alike. It is the limit of the yield at long maturities.
# - **Slope**, $\beta_2$, moves the short end most. The shortest yield is $\beta_1 + \beta_2$, so a
#   *negative* slope factor means a *rising* curve.
# - **Curvature**, $\beta_3$, moves the middle. Its loading peaks at $\tau \approx 1.79 / \lambda$.
#
# ## Fitting one curve
#
# For a given $\lambda$, {eq}`primer-ns` is a linear regression. So try many values of $\lambda$,
# and keep the best.


# %%
def regress(decay: float) -> tuple[np.ndarray, float]:
    design = loadings(months, decay)
    beta = np.linalg.lstsq(design, zero)[0]
    return beta, np.sqrt(np.mean((zero - design @ beta) ** 2))


decays = np.geomspace(0.01, 0.3, 2000)
rmse = np.array([regress(decay)[1] for decay in decays])
best = decays[rmse.argmin()]

curve = cb.fit_curve(months, zero)  # the library's search
assert np.allclose(curve(months), loadings(months, best) @ regress(best)[0], atol=1e-3)
curve

# %% tags=["hide-input"]
figure, (left, right) = figures.panels(["Error", "Best fit"], "", "", height=3, sharex=False)
left.semilogx(decays, 100 * rmse)
left.set(xlabel="Decay rate (per month)", ylabel="RMSE (basis points)", ylim=(0, None))
right.plot(months, zero, "o", label="bootstrapped yield")
right.plot(grid, curve(grid), label="fitted yield")
right.plot(grid, curve.forward(grid), "--", label="fitted forward rate")
right.set(xlabel="Maturity (months)", ylabel="Percent a year")
figures.legend(figure)
show_figure(
    figure,
    "The error at each decay rate, and the curve at the best. A basis point is 0.01 of a "
    "percentage point.",
    alt="The error has its lowest point at one decay rate. The fitted curve passes close to every "
    "yield, and its forward curve is smooth.",
)
say(
    f"""
    Four numbers fit the twenty yields with a typical error of {100 * curve.rmse:.1f} basis points.
    The error can have more than one valley in $\\lambda$, so an optimiser that only walks downhill
    may stop in the wrong one. The library searches the whole range.
    """
)

# %% [markdown]
# ## From one curve to a history
#
# Hold $\lambda$ at 0.0609, as {cite:t}`diebold2006forecasting` do, and run the regression for every
# month. Like much applied work, we now treat the par yields as if they were zero-coupon yields.
# The first exercise measures what that costs.

# %%
design = loadings(treasury.columns, 0.0609)
factors = pd.DataFrame(np.linalg.lstsq(design, treasury.T)[0].T, treasury.index, FACTORS)
errors = treasury - factors.to_numpy() @ design.T

# %% tags=["hide-input"]
figure, axes = figures.panel("Date", "Percent")
figures.lines(axes, factors)
figures.legend(figure)
show_figure(
    figure,
    "The factors of the US Treasury curve, month by month.",
    alt="The level drifts down over the decades, while slope and curvature swing in long cycles.",
)
persistence = factors.apply(pd.Series.autocorr)
say(
    f"""
    Three series explain {1 - errors.var().sum() / treasury.var().sum():.2%} of the variance of
    these yields, and they move slowly: their correlations with the month before are
    {persistence.min():.2f} to {persistence.max():.2f}. To forecast the curve, then, forecast the
    factors. The [next primer](primer_kalman.ipynb) puts both steps into one model.
    """
)

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: curves-par
#
# How far is the ten-year zero-coupon yield from the ten-year par yield on our date? Part of the gap
# is only a convention, since par yields compound twice a year. Separate the two parts, and explain
# the sign of the rest.
# ```

# %% [markdown]
# ```{solution-start} curves-par
# :class: dropdown
# ```
#
# A rate $c$ compounded twice a year is $200 \log(1 + c / 200)$ compounded continuously. A coupon
# bond pays some of its money early, so on a rising curve its yield is below that of the zero-coupon
# bond with the same maturity.

# %%
continuous = 200 * np.log1p(par[120] / 200)
print(f"Compounding: {100 * (continuous - par[120]):+.0f} basis points")
print(f"Coupons:     {100 * (zero[-1] - continuous):+.0f} basis points")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: curves-bond
#
# Use `curve.discount` to price a five-year bond with a face value of 100 and a coupon of 6% a year,
# paid twice a year. How does the price change when each factor in turn rises by one point?
# ```

# %% [markdown]
# ```{solution-start} curves-bond
# :class: dropdown
# ```
#
# By {eq}`primer-price`, a rise in a factor multiplies each discount factor by the exponential of
# minus its loading times the years to payment. The level matters most: its effect, as a percentage
# of the price, is close to the bond's *duration*.

# %%
paid = np.arange(6, 61, 6)
values = (3 + 100 * (paid == 60)) * curve.discount(paid)
print(f"Price: {values.sum():.2f}")
for name, loading in zip(FACTORS, loadings(paid, best).T, strict=True):
    print(f"{name}: {values @ np.exp(-loading * paid / 1200) - values.sum():+.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: curves-components
#
# Principal components are the three loadings that fit the panel best, with no formula imposed. How
# much better than Nelson and Siegel's are they?
# ```

# %% [markdown]
# ```{solution-start} curves-components
# :class: dropdown
# ```
#
# They have to win, since they are chosen to. But they take a number for each maturity and factor,
# and say nothing of maturities in between. Nelson and Siegel's loadings take one number in all.

# %%
sizes = np.linalg.svd(treasury - treasury.mean(), compute_uv=False)
print(f"Principal components: {100 * np.sqrt(np.sum(sizes[3:] ** 2) / treasury.size):.1f} bp")
print(f"Nelson-Siegel:        {100 * np.sqrt((errors**2).mean(axis=None)):.1f} bp")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: curves-svensson
#
# Extend the curve. Svensson's version adds a second hump with a decay rate of its own. Fit both
# curves to every month without the five-year yield, and predict that yield. Does the gain in fit
# carry over to the yield that was left out?
# ```

# %% [markdown]
# ```{solution-start} curves-svensson
# :class: dropdown
# ```
#
# Six parameters on seven yields can hardly fail to fit. Only the second column is evidence, and
# there the gain is gone: the extra hump follows the quotes, and not the curve between them. The
# [interpolation contest](../chapters/brazil_contest.ipynb) is this experiment on a large scale.

# %%
scores = {}
for model in ("nelson_siegel", "svensson"):
    history = cb.fit_curve(treasury.drop(columns=60), model=model)
    missed = treasury[60] - history([60])[60]
    scores[model] = {"Fitted": (history.rmse**2).mean(), "Left out": (missed**2).mean()}
show_table(100 * pd.DataFrame(scores).T ** 0.5, "RMSE in basis points.", digits=1)

# %% [markdown]
# ```{solution-end}
# ```
