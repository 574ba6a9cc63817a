"""A fit at a glance: as text and as a figure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvebook.models.results import Fit

_METHODS = {"ml": "maximum likelihood", "em": "EM", "fixed": "given, not estimated"}
# Okabe and Ito's colour-blind-safe palette.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]


class Summary(str):
    """Text that shows as itself, not as a quoted string, at a prompt or in a notebook."""

    def __repr__(self) -> str:
        return str(self)


def _label(date: Any) -> str:
    return f"{date:%Y-%m-%d}" if isinstance(date, pd.Timestamp) else str(date)


def summarise(fit: "Fit") -> Summary:
    dates = fit.model.yields.index
    facts = {
        "Model": repr(fit.model),
        "Sample": f"{_label(dates[0])} to {_label(dates[-1])}",
        "Parameters": f"{fit.df_model}, {_METHODS[fit.method]}",
        "Log-likelihood": f"{fit.llf:.3f}",
        "AIC, BIC": f"{fit.aic:.1f}, {fit.bic:.1f}",
    }
    remarks = dict.fromkeys(fit._fixed, "fixed")
    if fit.method != "fixed":
        facts["Converged"] = f"{'yes' if fit.converged else 'NO'}, {fit.iterations} iterations"
        remarks |= dict.fromkeys(fit._space.on_boundary(fit._values), "on a boundary")
    lines = [f"{name:<16}{value}" for name, value in facts.items()]
    lines += ["", f"{'':<22}{'estimate':>12}{'std. error':>12}"]
    for (name, value), error in zip(fit.params.items(), fit.bse, strict=True):
        shown = "" if np.isnan(error) else f"{error:.3g}"
        lines.append(f"{name:<22}{value:>12.5g}{shown:>12}  {remarks.get(name, '')}".rstrip())
    return Summary("\n".join(lines))


def plot_fit(fit: "Fit", steps: int) -> "Figure":
    import matplotlib.pyplot as plt

    yields, months = fit.model.yields, fit.model._months
    forecast, interval = fit.forecast(steps).iloc[-1], fit.forecast_interval(steps).iloc[-1]
    dates = (
        yields.index.to_timestamp() if isinstance(yields.index, pd.PeriodIndex) else yields.index
    )
    figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    factors, curve, errors, future = axes.flat
    blue, orange = _COLOURS[:2]

    for (name, series), colour in zip(fit.smoothed_factors.items(), _COLOURS, strict=False):
        if name == "lambda":
            series, name = 100 * series, "lambda (% a month)"
        factors.plot(dates, series, label=name, color=colour, linewidth=1)
    factors.set(title="Smoothed factors", xlabel="Date", ylabel="Percent")

    grid = np.linspace(months[0], months[-1], 100)
    curve.plot(grid, fit.fitted(grid).iloc[-1], color=blue, label="fitted")
    curve.plot(months, yields.iloc[-1], "o", color=orange, label="observed")
    curve.set(title=f"The curve on {_label(yields.index[-1])}", ylabel="Yield (%)")

    errors.plot(months, 100 * (fit.residuals() ** 2).mean() ** 0.5, "o-", color=blue)
    errors.set(title="Fitting error", ylabel="RMSE (basis points)", ylim=(0, None))

    lower, upper = interval["lower"], interval["upper"]
    future.fill_between(months, lower, upper, color=blue, alpha=0.2, label="95% interval")
    future.plot(months, forecast, color=blue, label="forecast")
    future.plot(months, yields.iloc[-1], "o", color=orange, label="latest")
    future.set(title=f"{steps} periods ahead", ylabel="Yield (%)")

    for panel in (curve, errors, future):
        panel.set_xlabel("Maturity (months)")
    for panel in (factors, curve, future):
        panel.legend()
    return figure
