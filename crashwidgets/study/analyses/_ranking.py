"""The ranked list of sites."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, get_args

import pandas as pd

from ..._errors import DataError, FitError, collect_warnings
from ..._words import keywords, quoted
from ...inventory._road_names import road_name_column
from ...safety._empirical_bayes import RankBy
from ...safety._rank_sites import rank_sites
from ...safety._screen import check_weights, screen
from ...tables._columns import as_names, get_column
from ._analysis import Analysis, Basis
from ._assessment import assessment_of

ESTIMATES = get_args(RankBy)
OF_A_KIND = ("probability", "excess_proportion")
MEASURES = (*ESTIMATES, "service_level", "frequency", "observed", "rate", "critical_ratio", "epdo", *OF_A_KIND)
DETAILS = ("route", "start", "end", "length", "traffic")
_A_KIND = re.compile(r"crash|accident|angle|rear|head.?on|swipe|run.?off|roll|pedest|bike|animal|night|wet|fatal|injur")
# Example weights, by what a severity's column is called. Any other counts as damage only.
_WEIGHTS = {
    r"(non?|not|un).?(inj|fatal$)": 1.0,
    r"(?<!non.)(?<!non)fatal|(^|[\W_])k$": 542.0,
    r"inj|(^|[\W_])[abc]$": 11.0,
}


@dataclass(frozen=True)
class Ranking(Analysis):
    """Sites by any measure that the table allows. Otherwise by their excess or, without a fit, their crashes a year.

    `lasting` gives a site's history only the weight that the lasting part of the overdispersion earns. `weights`,
    `crash_kind` and `group` are the `weights`, `kind` and `group` of `screen`.
    """

    rank_by: str = "excess"
    per_length: bool = False
    lasting: bool = False
    weights: Mapping[str, float] | None = None
    crash_kind: str | None = None
    group: str | None = None

    kind: ClassVar[str] = "ranking"
    title: ClassVar[str] = "Ranked sites"
    reads_every_fit: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.rank_by not in MEASURES:
            raise DataError(f"rank_by={self.rank_by!r} cannot be used: it must be one of {quoted(MEASURES)}.")
        if self.weights is not None:
            check_weights(self.weights)

    def applies(self, basis: Basis) -> bool:
        return basis.fit is not None or basis.dataset.roles["target"] is not None

    def run(self, basis: Basis, *earlier: Any) -> pd.DataFrame:
        data = basis.dataset.data
        if basis.fit is None or self.measure(basis) not in ESTIMATES:
            return screen(data, _target(basis), fit=basis.fit, **self._screening(basis))
        others = [basis.fits[name] for name in _good_rivals(basis)]
        return rank_sites(basis.fit, data, others=others, **self._handover(basis))

    def code(self, basis: Basis) -> str:
        if self.measure(basis) not in ESTIMATES:
            with_fit = ", fit=fit" if basis.fit else ""
            return f"ranking = cw.screen(data, {_target(basis)!r}{with_fit}{keywords(self._screening(basis))})"
        others = ", ".join(f"fits[{name!r}]" for name in _good_rivals(basis))
        return f"ranking = cw.rank_sites(fit, data, others=[{others}]{keywords(self._handover(basis))})"

    def measure(self, basis: Basis) -> str:
        """Give the measure that the sites are ranked by."""
        if basis.fit and self.rank_by in ESTIMATES:
            return self.rank_by
        allowed = measures(basis)
        return self.rank_by if self.rank_by in allowed else allowed[0]

    def severity_weights(self, basis: Basis) -> dict[str, float]:
        """Give each severity its weight: the user's own, or else an example."""
        weights = {}
        for name in as_names(basis.dataset.roles["severities"]):
            example = next((weight for words, weight in _WEIGHTS.items() if re.search(words, name.lower())), 1.0)
            weights[name] = (self.weights or {}).get(name, example)
        return weights

    def _shared(self, basis: Basis) -> dict[str, Any]:
        dataset, roles = basis.dataset, basis.dataset.roles
        road = road_name_column(dataset.data)
        details = _given(
            road=None if road in (*as_names(roles["route"]), *as_names(roles["site"])) else road,
            **{role: roles[role] for role in DETAILS},
        )
        alpha = "lasting" if self.lasting and basis.fit and dataset.is_panel else None
        return _given(site=roles["site"], years=roles["duration"], alpha=alpha, details=details or None)

    def _handover(self, basis: Basis) -> dict[str, Any]:
        roles = basis.dataset.roles
        own = _given(period=roles["year"], per=roles["length"] if self.per_length else None)
        return {**own, "rank_by": self.measure(basis), **self._shared(basis)}

    def _screening(self, basis: Basis) -> dict[str, Any]:
        roles, measure = basis.dataset.roles, self.measure(basis)
        entering = roles["traffic"] and roles["minor_traffic"] and not roles["length"]
        own = _given(
            traffic=[roles["traffic"], roles["minor_traffic"]] if entering else roles["traffic"],
            length=roles["length"],
            group=self.group if self.group in basis.dataset.columns else None,
            rank_by=measure,
        )
        if measure == "epdo":
            own["weights"] = weights = self.severity_weights(basis)
            if _without_severity(basis).any():
                # Tables often leave out the damage-only crashes, which must still count.
                least = min(1.0, *weights.values())
                own["weights"] = {_target(basis): least, **{name: w - least for name, w in weights.items()}}
        if measure in OF_A_KIND:
            own["kind"] = self.counted_kind(basis)
        return {**own, **self._shared(basis)}

    def counted_kind(self, basis: Basis) -> str | None:
        """Name the column whose share of the crashes is screened."""
        kinds = crash_kinds(basis)
        return self.crash_kind if self.crash_kind in kinds else next(iter(kinds), None)


