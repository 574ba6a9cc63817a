"""How the chapter on the lower bound looks: its tables, figures, claims' wording and notes.

A function that draws returns the arguments of ``study.figure``.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from curvebook.compendium.chapter import Study, fault_of, too_close
from curvebook.evaluation import Backtest, errors_by_target, factor_proxies, nearest_maturities
from curvebook.models.bounded import smooth_floor
from curvebook.models.core import Fit
from curvebook.report import curves_figure, figures, history_figure, listing, style

Arguments = dict[str, Any]
Fits = Mapping[str, Fit]
Tests = Mapping[str, Backtest]

# Tables

LABELS = {
    "total": "All",
    "pre_zlb": "Before the low-rate period",
    "zlb": "Low-rate period",
    "mean": "Mean",
    "std": "Standard deviation",
    "min": "Minimum",
    "max": "Maximum",
    "loglik": "Log-likelihood",
    "n_params": "Parameters",
    "aic": "AIC",
    "bic": "BIC",
    "lr_stat": "LR statistic",
    "lr_p": "$p$-value",
    "estimate": "Estimate",
    "se": "Standard error",
    "lambda": r"$\lambda$",
    "gamma": r"$\gamma$",
    "gamma_se": "Its standard error",
    "r_lb": "Bound (%)",
    "r_lb_se": "Its standard error",
    "RW": "Random walk",
}
LABELS |= {f"acf{lag}": rf"$\rho({lag})$" for lag in (1, 12, 24)}
LABELS |= {f"h={h}": f"{h} month{'s' * (h > 1)} ahead" for h in (1, 6, 12, 24)}
LABELS |= {f"gamma={g:.1f}": rf"$\gamma$ = {g:.1f}" for g in np.arange(0.5, 4.5, 0.5)}

_FIT_KINDS = {"*": "loglik", "n_params": "count", "lr_stat": "test"}
_ESTIMATES = {"kind": {"estimate": "parameter", "se": "standard_error"}, "fold": True}
# The printed AFNS rows seem to come from another objective: see the audit.
_BETTER = {("*DNS*", "loglik"): "higher"}


def _errors(subject: str, fold: bool = True) -> Arguments:
    caption = f"{subject}: RMSE in basis points, by maturity in months."
    return {"caption": caption, "kind": "error_bp", "fold": fold}


def _blocks_reversed(cells: pd.DataFrame) -> pd.DataFrame:
    blocks = cells.groupby(lambda row: row.split(" / ")[0], sort=False)
    return pd.concat([block for _, block in blocks][::-1])


# A long table scrolls, and the block that decides the claims is printed last.
_LAST_BLOCK_FIRST = {"layout": _blocks_reversed}

TABLES = {
    "table_1": {
        "caption": r"Yields in percent, by maturity in months. $\rho(k)$ is the correlation with "
        "the same yield $k$ months earlier.",
        "kind": {"*": "statistic", "*acf*": "ratio"},
        "fold": True,
    },
    "table_2": {
        "caption": "How well the seven models explain the sample. AIC and BIC are divided by the "
        "number of months, and each likelihood-ratio (LR) test is against DNS.",
        "kind": _FIT_KINDS,
        "better": _BETTER,
    },
    "table_3": _errors("Fitting errors at the filtered factors", fold=False) | _LAST_BLOCK_FIRST,
    "table_4": _errors("Forecast errors", fold=False) | _LAST_BLOCK_FIRST,
    "table_5": {
        "caption": "Diebold-Mariano statistics of SB-DNS against each rival, by maturity in "
        "months. They compare squared errors. The variance is Newey and West's, which allows for "
        "errors that are correlated over time.",
        "kind": "test",
        "fold": True,
    },
    "table_b1": {"caption": "The parameters of DNS. The index of $H$ is the maturity."}
    | _ESTIMATES,
    "table_b2": {"caption": "The parameters of SB-DNS. The index of $H$ is the maturity."}
    | _ESTIMATES,
    "table_b3": {"caption": r"$\gamma$ in percentage points, from four maturities at a time."}
    | _ESTIMATES,
    "table_d1": {
        "caption": "The models with an estimated bound, each tested against its fixed bound.",
        "kind": _FIT_KINDS
        | {"r_lb": "parameter", "gamma": "parameter"}
        | {"*_se": "standard_error", "lr_p": "probability"},
        "better": _BETTER,
        "fold": True,
    },
    "table_d2": {
        "caption": "The fitting RMSE with an estimated bound, divided by that with a fixed one.",
        "kind": "ratio",
        "fold": True,
    },
    "table_d3": _errors(r"Fitting errors of SB-DNS at $\gamma = 1$ and several bounds"),
    "table_d4": _errors(r"Forecast errors of SB-DNS at $\gamma = 1$ and several bounds"),
    "table_f1": _errors("Fitting errors, from the hard floor to a very smooth one"),
    "table_f2": _errors("Forecast errors, from the hard floor to a very smooth one"),
    "table_g1": _errors("Forecast errors with a rolling window"),
    "table_g2": _errors("Forecast errors for the months before the low-rate period"),
    "table_g3": _errors("Forecast errors for the months in the low-rate period"),
    "table_g4": _errors("Forecast errors for the months after the low-rate period"),
    "persistence": {
        "caption": "What a persistent level does: the change in the log-likelihood, averaged over "
        "windows, and the RMSE two years ahead in basis points.",
        "digits": ".1f",
        "labels": {"short": "RMSE, shortest yield", "long": "RMSE, longest yield"},
    },
    "expected_curve": {
        "caption": "Two kinds of forecast: the RMSE over all maturities, in basis points.",
        "digits": ".1f",
    },
    "converged": {
        "caption": "For expanding and for rolling windows: the share of fits that converged to a "
        "maximum and, in the rows marked checks, the share that passed the checks of plausibility.",
        "digits": ".0%",
        "fold": True,
    },
    "after_the_paper": {
        "caption": "Forecasts made from October 2020 onwards: the RMSE over all maturities, in "
        "basis points.",
        "digits": ".1f",
    },
}

_SYMBOLS = {"intercept": r"\alpha", "transition": r"\Phi", "state_cov": "Q", "obs_var": "H"}


def parameter_options(estimates: pd.DataFrame) -> Arguments:
    """The options of Tables B.1 and B.2 that depend on the fit."""
    labels = {}
    for row in estimates.index[estimates.index.str.endswith("]")]:
        symbol, place = row.rstrip("]").split("[")
        labels[row] = f"${_SYMBOLS[symbol]}_{{{place.replace(',', '')}}}$"
    at_zero = {("obs_var*", "se"): "a variance estimated at zero has no standard error"}
    return {"labels": labels, "undefined": at_zero if estimates["se"].isna().any() else None}


def bound_labels(keys: Sequence[str]) -> dict[str, str]:
    return {key: f"$b$ = {key.removeprefix('r_lb=')}%" for key in keys}


def subset_labels(parts: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    return {key: f"{p.columns[0]:g} to {p.columns[-1]:g} months" for key, p in parts.items()}


def bound_estimates(fits: Fits) -> pd.DataFrame:
    """The first columns of Table D.1."""
    rows = {
        name: [fit.params["bound"], fit.bse["bound"], fit.params.get("gamma"), fit.bse.get("gamma")]
        for name, fit in fits.items()
    }
    return pd.DataFrame(rows, ["r_lb", "r_lb_se", "gamma", "gamma_se"], dtype=float).T


def convergence(designs: Mapping[str, Tests]) -> pd.DataFrame:
    """By design and model, the share of windows that converged and that passed their checks."""
    rows = {}
    for title, tests in designs.items():
        models = {name: test for name, test in tests.items() if name != "RW"}
        rows[title] = {name: test.fits["converged"].mean() for name, test in models.items()}
        rows[f"{title}, checks"] = {
            name: 1 - len(test.failed_checks) / len(test.fits) for name, test in models.items()
        }
    return pd.DataFrame(rows).T


# Figures

_ROLES = {
    "no floor": {"color": style.VERMILION, "linestyle": "--"},
    "hard floor": {"color": style.GREEN, "linestyle": ":"},
    "smooth floor": {"color": style.BLUE},
}
_FAMILIES = {
    "DNS family": {"no floor": "DNS", "hard floor": "B-DNS", "smooth floor": "SB-DNS"},
    "TVL pair": {"no floor": "DNS-TVL", "smooth floor": "SB-DNS-TVL"},
    "AFNS pair": {"no floor": "AFNS", "smooth floor": "B-AFNS"},
}


def _shown(number: Any, figure: Figure, caption: str, alt: str, fold: bool = False) -> Arguments:
    return {"number": number, "figure": figure, "caption": caption, "alt": alt, "fold": fold}


def _date_axis(axes: Axes, dates: pd.Index, spells: list, most_ticks: int) -> None:
    if len(dates):
        first, last = dates[0], dates[-1]
        inside = [(max(a, first), min(b, last)) for a, b in spells if a < last and b > first]
        figures.shade(axes, inside)
        ticks = AutoDateLocator(minticks=2, maxticks=most_ticks)
        axes.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks))


def _by_family(
    frames: Mapping[str, pd.DataFrame], maturities: Sequence[float], y: str, spells: list
) -> Figure:
    """A row for each maturity and a column for each family, so that no panel has four lines."""
    families = {name: roles for name, roles in _FAMILIES.items() if roles["no floor"] in frames}
    places = [(months, name) for months in maturities for name in families]
    titles = [f"{name}, {months:g} months" for months, name in places]
    height = 1.55 if len(maturities) <= 4 else 1.1
    figure, panels = figures.panels(titles, "Date", y, columns=len(families), height=height)
    for position, (axes, (months, name)) in enumerate(zip(panels, places, strict=True)):
        if position % len(families):
            axes.sharey(panels[position - 1])
            axes.tick_params(labelleft=False)
        axes.axhline(0, color=style.BLACK, linewidth=0.7)
        for role, model in families[name].items():
            if model in frames:
                axes.plot(frames[model][months], label=role, linewidth=1.2, **_ROLES[role])
        _date_axis(axes, frames["DNS"].index, spells, 5)
    figures.legend(figure)
    return figure


def floor() -> Arguments:
    grid = np.linspace(-5, 5, 401)
    figure, axes = figures.panel("Shadow yield (%)", "Yield (%)", height=3)
    axes.plot(grid, grid.clip(0), color=style.BLACK, label="hard floor")
    curves = {rf"$\gamma$ = {gamma:g}": smooth_floor(grid, 0, gamma) for gamma in (0.5, 1, 2, 3)}
    figures.lines(axes, pd.DataFrame(curves, grid))
    figures.legend(figure, columns=5)
    alt = "Four curves round off the corner of the hard floor, more widely as gamma grows."
    return _shown(1, figure, "The hard floor and four smooth ones, at a bound of zero.", alt)


def histories(yields: pd.DataFrame, spells: list, recent: slice) -> Arguments:
    views = {"Whole sample": yields, "Close-up": yields[recent]}
    figure, panels = figures.panels(list(views), "Date", "Yield (%)", columns=1, sharex=False)
    for axes, view in zip(panels, views.values(), strict=True):
        between = axes.plot(view.iloc[:, 1:-1], color=style.GREY, linewidth=0.5, alpha=0.7)
        between[0].set_label("maturities in between")
        for end, colour in ((0, style.BLUE), (-1, style.VERMILION)):
            axes.plot(view.iloc[:, end], color=colour, label=f"{view.columns[end]:g} months")
        _date_axis(axes, view.index, spells, 10)
    figures.legend(figure)
    alt = "The shortest and longest yields over time. The short one is lowest in the shaded spells."
    return _shown(2, figure, "Month-end yields. The spells of low rates are shaded.", alt)


def factors(fits: Fits, spells: list) -> Arguments:
    yields = fits["DNS"].model.yields
    proxies = factor_proxies(yields).assign(**{"short rate": yields.iloc[:, 0]})
    filtered = {
        name: fits[name].filtered_factors.assign(**{"short rate": lambda f: f.level + f.slope})
        for name in ("SB-DNS", "DNS")
    }
    views = {}
    for name in proxies:
        pair = pd.DataFrame({model: each[name] for model, each in filtered.items()})
        views[name.capitalize()] = pair.assign(proxy=proxies[name])
        gap = {"SB-DNS less DNS": pair["SB-DNS"] - pair["DNS"]}
        views[f"{name.capitalize()}: difference"] = pd.DataFrame(gap)
    return _shown(
        3,
        history_figure(views, "Percent", spells, reference="proxy", height=1.7),
        "Filtered factors and the short rate, which for SB-DNS is the shadow rate. From the top, "
        "the proxies are the longest yield, the shortest less the longest, twice a medium yield "
        "less those two, and the shortest yield.",
        "Four pairs of panels: each factor under both models, and the gap between the two.",
    )


def decay_rates(fits: Fits, spells: list) -> Arguments:
    paths = {name: fits[name].filtered_factors["lambda"] for name in ("SB-DNS-TVL", "DNS-TVL")}
    gap = pd.DataFrame({"SB-DNS-TVL less DNS-TVL": paths["SB-DNS-TVL"] - paths["DNS-TVL"]})
    views = {"Filtered decay rate": pd.DataFrame(paths), "Difference": gap}
    return _shown(
        4,
        history_figure(views, "Decay rate (per month)", spells, columns=1, height=1.9),
        r"The decay rate $\lambda_t$ as a fourth factor.",
        "Two paths of the decay rate, and under them their difference.",
    )


def curves(fits: Fits, low_months: pd.Index, on_paper_data: bool) -> Arguments:
    yields = fits["DNS"].model.yields
    dates = [yields.index[len(yields) * k // 16] for k in (1, 4, 7, 10)] + [yields.index[-1]]
    if on_paper_data:
        named = "2004-02", "2008-12", "2010-10", "2011-08"
        dates += [yields.loc[month].index[0] for month in named]
    else:
        dates += [low_months[len(low_months) * k // 4] for k in range(4)]
    dates = [date for date in sorted(set(dates)) if yields.loc[date].notna().any()]
    pair = {name: fits[name] for name in ("SB-DNS", "DNS")}
    return _shown(
        5,
        curves_figure(pair, dates, states="filtered", columns=3),
        "Fitted curves on single dates."
        + " The paper's text names five of its nine dates; the other four are ours."
        * on_paper_data,
        "Observed yields as dots, with the curves of two models through them.",
    )


def residuals(fits: Fits, spells: list, recent: slice) -> Arguments:
    names = "DNS", "SB-DNS", "AFNS", "B-AFNS"
    errors = {name: 100 * fits[name].residuals(states="filtered")[recent] for name in names}
    return _shown(
        6,
        _by_family(errors, errors["DNS"].columns, "Error (basis points)", spells),
        "Observed less fitted yields: DNS and SB-DNS on the left, AFNS and B-AFNS on the right.",
        "For each maturity, the errors over time of two models with a floor and two without.",
    )


def negative_yields(chances: pd.DataFrame, spells: list) -> Arguments:
    lines = {"": chances.rename(columns="{:g} months".format)}
    return _shown(
        7,
        history_figure(lines, "Probability", spells, height=2.8),
        "The probability under DNS that a yield is negative three months later.",
        f"A line for each maturity. The highest probability is {chances.max(axis=None):.0%}.",
    )


def volatilities(
    implied: Mapping[str, pd.DataFrame], realised: pd.DataFrame, spells: list
) -> Arguments:
    has_daily = realised.notna().any(axis=None)
    frames = {name: implied[name] for name in ("SB-DNS", "DNS", "B-DNS")}
    frames |= {"realised": realised} if has_daily else {}
    views = {
        f"{months:g} months": pd.DataFrame({name: each[months] for name, each in frames.items()})
        for months in realised.columns[:2]
    }
    y = "Standard deviation (percentage points)"
    return _shown(
        8,
        history_figure(views, y, spells, reference="realised", columns=1),
        "The standard deviation of a yield three months ahead. "
        + (
            "The realised one is scaled up from the daily changes of the next 91 days."
            if has_daily
            else "A realised one needs daily yields, which these data lack."
        ),
        "The volatility under DNS is a flat line. With a floor it falls as yields near the bound.",
    )


def _beside(rates: pd.DataFrame, short: pd.Series, spells: list, recent: slice) -> Figure:
    observed = f"{short.name:g}-month yield"
    views = {"": rates.assign(**{observed: short})[recent]}
    return history_figure(views, "Short rate (%)", spells, reference=observed, height=3.2)


def shadow_rates(rates: pd.DataFrame, short: pd.Series, spells: list, recent: slice) -> Arguments:
    alt = "The shadow rates follow a high short yield, and fall under a low one."
    return _shown(9, _beside(rates, short, spells, recent), "Filtered shadow rates.", alt)


def _waits(waits: pd.DataFrame, actual: pd.Series, spells: list) -> Figure:
    """Waits beyond the 20 years that are simulated are drawn at 20."""
    years = waits.clip(upper=240) / 12
    lines = pd.DataFrame({"median of the paths": years[0.5], "realised": actual[years.index] / 12})
    figure = history_figure({"": lines}, "Years to liftoff", spells, reference="realised", height=3)
    figure.axes[0].fill_between(years.index, years[0.25], years[0.75], alpha=0.2, linewidth=0)
    return figure


def liftoff(waits: pd.DataFrame, actual: pd.Series, spells: list, exit_rate: float) -> Arguments:
    return _shown(
        10,
        _waits(waits, actual, spells),
        f"The wait for a short rate above {exit_rate:.2f}% under SB-DNS. The band holds the middle "
        "half of the paths, and is cut off at 20 years.",
        "The predicted wait and its band, against a straight line that counts down to liftoff.",
    )


def later_liftoff(waits: pd.DataFrame, actual: pd.Series, spells: list) -> Arguments:
    return _shown(
        None,
        _waits(waits["2019-07":"2022-12"], actual, spells),
        "The wait for liftoff in the pandemic. The band holds the middle half of the paths.",
        "The predicted wait lies far above the realised one until both fall to zero in 2022.",
    )


def accumulated_errors(tests: Tests, horizon: int, yields: pd.DataFrame, spells: list) -> Arguments:
    number = {6: 11, 24: 12, 1: "G.1", 12: "G.2"}[horizon]
    sums = {
        name: (errors_by_target(test, horizon, yields.index) ** 2).cumsum()
        for name, test in tests.items()
    }
    excess = {name: each - sums["RW"] for name, each in sums.items()}
    shown = nearest_maturities(yields, [3, 12, 60, 120])
    return _shown(
        number,
        _by_family(excess, shown, "Squared errors less the random walk's (points²)", spells),
        f"Squared forecast errors {LABELS[f'h={horizon}']}, added up over time, less those of the "
        "random walk. Left: DNS, B-DNS and SB-DNS. Middle: DNS-TVL and SB-DNS-TVL, with "
        "time-varying loadings. Right: AFNS and B-AFNS.",
        "A panel for each maturity and family of models. Above zero, the random walk is ahead.",
        fold=isinstance(number, str),
    )


def error_by_smoothness(
    study: Study, errors: pd.Series, distant: pd.Series, persistent: float
) -> Arguments:
    figure, axes = figures.panel(r"Smoothness $\gamma$ (percentage points)", "RMSE (basis points)")
    axes.plot(errors, "o-", label="SB-DNS")
    if study.scored:
        printed = study.printed("table_f2").filter(like="h=24 / gamma", axis=0)["3"]
        axes.plot(
            errors.index, printed, "s", fillstyle="none", color=style.BLUE, label="as printed"
        )
    levels = {
        "DNS": (distant["DNS"], style.VERMILION, "--"),
        "DNS, persistent level": (persistent, style.GREEN, ":"),
        "random walk": (distant["RW"], style.BLACK, "-"),
    }
    for name, (level, colour, dashes) in levels.items():
        axes.axhline(level, color=colour, linestyle=dashes, linewidth=1.1, label=name)
    axes.margins(x=0.03)
    figures.legend(figure, columns=5)
    return _shown(
        None,
        figure,
        f"The error in the {distant.name:g}-month yield two years ahead, at each smoothness. "
        "The horizontal lines are forecasts that have no floor.",
        "The error of SB-DNS at each smoothness, among level lines for the benchmarks.",
    )


def other_settings(by_bound: Fits, by_gamma: Fits, spells: list, recent: slice) -> Arguments:
    whole_gammas = {key: fit for key, fit in by_gamma.items() if key.endswith(".0")}
    views = {r"By bound, at $\gamma$ = 1": by_bound, "By smoothness": whole_gammas}
    labels = LABELS | bound_labels(list(by_bound))
    figure, panels = figures.panels(list(views), "Date", "Shadow rate (%)", columns=1)
    for axes, fits in zip(panels, views.values(), strict=True):
        colours = figures.maturity_colours(len(fits))
        for colour, (key, fit) in zip(colours, fits.items(), strict=True):
            rate = fit.shadow_rate()[recent]
            axes.plot(rate, color=colour, linewidth=1.1, label=labels[key])
        _date_axis(axes, rate.index, spells, 10)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    alt = "The lines agree while rates are high, and fan out in the shaded spells."
    return _shown("E.1", figure, "The shadow rate of SB-DNS under other settings.", alt, fold=True)


def two_factors(
    study: Study, two: Fit, three: Fit, outside: pd.Series | None, spells: list, recent: slice
) -> Arguments:
    rates = pd.DataFrame({"two factors": two.shadow_rate(), "three factors": three.shadow_rate()})
    if outside is not None:
        rates["Krippner"] = outside.to_period("M").reindex(rates.index.to_period("M")).to_numpy()
    return _shown(
        "E.2",
        _beside(rates, two.model.yields.iloc[:, 0], spells, recent),
        r"The shadow rate without the curvature factor, at $\gamma = 1$."
        + " The paper also draws Krippner's estimate of the shadow rate, which may not be "
        "redistributed: set the parameter krippner to add your copy."
        * (outside is None and study.origin == "paper"),
        "Shadow rates from two and from three factors, beside the short yield.",
        fold=True,
    )


# The wording of claims and findings. One function words a deciding number for print and run alike.


def change(ratio: float) -> str:
    """A ratio as words that can follow "is"."""
    if abs(ratio - 1) < 5e-4:
        return "all but unchanged"
    return f"{abs(ratio - 1):.1%} {'higher' if ratio > 1 else 'lower'}"


def wins_and_losses(rmse: pd.DataFrame, name: str, rival: str) -> tuple[int, int]:
    """In how many cases the first model's error is smaller, and larger, beyond the tolerance."""
    own, other = _cases(rmse, name), _cases(rmse, rival)
    clear = ~own.combine(other, lambda a, b: too_close(a, b, "error_bp")).astype(bool)
    return int((clear & (own < other)).sum()), int((clear & (own > other)).sum())


