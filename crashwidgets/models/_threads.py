"""How many threads a fit uses: one for its linear algebra, or several for parts that do not depend on each other."""

import functools
import importlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from ._progress import Cancelled, checkpoint, listen

T = TypeVar("T")

_REPORT_SECONDS = 0.1

# The limit is the whole process's, so fits that overlap share one, and the last to finish lifts it.
_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread, which is faster on small matrices and adds up in the same order in every worker."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    # SciPy brings a BLAS of its own, which is found only once it has been loaded.
    importlib.import_module("scipy.linalg")
    return ThreadpoolController()


def side_by_side(work: Callable[[int], T], parts: int, threads: int, step: str) -> list[T]:
    """Give `work(0)`, `work(1)` and so on. Progress is reported from the calling thread, and cancelling stops all."""
    done, stopped = [0.0] * parts, threading.Event()

    def run(index: int) -> T:
        def note(share: float | None, _: str) -> None:
            if stopped.is_set():
                raise Cancelled
            done[index] = share or done[index]

        with listen(note):
            return work(index)

    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(run, index) for index in range(parts)]
        for index, future in enumerate(futures):
            while wait([future], _REPORT_SECONDS).not_done:
                checkpoint(sum(done) / parts, step)
            future.result()
            done[index] = 1
            checkpoint(sum(done) / parts, step)
        return [future.result() for future in futures]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stopped.set()
        pool.shutdown()
