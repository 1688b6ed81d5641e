"""The treatments and crash costs as they are being typed, of which only the complete ones reach the study."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from ..._errors import DataError
from ...export._programme import as_text, factor_of
from ...safety.appraisal._treatment import Treatment, check_number
from ...safety.appraisal._treatment_table import ALL_CRASHES
from ...study.analyses._programme import Programme

TreatmentField = Literal["name", "cmf", "std_error", "cost", "upkeep", "per", "life", "where", "source"]
MOST_TREATMENTS = 100
_NEEDED = {"name": "a name", "cmf": "a CMF", "cost": "a first cost", "life": "a life"}


class TreatmentRow(TypedDict):
    """`cmf` has a factor for each crash cost."""

    name: str
    cmf: list[float | None]
    std_error: float | None
    cost: float | None
    upkeep: float | None
    per: str | None
    life: float | None
    where: str
    source: str


class CrashCostEntry(TypedDict):
    """`severity` is None for the cost of any crash."""

    severity: str | None
    label: str
    cost: float | None


@dataclass
class TreatmentForm:
    """`rows` are the arguments of treatments, with None for a blank. `costs` has the key None for all crashes."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    costs: dict[str | None, float | None] = field(default_factory=dict)
    by_severity: bool = False
    # The study's severities, with their shares of the crashes.
    shares: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, settings: Programme) -> "TreatmentForm":
        form = cls([dict(row) for row in settings.treatments])
        form.take_costs(settings.crash_cost)
        return form

    @property
    def severities(self) -> list[str]:
        """The severities that are costed apart."""
        return list(self.shares) if self.by_severity else []

    @property
    def _keys(self) -> Sequence[str | None]:
        return self.severities or [None]

    def take_costs(self, costs: Any) -> None:
        self.by_severity = isinstance(costs, Mapping)
        self.costs = dict(costs) if self.by_severity else {None: costs}

    def take_rows(self, rows: Sequence[dict[str, Any]]) -> None:
        if len(rows) > MOST_TREATMENTS:
            raise DataError(f"That makes {len(rows):,} treatments, and the most is {MOST_TREATMENTS}.")
        self.rows = list(rows)

    def edit(self, row: int, name: TreatmentField, value: Any, severity: str | None) -> None:
        if name == "cmf" and severity is not None:
            value = {key: value if key == severity else factor_of(self.rows[row], key) for key in self.severities}
        self.rows[row][name] = (value.strip() or None) if isinstance(value, str) else value

    def set_cost(self, severity: str | None, cost: float | None) -> None:
        self.costs[severity] = None if cost is None else check_number(cost, "The cost of a crash")

    def apply(self, settings: Programme) -> tuple[Programme, list[str]]:
        """Put what is complete in the settings, and say what has been left out."""
        treatments: dict[str, Treatment] = {}
        problems = []
        for place, row in enumerate(self.rows, 1):
            try:
                treatment = self._treatment(row)
                if treatments.setdefault(treatment.name, treatment) is not treatment:
                    raise DataError(f"Another treatment is called {treatment.name!r}.")
            except DataError as error:
                problems.append(f"Treatment {place} is left out. {error}")
        costs: Any = {key: self.costs.get(key) for key in self._keys}
        crash_cost = None if None in costs.values() else costs.get(None, costs)
        return dataclasses.replace(settings, treatments=list(treatments.values()), crash_cost=crash_cost), problems

    def _treatment(self, row: Mapping[str, Any]) -> Treatment:
        factors = {key: factor_of(row, key) for key in self._keys}
        cmf = factors if self.severities and isinstance(row.get("cmf"), dict) else next(iter(factors.values()))
        given = {**row, "cmf": None if None in factors.values() else cmf}
        if lacking := [words for name, words in _NEEDED.items() if given.get(name) is None]:
            raise DataError(f"It still needs {', '.join(lacking)}.")
        return Treatment(**{name: value for name, value in given.items() if value is not None})

    def shown_rows(self) -> list[TreatmentRow]:
        return [
            {
                "name": row.get("name") or "",
                "cmf": [factor_of(row, key) for key in self._keys],
                "std_error": factor_of({"cmf": row.get("std_error")}, None),
                "cost": row.get("cost"),
                "upkeep": row.get("upkeep") or None,
                "per": row.get("per"),
                "life": row.get("life"),
                "where": as_text(row.get("where")),
                "source": row.get("source") or "",
            }
            for row in self.rows
        ]

    def shown_costs(self) -> list[CrashCostEntry]:
        labels = {name: f"{name} ({100 * share:.3g}%)" for name, share in self.shares.items()}
        return [
            {"severity": key, "label": ALL_CRASHES if key is None else labels[key], "cost": self.costs.get(key)}
            for key in self._keys
        ]