def _cases(rmse: pd.DataFrame, name: str) -> pd.Series:
    return rmse.xs(name, level=1).stack().dropna()


def _printed(study: Study, table: str) -> pd.DataFrame:
    frame = study.printed(table)
    return frame.set_axis(frame.index.str.split(" / ", expand=True))


def _worded(place: str, paper: Mapping, ours: Mapping, evidence: Mapping) -> dict[str, Arguments]:
    return {
        key: {"place": place, "paper": paper[key], "ours": ours[key], "evidence": text}
        for key, text in evidence.items()
    }


def _fit_numbers(comparison: pd.DataFrame, misfit: pd.DataFrame) -> dict[str, str]:
    loglik = comparison["loglik"]
    overall, low = misfit.loc["total", "total"], misfit.loc["zlb", "total"]

    def gap(name: str, rival: str) -> str:
        return f"log-likelihood {loglik[name] - loglik[rival]:+.0f}"

    return {
        "floor": f"error at low rates {change(low['SB-DNS'] / low['DNS'])}",
        "smooth": gap("SB-DNS", "B-DNS"),
        "DNS": gap("DNS-TVL", "DNS"),
        "SB-DNS": gap("SB-DNS-TVL", "SB-DNS"),
        "as close": f"errors of {overall['SB-DNS']:.1f} and {overall['B-AFNS']:.1f} basis points",
        "arbitrage": f"{gap('AFNS', 'DNS')} and {loglik['B-AFNS'] - loglik['DNS']:+.0f}",
    }


