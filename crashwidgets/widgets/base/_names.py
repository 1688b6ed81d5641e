"""Names for fits that do not collide."""

from collections.abc import Mapping
from typing import Any

from ..._words import unused_name
from ...models._fit import Fit
from ...results._observations import check_fit


def by_name(fits: Any) -> dict[str, Fit]:
    """Turn no fit, one, a list or a dict into a dict."""
    if isinstance(fits, Mapping):
        pairs = list(fits.items())
    else:
        pairs = [(None, fit) for fit in (fits if isinstance(fits, list | tuple) else [] if fits is None else [fits])]
    named: dict[str, Fit] = {}
    for name, fit in pairs:
        check_fit(fit)
        named[unused_name(fit.title if name is None else str(name), named)] = fit
    return named
