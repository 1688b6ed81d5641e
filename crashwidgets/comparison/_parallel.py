"""Run many fits through joblib, so that every core or a Dask cluster can serve, with progress and cancelling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .._errors import DataError
from ..models._progress import part

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class _Task:
    """A call that carries its arguments.

    joblib hands a large argument to one of Dask's workers, and the job fails if that copy dies with it. What is inside
    the function stays with the scheduler, which can then run the task again elsewhere.
    """

    work: Callable[..., Any]
    arguments: tuple[Any, ...] = field(repr=False)

    def __call__(self) -> Any:
        return self.work(*self.arguments)


def run_all(
    work: Callable[..., T],
    tasks: Sequence[tuple[str, tuple[Any, ...]]],
    n_jobs: int | None,
    arrived: Callable[[Sequence[T]], None] | None = None,
) -> list[T]:
    """Call `work` with each named task's arguments, and give the results in order. `arrived` gets those so far."""
    from joblib import Parallel, delayed

    if n_jobs is not None and (isinstance(n_jobs, bool) or not isinstance(n_jobs, int | np.integer) or n_jobs == 0):
        raise DataError(f"n_jobs={n_jobs!r} cannot be used: it must be a number of processes, or -1 for one per core.")
    pending = Parallel(n_jobs=n_jobs, return_as="generator")(
        delayed(_Task(work, arguments))() for _, arguments in tasks
    )
    results: list[T] = []
    try:
        for done, (name, _) in enumerate(tasks):
            # With one job the fit runs inside `next`, so its own checkpoints can report and cancel.
            with part(done / len(tasks), (done + 1) / len(tasks), name):
                results.append(next(pending))
            if arrived:
                arrived(results)
    except BaseException as stop:
        # Makes joblib abandon the waiting tasks now, and then raises `stop` again.
        pending.throw(stop)
    next(pending, None)
    return results
