"""Numbers and lists as they are written in messages, equations and tables."""

import difflib
import itertools
import math
from collections.abc import Container, Iterable, Mapping, Sequence


def number(value: float, digits: int = 4) -> str:
    """Write a number to `digits` significant digits, keeping every digit before the point."""
    if not math.isfinite(value):
        return str(value)
    if 10**digits - 0.5 <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def linear(constant: float | None, terms: Iterable[tuple[float, str]], digits: int = 6) -> str:
    """Write ``constant + b × name + …``, leaving out the terms whose coefficient is zero."""
    pieces = [] if constant is None else [(constant, "")]
    pieces += [(value, f" × {name}") for value, name in terms if value != 0]
    if not pieces:
        return "0"
    (value, name), *rest = pieces
    return (
        number(value, digits) + name + "".join(f" {'-' if v < 0 else '+'} {number(abs(v), digits)}{n}" for v, n in rest)
    )


def count(n: int, noun: str, plural: str = "") -> str:
    """Write ``1 row`` or ``1,200 rows``."""
    return f"{n:,} {noun if n == 1 else plural or noun + 's'}"


def listing(items: Sequence[object], most: int = 5) -> str:
    """Write the first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(items: Iterable[object], most: int = 5) -> str:
    """Write the first few items in quotes."""
    return listing([repr(item) for item in items], most)


def keywords(arguments: Mapping[str, object]) -> str:
    """Write arguments as they follow others in a call. Their names may come from a file, and must not become code."""
    if not all(name.isidentifier() for name in arguments):
        raise ValueError("an option has no valid name")
    return "".join(f", {name}={value!r}" for name, value in arguments.items())


def unused_name(name: str, taken: Container[str]) -> str:
    """Number a name if it is taken."""
    candidates = itertools.chain([name], (f"{name} {i}" for i in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate not in taken)


def nearest(name: str, names: Iterable[object]) -> str:
    """Write a sentence that offers the names most like a mistaken one."""
    folded = {str(other).casefold(): str(other) for other in names}
    close = difflib.get_close_matches(name.casefold()[:200], folded, n=3, cutoff=0.5)
    if close:
        return f"Did you mean {' or '.join(repr(folded[key]) for key in close)}?"
    return f"The choices are {quoted(folded.values(), 12)}." if folded else "There are none to choose from."
