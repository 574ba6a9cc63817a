"""Give each printed number its verdict, and keep the record of them."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.compendium.judging.audit import OUTCOMES
    from curvebook.compendium.judging.findings import load_findings
    from curvebook.compendium.judging.results import Results
    from curvebook.compendium.judging.verdicts import VERDICTS
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["OUTCOMES", "Results", "VERDICTS", "load_findings"]
