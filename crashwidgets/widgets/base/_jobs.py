"""Slow work on a worker thread, so that the kernel can still hear Cancel."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypedDict

from ..._errors import collect_warnings
from ...models._progress import Cancelled, listen

# Messages from the browser, notebook cells and finished jobs each arrive on a thread of their own. Widgets feed one
# another, so one lock covers the state of them all. The slow work itself runs outside it.
STATE = threading.RLock()

_SECONDS_BETWEEN_REPORTS = 0.15


class Progress(TypedDict, total=False):
    """What is being done, and the share that is done if it is known. Both are absent while nothing runs."""

    step: str
    done: float | None


@dataclass
class Job:
    """Work to do, and what to do with its result and its warnings."""

    label: str
    work: Callable[[], Any]
    done: Callable[[Any, list[str]], None]
    keep: bool = False
    cancelled: bool = False


class Worker:
    """Runs one widget's jobs in turn. A new job takes the place of earlier ones, unless they were to be kept."""

    def __init__(self, report: Callable[[Progress], None], fail: Callable[[BaseException], None]) -> None:
        self._report, self._fail = _surviving(report), _surviving(fail)
        self._running: Job | None = None
        self._waiting: list[Job] = []
        self._thread: threading.Thread | None = None
        self._ended = threading.Condition(STATE)

    def start(self, job: Job, *, interrupt: bool = True) -> None:
        """Run a job. Without `interrupt` the current one finishes first, so that a drag shows steps on its way."""
        with STATE:
            if not job.keep:
                if interrupt and self._running and not self._running.keep:
                    self._running.cancelled = True
                self._waiting = [other for other in self._waiting if other.keep]
            self._waiting.append(job)
            if interrupt:
                self._report({"step": job.label})
            if self._thread is None:
                # Some kernels find a message's parent in a context variable, which a new thread would not have.
                context = contextvars.copy_context()
                thread = threading.Thread(target=context.run, args=[self._run], name="crashwidgets", daemon=True)
                thread.start()
                self._thread = thread

    def cancel(self) -> None:
        """Discard the result. The work itself stops at its next checkpoint."""
        with STATE:
            self._waiting = []
            if self._running:
                self._running.cancelled = True
            self._report({})

    def wait(self, timeout: float | None = None) -> bool:
        """Block until nothing runs, and tell whether that happened in time."""
        # A user's observer may wait while it holds the lock, which a condition lets go, or on this worker's own thread.
        with self._ended:
            return self._ended.wait_for(lambda: self._thread in (None, threading.current_thread()), timeout)

    def _run(self) -> None:
        while True:
            with STATE:
                job = self._running = self._waiting.pop(0) if self._waiting else None
                if job is None:
                    self._report({})
                    self._thread = None
                    self._ended.notify_all()
                    return
            self._do(job)

    def _do(self, job: Job) -> None:
        try:
            with collect_warnings() as warnings, listen(self._listener(job)):
                result = job.work()
            with STATE:
                if not job.cancelled:
                    self._running = None
                    job.done(result, warnings)
        except Cancelled:
            pass
        # A library's panic, or its call of sys.exit, is no Exception, and must be shown all the same.
        except BaseException as error:
            with STATE:
                if not job.cancelled:
                    self._fail(error)

    def _listener(self, job: Job) -> Callable[[float | None, str], None]:
        reported = time.monotonic()

        def hear(done: float | None, step: str) -> None:
            nonlocal reported
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                with STATE:
                    if not job.cancelled:
                        self._report({"step": f"{job.label}: {step}", "done": done})
                reported = time.monotonic()
            if job.cancelled:
                raise Cancelled

        return hear


def _surviving(tell: Callable[[Any], None]) -> Callable[[Any], None]:
    """Log a failure to reach the browser. If it ended the thread, every later job would wait for ever."""

    def attempt(message: Any) -> None:
        try:
            tell(message)
        except Exception:
            logging.getLogger("crashwidgets").exception("A widget could not reach the browser")

    return attempt
