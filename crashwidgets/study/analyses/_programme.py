"""The projects that a budget buys."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import keywords, quoted, unused_name
from ...safety.appraisal._appraise import EXPECTED, appraise, check_rate, check_treatments
from ...safety.appraisal._eligibility import columns_of, plain_where
from ...safety.appraisal._prioritise import as_sites, check_vary, prioritise
from ...safety.appraisal._treatment import BySeverity, Treatment, check_by_severity, check_number
from ...tables._columns import as_names, get_column, read_values
from ...tables._exclusions import Exclusions
from ._analysis import Analysis, Basis
from ._ranking import Ranking

_UNKNOWN_YEARS = (
    "The table does not say how many years its crashes cover, so benefits a year cannot be worked out. "
    "Give the years on the Treat tab. In Python, give duration= to analyse."
)
# The ranking's columns that the appraisal itself reads, which no column of the table may replace.
_RESERVED = (EXPECTED, "expected", "expected_sd", "position")
_OTHER = "other"


@dataclass(frozen=True)
class Programme(Analysis):
    """The result of `prioritise`, for the study's ranking. It applies once there are treatments and a crash cost.

    `treatments` are given as `Treatment`s, and kept as their arguments. A dict of crash costs, or of CMFs, has the keys
    of `severity_shares`. Without a `budget`, every project that pays is chosen.
    """

    treatments: Sequence[Any] = ()
    crash_cost: BySeverity | None = None
    budget: float | None = None
    rate: float = 0.03
    include: Sequence[Any] = ()
    exclude: Sequence[Any] = ()
    vary: float = 0.25
    currency: str = ""
    # Whether the crash cost is the invented one that comes with the examples.
    example_cost: bool = False

    kind: ClassVar[str] = "programme"
    title: ClassVar[str] = "Treatments within the budget"
    needs: ClassVar = (Ranking,)

    def __post_init__(self) -> None:
        given = [self.treatments] if isinstance(self.treatments, Treatment) else self.treatments
        listed = [Treatment(**one) if isinstance(one, Mapping) else one for one in given]
        checked = {
            "treatments": tuple(map(dataclasses.asdict, check_treatments(listed) if listed else ())),
            "rate": check_rate(self.rate),
            "vary": check_vary(self.vary),
            "include": tuple(plain_where(as_sites(self.include), "include") or ()),
            "exclude": tuple(plain_where(as_sites(self.exclude), "exclude") or ()),
            "currency": str(self.currency).strip()[:20],
        }
        if self.crash_cost is not None:
            checked["crash_cost"] = check_by_severity(self.crash_cost, "The cost of a crash")
        if self.budget is not None:
            checked["budget"] = check_number(self.budget, "The budget")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def listed(self) -> list[Treatment]:
        return [Treatment(**arguments) for arguments in self.treatments]

    def applies(self, basis: Basis) -> bool:
        return basis.fit is not None and bool(self.treatments) and self.crash_cost is not None

    def run(self, basis: Basis, *earlier: Any) -> pd.DataFrame:
        return self.choose(self.options(basis, earlier[0]), self.vary)

    def options(self, basis: Basis, ranking: pd.DataFrame) -> pd.DataFrame:
        """Appraise every treatment at every ranked site."""
        if not ranking.attrs.get("years_known", True):
            raise DataError(_UNKNOWN_YEARS)
        sites = ranking.copy()
        for name in self._borrowed(basis):
            sites[name] = get_column(basis.dataset.data, name).to_numpy()[ranking["position"]]
        for name, share in self.shares(basis).items():
            sites[yearly_column(name)] = sites[EXPECTED] * share
        return appraise(sites, self._treatments(), crash_cost=_by_column(self.crash_cost), rate=self.rate)

    def choose(self, options: pd.DataFrame, vary: float | None = None) -> pd.DataFrame:
        """Choose among the options. With `vary`, find how firm each choice is too."""
        budget = math.inf if self.budget is None else self.budget
        return prioritise(options, budget, include=self.include, exclude=self.exclude, vary=vary)

    def shares(self, basis: Basis) -> dict[str, float]:
        """Give each costed severity's share of the crashes, or nothing if there is one cost for all."""
        if not isinstance(self.crash_cost, Mapping):
            return {}
        shares = severity_shares(basis)
        if shares and _OTHER in self.crash_cost:
            shares.setdefault(_OTHER, 0.0)
        if set(shares) != set(self.crash_cost):
            counted = quoted(shares, 8) or "no severities"
            raise DataError(
                f"The crash costs are for {quoted(self.crash_cost, 8)}, but the study counts {counted}. "
                "Give a cost for each that it counts, or one cost for all crashes."
            )
        return shares

    def code(self, basis: Basis) -> str:
        try:
            borrowed, shares = self._borrowed(basis), self.shares(basis)
        except DataError:
            return "programme = None  # The treatments or the crash costs do not suit this table."
        budget = "float('inf')" if self.budget is None else repr(self.budget)
        rules = {name: list(sites) for name, sites in (("include", self.include), ("exclude", self.exclude)) if sites}
        lines = [
            "sites = ranking.copy()",
            *(f"sites[{name!r}] = data[{name!r}].to_numpy()[ranking['position']]" for name in borrowed),
            *(f"sites[{yearly_column(name)!r}] = sites[{EXPECTED!r}] * {share!r}" for name, share in shares.items()),
            "treatments = [",
            *(f"    cw.{treatment!r}," for treatment in self._treatments()),
            "]",
            f"options = cw.appraise(sites, treatments, crash_cost={_by_column(self.crash_cost)!r}, rate={self.rate!r})",
            f"programme = cw.prioritise(options, {budget}{keywords({**rules, 'vary': self.vary})})",
        ]
        return "\n".join(lines)

    def _treatments(self) -> list[Treatment]:
        return [dataclasses.replace(t, cmf=_by_column(t.cmf), std_error=_by_column(t.std_error)) for t in self.listed]

    def _borrowed(self, basis: Basis) -> list[str]:
        """Name the table's columns that the treatments read. Each is taken from a site's latest row."""
        columns, names = basis.dataset.columns, []
        for treatment in self.listed:
            try:
                names += [*as_names(treatment.per), *columns_of(treatment.where, columns)]
            except DataError as error:
                raise DataError(f"{treatment.name!r} cannot be appraised. {error}") from None
        # Where each row is a site, a column "site" would be taken for their names.
        reserved = _RESERVED if basis.dataset.roles["site"] else (*_RESERVED, "site")
        return [name for name in dict.fromkeys(names) if name in columns and name not in reserved]


