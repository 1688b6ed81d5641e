"""Whether the fit in use can be trusted on the rows in use."""

import weakref
from dataclasses import dataclass
from typing import Any, ClassVar

from ..._words import keywords
from ...checks._assess import Assessment, assess
from ...models._fit import Fit
from ...tables._columns import as_names
from .._dataset import Dataset
from ._analysis import Analysis, Basis

_MOST_REMEMBERED = 20
_made: "weakref.WeakKeyDictionary[Dataset, dict[Fit, Assessment]]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Verdict(Analysis):
    """The result of `assess`, along the study's own traffic and length."""

    kind: ClassVar[str] = "assessment"
    title: ClassVar[str] = "Does the model fit?"

    def run(self, basis: Basis, *earlier: Any) -> Assessment:
        assert basis.fit
        return assessment_of(basis.fit, basis.dataset)

    def code(self, basis: Basis) -> str:
        return f"assessment = cw.assess(fit, data{keywords(_arguments(basis.dataset))})"


def assessment_of(fit: Fit, dataset: Dataset) -> Assessment:
    """Assess any fit on a dataset. The answer is remembered, since a ranking asks of every fit."""
    known = _made.setdefault(dataset, {})
    if (found := known.get(fit)) is None:
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        found = known[fit] = assess(fit, dataset.data, **_arguments(dataset))
    return found


def _arguments(dataset: Dataset) -> dict[str, list[str]]:
    roles = dataset.roles
    traffic = [*as_names(roles["traffic"]), *as_names(roles["minor_traffic"]), *as_names(roles["exposures"])]
    return {"site": list(as_names(roles["site"])), "traffic": traffic, "length": list(as_names(roles["length"]))}
