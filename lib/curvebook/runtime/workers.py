"""Run independent tasks on local processes or a Dask cluster, keeping finished ones on disk."""

import multiprocessing
import numbers
import os
import pickle
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, TypeVar

import joblib
from joblib.externals.loky import get_reusable_executor
from tqdm import tqdm

from curvebook.errors import CurvebookError, InputError
from curvebook.limits import MOST_WORKERS, checked_count
from curvebook.runtime.cache import MISSING, library_is_intact, recall, remember
from curvebook.runtime.digest import Digest
from curvebook.runtime.parcels import Declined, one_thread, pack

Result = TypeVar("Result")
Answers = Generator[tuple[int, Any], None, None]
_CONNECT_SECONDS = 5
_WAIT_FOR_WORKERS_SECONDS = 60


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at ``address``, once that has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise CurvebookError(
            "Running on a cluster needs Dask. Install curvebook with its 'cluster' extra."
        ) from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS))
            if not client.nthreads():
                print(f"curvebook: waiting for a worker at {address}.", file=sys.stderr, flush=True)
                # A cluster that grows on demand starts no worker until it has a task.
                client.submit(int, pure=False).result(timeout=_WAIT_FOR_WORKERS_SECONDS)
        except (OSError, ValueError) as error:
            raise CurvebookError(
                f"No Dask scheduler with a worker answers at {address} ({error}). Check the "
                "address, start a worker, or leave out the scheduler to run on this machine."
            ) from None
        yield client


def _refusal(address: str, reason: str) -> CurvebookError:
    return CurvebookError(
        f"A worker of the cluster at {address} {reason}, so its results could differ. Install "
        "this machine's versions on every worker and restart them, or leave out the scheduler."
    )


def _on_cluster(address: str, parcel: Callable[[int], bytes], positions: list[int]) -> Answers:
    # Not through joblib, which runs everything here while the cluster has a single thread.
    with cluster(address) as client:
        from distributed import as_completed

        futures = (client.submit(pickle.loads, parcel(i), pure=False) for i in positions)
        for future in as_completed(futures, loop=client.loop):
            try:
                position, answer = future.result()
            except ModuleNotFoundError as error:
                if error.name and f"{pack.__module__}.".startswith(f"{error.name}."):
                    raise _refusal(address, "has an older curvebook, or none") from None
                raise
            if isinstance(answer, Declined) and not answer.over_users_code:
                raise _refusal(address, answer.reason)
            yield position, answer


def _on_processes(n_jobs: int | None, parcel: Callable[[int], bytes], todo: list[int]) -> Answers:
    def answers(positions: list[int]) -> Any:
        pool = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
        return closing(pool(joblib.delayed(pickle.loads)(parcel(i)) for i in positions))

    declined = []
    with answers(todo) as first:
        for position, answer in first:
            if isinstance(answer, Declined):
                declined.append(position)
            else:
                yield position, answer
    if declined:
        # Idle workers keep the packages and the import path that they started with.
        get_reusable_executor(reuse=True).shutdown()
        with answers(declined) as second:
            yield from second


def _here(function: Callable[..., Any], tasks: list[Any], positions: Iterable[int]) -> Answers:
    with one_thread():
        yield from ((position, function(*tasks[position])) for position in positions)


def _with_declined_done_here(
    answers: Answers, function: Callable[..., Any], tasks: list[Any]
) -> Answers:
    reasons = {}
    with closing(answers):
        for position, answer in answers:
            if isinstance(answer, Declined):
                reasons[position] = answer.reason
            else:
                yield position, answer
    if reasons:
        warnings.warn(
            f"{len(reasons)} of {len(tasks)} tasks run in this process, since a worker "
            f"{reasons[min(reasons)]}. To use the workers, reload a module that you have edited, "
            "pass changed settings as options, and give a cluster the same files.",
            RuntimeWarning,
            stacklevel=3,
        )
        yield from _here(function, tasks, sorted(reasons))


def parallel_map(
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    *,
    n_jobs: int | None = 1,
    cache: bool = True,
    progress: bool = True,
    description: str = "",
    scheduler: str | None = None,
) -> list[Result]:
    """``[function(*task) for task in tasks]``, in parallel, with the code as it is loaded here.

    This process alone reads and writes the cache, a task at a time, so an interrupted run resumes
    and workers need no shared folder. ``scheduler`` defaults to ``CURVEBOOK_SCHEDULER``.
    """
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a number of processes, or -1 for all; got {n_jobs!r}.")
    if n_jobs is not None and n_jobs > 0:
        n_jobs = checked_count("n_jobs", int(n_jobs), most=MOST_WORKERS)
    tasks = list(tasks)
    scheduler = scheduler or os.environ.get("CURVEBOOK_SCHEDULER")
    shared = bool(scheduler) or joblib.effective_n_jobs(n_jobs) > 1
    if (cache or shared) and not library_is_intact():
        cache, shared = False, False
    digests = [Digest(function, task) for task in tasks] if cache or shared else []
    keys = [digest.key for digest in digests] if cache else [None] * len(tasks)
    results = [recall(key) for key in keys]
    waiting = [position for position, result in enumerate(results) if result is MISSING]
    if not waiting:
        return results

    def parcel(position: int) -> bytes:
        return pack(position, function, tasks[position], digests[position])

    if shared and scheduler:
        answers = _on_cluster(scheduler, parcel, waiting)
    elif shared and len(waiting) > 1:
        # More processes than both the tasks and the cores would only take memory.
        useful = max(len(waiting), joblib.cpu_count())
        answers = _on_processes(min(joblib.effective_n_jobs(n_jobs), useful), parcel, waiting)
    else:
        answers = _here(function, tasks, waiting)
    # Naming ``disable`` only to turn the bar off leaves TQDM_DISABLE in force.
    is_shown = progress and multiprocessing.parent_process() is None  # workers' bars would clash
    quiet: dict[str, Any] = {} if is_shown else {"disable": True}
    done = len(tasks) - len(waiting)
    with (
        closing(_with_declined_done_here(answers, function, tasks)) as finished,
        tqdm(desc=description, total=len(tasks), initial=done, leave=False, **quiet) as bar,
    ):
        for position, result in finished:
            results[position] = result
            remember(keys[position], result)
            bar.update()
    return results
