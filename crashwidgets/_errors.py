"""The package's errors and warnings, and the one way in which warnings are issued."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path


class DataError(ValueError):
    """A file, table, formula or setting cannot be used. The message names the cause and the remedy."""


class Question(DataError):
    """The table does not settle a role. The workbench asks `question`; elsewhere the message names the keyword."""

    def __init__(self, question: str, keyword: str, choices: Sequence[str] = ()) -> None:
        example = f", as in {keyword}={choices[0]!r}" if choices else ""
        super().__init__(f"{question} Say which with {keyword}={example}.")
        self.question, self.keyword, self.choices = question, keyword, tuple(choices)


class FitError(RuntimeError):
    """A model could not be fitted, or a fit cannot give what was asked of it."""


class DataWarning(UserWarning):
    """Part of the input was left out or changed."""


class FitWarning(UserWarning):
    """A fit or a prediction needs caution."""


_PACKAGE = str(Path(__file__).parent)
_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


def check_level(level: float, example: float = 0.95) -> None:
    """Refuse a confidence or significance level that is not between 0 and 1."""
    if not 0 < level < 1:
        raise DataError(f"level={level!r} cannot be used: it must lie between 0 and 1, as in {example}.")


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn at the caller's own line, or hand the message to the enclosing `collect_warnings`."""
    collected = _collector.get()
    if collected is not None:
        if message not in collected:
            collected.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list. `warnings.catch_warnings` would take other threads' too."""
    collected: list[str] = []
    token = _collector.set(collected)
    try:
        yield collected
    finally:
        _collector.reset(token)
