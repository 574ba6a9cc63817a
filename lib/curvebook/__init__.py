"""Nelson-Siegel yield-curve models. Maturities are in months and yields in percent.

Only the names in ``__all__`` are public. They load on first use, which keeps start-up quick.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "read_yields": "data.reader",
    "read_quotes": "data.reader",
    "fit_curve": "curves.fitting",
    "DNS": "models.dns",
    "TimeVaryingDNS": "models.time_varying",
    "ShadowDNS": "models.shadow",
    "AFNS": "models.afns",
    "DTAFNS": "models.dtafns",
    "RandomWalk": "models.benchmarks",
    "TwoStepDNS": "models.benchmarks",
    "load_fit": "models.storage",
    "backtest": "evaluation.backtest",
    "CurvebookError": "errors",
    "InputError": "errors",
    "ConvergenceWarning": "errors",
    "BoundaryWarning": "errors",
    "DataWarning": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'curvebook' has no attribute {name!r}")
    return getattr(import_module(f"curvebook.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