def fit_claims(study: Study, comparison: pd.DataFrame, misfit: pd.DataFrame) -> dict:
    loglik = comparison["loglik"]
    overall, low = misfit.loc["total", "total"], misfit.loc["zlb", "total"]
    evidence = {
        "floor": f"The floor changes the log-likelihood by {loglik['SB-DNS'] - loglik['DNS']:+.1f}."
        f" With it, the RMSE is {change(overall['SB-DNS'] / overall['DNS'])} over the whole sample,"
        f" and {change(low['SB-DNS'] / low['DNS'])} in the low-rate period.",
        "smooth": f"The log-likelihood is {loglik['SB-DNS']:.0f} with a smooth floor, "
        f"{loglik['B-DNS']:.0f} with a hard one and {loglik['DNS']:.0f} with none. Part of that "
        "gap may come from the extended Kalman filter, which handles a kink badly.",
        "as close": f"The RMSE over the whole sample is {overall['SB-DNS']:.1f} basis points for "
        f"SB-DNS, and {overall['B-AFNS']:.1f} for B-AFNS. We allow SB-DNS up to 5% more.",
        "arbitrage": f"The log-likelihood is {loglik['AFNS']:.0f} for AFNS and "
        f"{loglik['B-AFNS']:.0f} for B-AFNS, against {loglik['DNS']:.0f} for DNS and "
        f"{loglik['SB-DNS']:.0f} for SB-DNS.",
    }
    for name in ("DNS", "SB-DNS"):
        gain = comparison.loc[f"{name}-TVL"] - comparison.loc[name]
        evidence[name] = (
            f"It takes {gain['n_params']:.0f} more parameters, and changes the log-likelihood by "
            f"{gain['loglik']:+.0f}. We ask for a lower BIC."
        )
    paper = _fit_numbers(study.printed("table_2"), _printed(study, "table_3"))
    return _worded("Section 4.1", paper, _fit_numbers(comparison, misfit), evidence)


