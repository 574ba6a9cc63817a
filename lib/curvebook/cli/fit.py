"""The command that estimates one model on one market's yields."""

import io
import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from curvebook.cli import options
from curvebook.cli.fit_yields import selected_yields
from curvebook.cli.remedies import fix_flags, in_flags, remedies_in_flags
from curvebook.errors import InputError
from curvebook.limits import MOST_PRINTED_STEPS, MOST_STEPS
from curvebook.models.registry import MODELS, build_model, load_fit
from curvebook.runtime.first_fit import compile_beside

if TYPE_CHECKING:
    import pandas as pd

    from curvebook.models.core.results import Fit

_PICTURES = ("png", "pdf", "svg")
_HORIZONS_SHOWN = (1, 3, 6, 12, 24, 60)


def _bound(text: str) -> float | str:
    try:
        return text if text == "estimate" else float(text)
    except ValueError:
        raise click.BadParameter("give a yield in percent, such as -0.5, or estimate.") from None


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--model", metavar="NAME", help=f"By default dns. One of {', '.join(MODELS)}.")
@click.option("--method", metavar="NAME", help="ml, the default, or em.")
@click.option(
    "--fix",
    "held",
    type=(str, float),
    multiple=True,
    metavar="NAME VALUE",
    help="Hold a parameter, as in --fix lambda 0.0609. May be repeated.",
)
@click.option(
    "--bound",
    type=_bound,
    metavar="PERCENT",
    help="The lower bound of a model that has one: a yield, or the word estimate.",
)
@click.option(
    "--max-iter",
    type=click.IntRange(1, MOST_STEPS),
    metavar="N",
    help="The most iterations from any one start.",
)
@click.option("--start", metavar="DATE", help="The first year, month or day to use.")
@click.option("--end", metavar="DATE", help="The last one.")
@click.option("--maturities", metavar="MONTHS", help="The maturities to use, as in 3,12,60,120.")
@click.option("--monthly", is_flag=True, help="Use only the last quoted day of each month.")
@click.option(
    "--forecast",
    "steps",
    type=click.IntRange(1, MOST_PRINTED_STEPS),
    default=12,
    metavar="STEPS",
    help="How many periods to forecast; by default 12.",
)
@click.option("--plot", type=Path, metavar="FILE", help="Draw the fit as png, pdf or svg.")
@click.option("--save", type=Path, metavar="FILE", help="Save the fit as JSON.")
@click.option("--load", type=Path, metavar="FILE", help="Apply a saved fit; estimate nothing.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the summary.")
@click.option(
    "--parameter-uncertainty",
    "doubt",
    is_flag=True,
    help="Let the interval cover estimation error in the dynamics.",
)
@click.option("--robust", is_flag=True, help="Give robust (sandwich) standard errors.")
@options.par_flags
@click.option("--zero", is_flag=True, help="With --load: the file holds zero-coupon yields.")
@options.reader_flags
def fit(
    files: tuple[str, ...],
    model: str | None,
    method: str | None,
    held: tuple[tuple[str, float], ...],
    bound: float | str | None,
    max_iter: int | None,
    steps: int,
    plot: Path | None,
    save: Path | None,
    load: Path | None,
    as_json: bool,
    doubt: bool,
    robust: bool,
    **selection: Any,
) -> None:
    """Estimate a dynamic model, and forecast with it.

    FILE may be an address, and several files of one market are joined.
    """
    if load and (model or method or held or max_iter or bound is not None):
        raise InputError(
            "A saved fit has its own model: leave out --model, --method, --fix, --bound and "
            "--max-iter."
        )
    if selection["zero"] and selection["coupons"]:
        raise InputError(
            "The file holds par yields or zero-coupon yields: leave out --par or --zero."
        )
    if load and robust:
        raise InputError("With --load nothing is estimated, so leave out --robust.")
    if plot and plot.suffix[1:].lower() not in _PICTURES:
        raise InputError(f"The name of the plot has to end in .{', .'.join(_PICTURES)}.")
    for file in files:
        options.refuse_to_replace(Path(file), "yields", plot, save)
    compile_beside()  # now, so that it starts while the files are read
    with remedies_in_flags():
        saved = load_fit(load) if load else None
        yields, preparation = selected_yields(files, saved, **selection)
        if saved:
            result = saved.apply(yields, par=False)
        else:
            settings: dict[str, Any] = {"max_iter": max_iter} if max_iter else {}
            result = build_model(model or "dns", yields, bound).fit(
                method or "ml",
                fixed=dict(held),
                cov_type="robust" if robust else "hessian",
                **settings,
            )
        result._preparation = preparation
        result._remedy = result._remedy._replace(text=in_flags(result._remedy.text))
        print((_json if as_json else _text)(result, steps, doubt))
    if save:
        result.save(save)
    if plot:
        _draw(result, steps, plot)


def _label(column: float | str) -> str:
    """A maturity, or the name of a saved fit's observed series."""
    return column if isinstance(column, str) else f"{column:g}"


def _text(result: "Fit", steps: int, doubt: bool) -> str:
    from curvebook.data.panel import frequency

    horizons = [*(h for h in _HORIZONS_SHOWN if h < steps), steps]
    table = result.forecast(steps).loc[horizons].T
    interval = result.forecast_interval(steps, parameter_uncertainty=doubt).iloc[-1]
    table["lower"], table["upper"] = interval["lower"], interval["upper"]
    table = table.rename(index=_label).rename_axis(index=None, columns="months")
    flags = fix_flags(result.diagnose().fixed or {})
    return (
        f"{result.summary()}\n\n"
        + (f"To pass the checks, run again with: {flags}\n\n" if flags else "")
        + f"Forecast yields (%) by periods ahead ({frequency(result.model.yields.index)}), "
        f"and a 95% interval at {steps}{' with parameter uncertainty' if doubt else ''}\n"
        f"{table.to_string(float_format='{:.3f}'.format)}"
    )


def _json(result: "Fit", steps: int, doubt: bool) -> str:
    def by_name(values: "pd.Series") -> dict[str, float | None]:
        # JSON has no NaN.
        return {str(name): v if math.isfinite(v) else None for name, v in values.items()}

    forecast = result.forecast(steps).rename(columns=_label)
    dates, found = result.model.yields.index, result.diagnose()
    content = {
        "model": type(result.model).__name__,
        "method": result.method,
        "start": f"{dates[0]:%Y-%m-%d}",
        "end": f"{dates[-1]:%Y-%m-%d}",
        "nobs": result.nobs,
        "llf": result.llf,
        "aic": result.aic,
        "bic": result.bic,
        "converged": result.converged,
        "failed_checks": found.checks.query("not passed")["finding"].to_dict(),
        "remedy": found.remedy,
        "params": by_name(result.params),
        "bse": by_name(result.bse),
        "forecast": {str(horizon): by_name(curve) for horizon, curve in forecast.iterrows()},
    }
    if doubt:
        band = result.forecast_interval(steps, parameter_uncertainty=True)
        for side in ("lower", "upper"):
            limits = band[side].rename(columns=_label)
            content[side] = {str(horizon): by_name(curve) for horizon, curve in limits.iterrows()}
    return json.dumps(content, indent=2)


def _draw(result: "Fit", steps: int, path: Path) -> None:
    import matplotlib

    from curvebook.report.style import use_style
    from curvebook.runtime.atomic import write_atomically

    matplotlib.use("Agg")
    use_style()
    picture = io.BytesIO()
    result.plot(steps).savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    write_atomically(path, picture.getvalue())
