"""The ranked list of sites."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ..._errors import DataError
from ..._words import keywords
from ...safety._empirical_bayes import empirical_bayes
from ._analysis import Analysis, Basis


@dataclass(frozen=True)
class Ranking(Analysis):
    """Sites by their empirical Bayes estimates."""

    rank_by: str = "excess"
    per_length: bool = False

    kind: ClassVar[str] = "ranking"
    title: ClassVar[str] = "Ranked sites"

    def __post_init__(self) -> None:
        if self.rank_by not in ("excess", "expected"):
            raise DataError(f"rank_by={self.rank_by!r} cannot be used: it must be 'excess' or 'expected'.")

    def arguments(self, roles: Any) -> dict[str, Any]:
        """Give the keywords of `empirical_bayes`."""
        per = roles["length"] if self.per_length else None
        arguments = {"site": roles["site"], "period": roles["year"], "per": per, "rank_by": self.rank_by}
        return {name: value for name, value in arguments.items() if value is not None}

    def run(self, basis: Basis, *earlier: Any) -> pd.DataFrame:
        assert basis.fit
        return empirical_bayes(basis.fit, basis.dataset.data, **self.arguments(basis.dataset.roles))

    def code(self, basis: Basis) -> str:
        return f"ranking = cw.empirical_bayes(fit, data{keywords(self.arguments(basis.dataset.roles))})"