def volatility_claim(gaps: Mapping[str, float], short: float) -> Arguments:
    smooth, plain = 100 * gaps["SB-DNS"], 100 * gaps["DNS"]
    return {
        "place": "Section 4.2",
        "paper": "shown in Figure 8, with no number",
        "ours": f"it misses by {smooth:.0f} basis points, and DNS by {plain:.0f}",
        "evidence": f"In the low-rate period SB-DNS misses the realised volatility of the "
        f"{short:g}-month yield by {smooth:.0f} basis points on average, and DNS by {plain:.0f}. "
        "We ask for less than half the miss of DNS.",
    }


def shadow_rate_claim(correlations: Mapping[str, float]) -> Arguments:
    each = [f"{value:.3f} with that of {other}" for other, value in correlations.items()]
    values = [f"{value:.3f}" for value in correlations.values()]
    return {
        "place": "Section 4.3",
        "paper": "correlation 0.998 and 0.935",  # in that section's text
        "ours": f"correlation {listing(values)}",
        "evidence": f"Over the period shown in Figure 9, its correlation is {listing(each)}. We "
        "ask for more than 0.9.",
    }


def liftoff_claim(covered: float, months: int) -> Arguments:
    return {
        "place": "Section 4.3",
        "paper": "shown in Figure 10, with no number",
        "ours": f"in {covered:.0%} of {months} months",
        "evidence": f"The realised wait lies inside the band in {covered:.0%} of the {months} "
        "low-rate months whose liftoff is known. We ask for half.",
    }


