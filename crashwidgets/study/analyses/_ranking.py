"""The ranked list of sites."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, get_args

import pandas as pd

from ..._errors import DataError, FitError, collect_warnings
from ..._words import keywords, quoted
from ...safety._empirical_bayes import RankBy
from ...safety._rank_sites import rank_sites
from ...safety._screen import screen
from ._analysis import Analysis, Basis
from ._assessment import assessment_of

_DETAILS = ("route", "start", "end", "length", "traffic")


@dataclass(frozen=True)
class Ranking(Analysis):
    """Sites by their empirical Bayes estimates or, without a fit, by their crashes a year.

    `lasting` gives a site's history only the weight that the lasting part of the overdispersion earns.
    """

    rank_by: str = "excess"
    per_length: bool = False
    lasting: bool = False

    kind: ClassVar[str] = "ranking"
    title: ClassVar[str] = "Ranked sites"
    reads_every_fit: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.rank_by not in get_args(RankBy):
            raise DataError(f"rank_by={self.rank_by!r} cannot be used: it must be one of {quoted(get_args(RankBy))}.")

    def applies(self, basis: Basis) -> bool:
        return basis.fit is not None or basis.dataset.roles["target"] is not None

    def run(self, basis: Basis, *earlier: Any) -> pd.DataFrame:
        data, roles = basis.dataset.data, basis.dataset.roles
        if basis.fit is None:
            return screen(data, roles["target"], **_counting(roles))
        others = [basis.fits[name] for name in _good_rivals(basis)]
        return rank_sites(basis.fit, data, others=others, **self._handover(basis))

    def code(self, basis: Basis) -> str:
        roles = basis.dataset.roles
        if basis.fit is None:
            return f"ranking = cw.screen(data, {roles['target']!r}{keywords(_counting(roles))})"
        others = ", ".join(f"fits[{name!r}]" for name in _good_rivals(basis))
        return f"ranking = cw.rank_sites(fit, data, others=[{others}]{keywords(self._handover(basis))})"

    def arguments(self, roles: Mapping[str, Any]) -> dict[str, Any]:
        """Give the keywords of `empirical_bayes`."""
        return _given(
            site=roles["site"],
            period=roles["year"],
            years=roles.get("duration"),
            per=roles["length"] if self.per_length else None,
            alpha="lasting" if self.lasting else None,
            rank_by=self.rank_by,
        )

    def _handover(self, basis: Basis) -> dict[str, Any]:
        roles = basis.dataset.roles
        arguments = {**self.arguments(roles), "details": _given(**{role: roles[role] for role in _DETAILS})}
        if not basis.dataset.is_panel:
            arguments.pop("alpha", None)
        return arguments


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _counting(roles: Mapping[str, Any]) -> dict[str, Any]:
    return _given(site=roles["site"], traffic=roles["traffic"], length=roles["length"], years=roles["duration"])


def _good_rivals(basis: Basis) -> list[str]:
    """Name the other fits of the same crashes that pass their checks."""
    assert basis.fit
    names = []
    for name, fit in basis.fits.items():
        if fit is not basis.fit and fit.target.name == basis.fit.target.name:
            with collect_warnings(), contextlib.suppress(DataError, FitError):
                if assessment_of(fit, basis.dataset).ok:
                    names.append(name)
    return names
