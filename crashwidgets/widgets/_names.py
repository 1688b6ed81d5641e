"""Names for fits and files that do not collide."""

import itertools
from collections.abc import Container, Mapping
from typing import Any

from .._errors import DataError
from ..models._fit import Fit


def unused(name: str, taken: Container[str]) -> str:
    """Give the name itself or, if it is taken, the name with the first free number."""
    return next(option for n in itertools.count(1) if (option := name if n == 1 else f"{name} {n}") not in taken)


def by_name(fits: Any) -> dict[str, Fit]:
    """Turn no fit, one, a list or a dict into a dict."""
    if isinstance(fits, Mapping):
        pairs = list(fits.items())
    else:
        pairs = [(None, fit) for fit in (fits if isinstance(fits, list | tuple) else [] if fits is None else [fits])]
    named: dict[str, Fit] = {}
    for name, fit in pairs:
        if not isinstance(fit, Fit):
            raise DataError(f"A fitted model is needed, not a {type(fit).__name__}. Call model.fit(data) first.")
        named[unused(fit._name if name is None else str(name), named)] = fit
    return named