def _forecast_numbers(rmse: pd.DataFrame) -> dict[str, str]:
    near, far = rmse.loc["h=24"].iloc[:, 0], rmse.loc["h=24"].iloc[:, -1]

    def count(name: str, rival: str, word: str) -> str:
        ahead = _cases(rmse, name) < _cases(rmse, rival)
        clearly = wins_and_losses(rmse, name, rival)[0]
        return f"{word} in {ahead.sum()} of {len(ahead)} cases, by over 5% in {clearly}"

    return {
        "everywhere": count("SB-DNS", "DNS", "better"),
        "walk": f"error {near['SB-DNS']:.0f} against {near['RW']:.0f} basis points",
        "DNS": count("DNS", "DNS-TVL", "worse"),
        "SB-DNS": count("SB-DNS", "SB-DNS-TVL", "worse"),
        "ends": f"short {near['SB-DNS']:.0f} against {near['B-AFNS']:.0f} basis points, long "
        f"{far['SB-DNS']:.0f} against {far['B-AFNS']:.0f}",
    }


def tally(rmse: pd.DataFrame, name: str, rival: str) -> str:
    (wins, losses), cases = wins_and_losses(rmse, name, rival), len(_cases(rmse, name))
    return (
        f"Of the {cases} pairs of horizon and maturity, {name} has a clearly smaller error than "
        f"{rival} in {wins}, and a clearly larger one in {losses}. In the other "
        f"{cases - wins - losses} the two lie within the tolerance of 5%."
    )


