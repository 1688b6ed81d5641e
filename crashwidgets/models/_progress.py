"""Progress and cancellation. A solver calls `checkpoint`, and whoever started the work may be listening."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

Listener = Callable[[float | None, str], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Cancelled(BaseException):
    """Raised by a listener to stop the work. Like KeyboardInterrupt, it passes handlers of ordinary failures."""


def checkpoint(done: float | None, step: str) -> None:
    """Report the share of the work that is done, or None if it is unknown. The work may be cancelled here."""
    if listener := _listener.get():
        listener(done, step)


@contextmanager
def listen(progress: bool | Listener) -> Iterator[None]:
    """Send checkpoints to a function or, for True, to a progress bar. False leaves them with any outer listener."""
    with ExitStack() as stack:
        if progress is True:
            from tqdm import tqdm

            bar = stack.enter_context(tqdm(total=100, leave=False, bar_format="{desc} {percentage:3.0f}%|{bar}|"))

            def advance(done: float | None, step: str) -> None:
                bar.set_description_str(step, refresh=False)
                bar.update(0 if done is None else 100 * done - bar.n)

            progress = advance
        if progress:
            stack.callback(_listener.reset, _listener.set(progress))
        yield


@contextmanager
def part(start: float, end: float, name: str) -> Iterator[None]:
    """Report the enclosed work as one named stretch of a longer job."""
    outer = _listener.get()
    checkpoint(start, name)
    with listen((lambda done, _: outer(start + (end - start) * (done or 0), name)) if outer else False):
        yield