def severity_shares(basis: Basis) -> dict[str, float]:
    """Give each severity's share of all the table's crashes. Those that no severity column counts are "other".

    A site's own split is not used: its few deaths are mostly chance, and would decide the whole programme.
    """
    data, roles = basis.dataset.data, basis.dataset.roles
    names = list(as_names(roles["severities"]))
    if not names or roles["target"] is None or (basis.fit and basis.fit.target.name != roles["target"]):
        return {}
    columns = [read_values(data, name, Exclusions(data.index), "number") for name in (roles["target"], *names)]
    counts = np.array(columns, dtype=float)
    for column in counts[1:]:
        # A column without a zero writes none as a blank. Its filled rows alone would overstate its share.
        if not (column == 0).any():
            column[np.isnan(column)] = 0
    total, *parts = counts[:, (np.isfinite(counts) & (counts >= 0)).all(axis=0)].sum(axis=1).tolist()
    # Parts that pass the whole by much overlap, or count people.
    if not total or sum(parts) > 1.02 * total:
        return {}
    shares = {name: part / max(total, sum(parts)) for name, part in zip(names, parts, strict=True)}
    if (rest := 1 - sum(shares.values())) > 1e-9:
        shares[unused_name(_OTHER, names)] = rest
    return shares


def yearly_column(severity: str) -> str:
    """Name the column of a severity's expected crashes, apart from the table's own column of counts."""
    return f"{severity} a year"


def _by_column(value: Any) -> Any:
    """Key a figure for each severity by the column of that severity's expected crashes."""
    return {yearly_column(name): part for name, part in value.items()} if isinstance(value, Mapping) else value