def forecast_claims(study: Study, rmse: pd.DataFrame, statistics: pd.DataFrame) -> dict:
    near, far = rmse.loc["h=24"].iloc[:, 0], rmse.loc["h=24"].iloc[:, -1]
    significant = (statistics.xs("DNS", level=1) < -1.645).sum().sum()
    evidence = {
        "everywhere": f"{tally(rmse, 'SB-DNS', 'DNS')} Table 5 finds a significant gain in "
        f"{significant} of the pairs.",
        "walk": f"For the {near.name:g}-month yield its RMSE is {near['SB-DNS']:.0f} basis points, "
        f"and the random walk's is {near['RW']:.0f}.",
        "DNS": tally(rmse, "DNS-TVL", "DNS"),
        "SB-DNS": tally(rmse, "SB-DNS-TVL", "SB-DNS"),
        "ends": f"For the {near.name:g}-month yield the RMSE is {near['SB-DNS']:.0f} basis points "
        f"with SB-DNS and {near['B-AFNS']:.0f} with B-AFNS. For the {far.name:g}-month yield it is "
        f"{far['SB-DNS']:.0f} and {far['B-AFNS']:.0f}.",
    }
    paper = _forecast_numbers(_printed(study, "table_4"))
    words = _worded("Section 4.4", paper, _forecast_numbers(rmse), evidence)
    words["everywhere"]["place"] = "Sections 1 and 4.4"
    return words


