"""What computing needs: the caches of code and results, workers and atomic writes."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.runtime.atomic import write_atomically
    from curvebook.runtime.cache import cached
    from curvebook.runtime.workers import parallel_map
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["cached", "parallel_map", "write_atomically"]
