"""Let all the processes of one job make each climb once.

A window's model is climbed for a table, again for a claim, and again inside every model that nests
it. A climb depends only on its model, its settings and its start, so a second gives nothing new.
"""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.runtime.cache import cache_key
from curvebook.runtime.compiled import Array
from curvebook.runtime.sealed import read_sealed, write_sealed

# Kernels and local workers inherit the environment. A cluster's workers do not, and climb afresh.
_VARIABLE = "CURVEBOOK_CLIMBS"

Climb = Callable[[Array], Estimate]


@contextmanager
def sharing_climbs() -> Iterator[None]:
    """For the length of a job. Its results are cached, so its climbs need not outlive it."""
    with tempfile.TemporaryDirectory(prefix="curvebook-", ignore_cleanup_errors=True) as folder:
        os.environ[_VARIABLE] = folder
        try:
            yield
        finally:
            os.environ.pop(_VARIABLE, None)


def shared(climb: Climb, *identity: object) -> Climb:
    """The same function, which first asks the job. ``identity`` is all else that it depends on."""
    folder = os.environ.get(_VARIABLE, "")
    # An idle worker may still name the folder of a job that has ended.
    if not os.path.isdir(folder) or (key := cache_key(identity)) is None:
        return climb

    def climb_once(start: Array) -> Estimate:
        path = Path(folder, hashlib.sha256(key.encode() + start.tobytes()).hexdigest())
        if (stored := read_sealed(path)) is not None:
            return Estimate(*pickle.loads(stored))
        estimate = climb(start)
        write_sealed(path, pickle.dumps(tuple(estimate)))
        return estimate

    return climb_once