def distant_bound(short: pd.Series, bound: float) -> str:
    """Why these data can judge no claim about the bound, if they cannot."""
    if (clearance := short.min() - bound) <= 1:
        return ""
    return (
        f"The {short.name:g}-month yield never comes within {clearance:.1f} percentage points of "
        "the bound, so these data say nothing about it."
    )


def fit_findings(
    fits: Fits, comparison: pd.DataFrame, bound: float, distant: str, estimate: float | None
) -> str:
    sentences = [f"The bound is at {bound:g}%."]
    if estimate is not None:
        sentences.append(
            f"Some yields are negative, so that is the estimate of SB-DNS, {estimate:.3f}%, "
            "rounded down. It comes from the whole sample, so the forecasts below have that much "
            "hindsight."
        )
    if distant:
        sentences.append(
            f"**{distant}** A floor can still raise the likelihood, by standing in for a "
            "volatility that rises with the level of rates. Its shadow yields then have no meaning."
        )
    elif not fault_of(fits["SB-DNS"]):
        gain = comparison.at["SB-DNS", "loglik"] - comparison.at["DNS", "loglik"]
        sentences.append(
            f"SB-DNS estimates $\\gamma$ at {fits['SB-DNS'].params['gamma']:.2f} percentage points."
            f" That one parameter changes the log-likelihood by {gain:+.0f}, where BIC charges "
            f"{np.log(fits['DNS'].nobs) / 2:.0f} for a parameter."
        )
    if unverified := [name for name, fit in fits.items() if not fit.converged]:
        sentences.append(f"We could not verify a maximum for {listing(unverified)}.")
    return " ".join(sentences)