def measures(basis: Basis) -> list[str]:
    """List the measures that the table and the fit allow, the default first."""
    roles = basis.dataset.roles
    allowed = list(ESTIMATES) if basis.fit else []
    if basis.fit and _target(basis) not in basis.dataset.columns:
        return allowed
    allowed += ["service_level", "frequency", "observed"] if basis.fit else ["frequency", "observed"]
    if roles["traffic"]:
        allowed += ["rate", "critical_ratio"]
    if len(as_names(roles["severities"])) > 1 and (_without_severity(basis) >= 0).all():
        allowed.append("epdo")
    return [*allowed, *OF_A_KIND] if crash_kinds(basis) else allowed


def crash_kinds(basis: Basis) -> list[str]:
    """Name the columns that could count some of the crashes, since they are whole and never exceed them."""
    data, target = basis.dataset.data, _target(basis)
    if target not in basis.dataset.columns:
        return []
    crashes = pd.to_numeric(get_column(data, target), errors="coerce").astype(float)
    severities, kinds = as_names(basis.dataset.roles["severities"]), []
    for name, column in data.select_dtypes("number").items():
        values = column.astype(float)
        # Where every site has crashes, a small number of anything never exceeds them.
        is_telling = name in severities or (crashes == 0).any() or _A_KIND.search(str(name).lower())
        is_part = not ((values > crashes) | (values < 0) | (values % 1 > 0)).any()
        if is_telling and is_part and 0 < values.sum() < crashes.sum():
            kinds.append(str(name))
    return kinds


def _without_severity(basis: Basis) -> pd.Series:
    """Count each row's crashes that are in no column of severity. It is negative where those overlap."""
    names = [_target(basis), *as_names(basis.dataset.roles["severities"])]
    total, *parts = (pd.to_numeric(get_column(basis.dataset.data, name), errors="coerce") for name in names)
    return (total - sum(parts)).astype(float).dropna().round(6)


def _target(basis: Basis) -> str:
    return basis.fit.target.name if basis.fit else basis.dataset.roles["target"]


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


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
