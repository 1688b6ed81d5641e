"""What the descriptions of all regressions share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ...formula._prepare import Prepared
from .._model import Model
from .._settings import setting
from ._fit import LINKS

# The heading of the model menu under which the less usual count models stand.
MORE_COUNT_MODELS = "More count models"


@dataclass(frozen=True, repr=False)
class Regression(Model):
    """A model with a coefficient for each term, whose terms `select` can choose."""

    _selectable: ClassVar[bool] = True

    @abstractmethod
    def _prepare(self, data: pd.DataFrame) -> Prepared:
        """Check a table, and give the rows that a fit would use."""


def link_setting(default: str) -> Any:
    """Declare the `link` field."""
    return setting(
        "choice",
        "With log, terms multiply crashes; with identity, they add.",
        default=default,
        choices=LINKS,
    )


def family_setting(default: str, help: str = "How the counts vary: negative binomial or Poisson.") -> Any:
    """Declare the `family` field."""
    return setting("choice", help, default=default, choices=("negbin", "poisson"))


def cluster_setting() -> Any:
    """Declare the `cluster` field."""
    return setting(
        "columns", "The site column, so that standard errors allow for a site's rows being alike.", default=None
    )