def decay_findings(fits: Fits, low_months: pd.Index) -> str:
    plain, floored = (fits[name].filtered_factors["lambda"] for name in ("DNS-TVL", "SB-DNS-TVL"))
    return (
        f"Without a floor, the decay rate averages {plain[low_months].mean():.3f} in the low-rate "
        f"period and {plain.mean():.3f} over the whole sample. With one, it averages "
        f"{floored[low_months].mean():.3f} and {floored.mean():.3f}. A fall that appears only "
        "without the floor suggests that the decay rate is standing in for it."
    )


def persistence_findings(over_gamma: pd.Series, errors: pd.Series, persistent: pd.Series) -> str:
    return (
        f"Adding the floor takes this error from {errors['DNS']:.0f} to {errors['SB-DNS']:.0f} "
        f"basis points, and across all values of $\\gamma$ it lies between {over_gamma.min():.0f} "
        f"and {over_gamma.max():.0f}. A persistent level, with no floor at all, takes it to "
        f"{persistent['short']:.0f}, while the average window's log-likelihood changes by "
        f"{persistent['loglik']:+.1f}."
    )


def later_liftoff_findings(quartiles: pd.Series, actual: float) -> str:
    lower, median, upper = quartiles
    return (
        f"In October 2020 the model's median wait was {median:.0f} months, and half of its paths "
        f"lifted off after {lower:.0f} to {upper:.0f} months. The 3-month yield left the low range "
        f"after {actual:.0f} months."
    )


def later_forecast_findings(rmse: pd.DataFrame, last: pd.Timestamp) -> str:
    relative = rmse["h=24"] / rmse.at["RW", "h=24"]
    return (
        f"Two years ahead, the error of DNS is {relative['DNS']:.2f} times the random walk's, that "
        f"of SB-DNS {relative['SB-DNS']:.2f} times, and that of DNS with a persistent level "
        f"{relative['DNS, persistence 0.999']:.2f} times. The years to {last:%B %Y} hold a single "
        "cycle of rate rises, so they are one observation and not a test."
    )


def headline(
    study: Study, low_ratio: float, errors: pd.Series, fit_doubt: str, forecast_doubt: str
) -> str:
    """The conclusion in two sentences. ``errors`` are those of the short yield, two years ahead."""
    if fit_doubt:
        return f"This run gives no answer about the floor. {fit_doubt}"
    miss = f"SB-DNS misses the {errors.name:g}-month yield by {errors['SB-DNS']:.0f} basis points"
    walk = f"a forecast of no change misses it by {errors['RW']:.0f}"
    question = "Whether the floor improves forecasts"
    if forecast_doubt:
        forecasts = f"{question} is not judged. {forecast_doubt}"
    elif study.scored:
        printed = study.printed("table_4").at["h=24 / SB-DNS", "3"]
        forecasts = (
            f"But we do not find the paper's large gain in forecasting: two years ahead, {miss} "
            f"(hundredths of a percentage point), where the paper reports {printed:.0f} and {walk}."
        )
    else:
        forecasts = f"Two years ahead, {miss}, DNS by {errors['DNS']:.0f}, and {walk}."
    fit = f"With a smooth floor, the fitting error while rates are low is {change(low_ratio)}."
    return f"{fit} {study.unless_cut(forecasts, question)}"


NOTES = [
    {
        "title": "Which maturities count as long",
        "text": """
        The note to Table B.3 gives the long maturities as 3 months to 10 years, which would be all
        of them. We take 3 years to 10 years.
        """,
        "category": "open_convention",
        "tables": ["table_b3"],
    },
    {
        "title": "A cross term in the variance of the shadow rate",
        "text": r"""
        In our text of appendix A.2, the level-slope term of $\omega^2$ has the factor
        $\sigma_{21} \sigma_{22}$. The covariance of those two shocks is
        $\sigma_{11} \sigma_{21}$. We use that, and our tests check $\omega$ against numerical
        integration. The other form does not give the printed B-AFNS either.
        """,
        "category": "damaged_text",
    },
]
