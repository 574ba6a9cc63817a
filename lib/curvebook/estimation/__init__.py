"""Find parameters: maximum likelihood, EM, transforms and standard errors."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.estimation import parameters
    from curvebook.estimation.likelihood import Specification, system_map
    from curvebook.estimation.two_step import two_step as two_step_start
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["Specification", "parameters", "system_map", "two_step_start"]
