"""Simple forecasters, to measure the dynamic models against."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.models.forecasters.autoregressions import AR1, PrincipalComponentVAR
    from curvebook.models.forecasters.benchmarks import RandomWalk, TwoStepDNS
    from curvebook.models.forecasters.time_series import FactorAutoregression, HoltWinters
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = [
    "AR1",
    "FactorAutoregression",
    "HoltWinters",
    "PrincipalComponentVAR",
    "RandomWalk",
    "TwoStepDNS",
]
