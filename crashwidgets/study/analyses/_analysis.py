"""What every analysis can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from ...comparison._compare import Comparison
from ...models._fit import Fit
from .._dataset import Dataset


@dataclass(frozen=True, eq=False)
class Basis:
    """The rows and the fit in use. Only an analysis that `reads_every_fit` is given the others and their comparison."""

    dataset: Dataset
    fit: Fit | None
    fits: Mapping[str, Fit]
    comparison: Comparison | None


@dataclass(frozen=True)
class Analysis(ABC):
    """Settings from which a result follows. A study saves the settings, so the result is never out of date.

    Every field has a default, is of JSON's own types, and is checked as it is made, since it may come from a file.
    """

    # Names the analysis in saved files, so it can never change.
    kind: ClassVar[str]
    # Its heading in a notebook.
    title: ClassVar[str]
    # The analyses whose results `run` is given, in order.
    needs: ClassVar[tuple[type["Analysis"], ...]] = ()
    reads_every_fit: ClassVar[bool] = False

    def applies(self, basis: Basis) -> bool:
        """Tell whether there is enough to work with. Otherwise the result is None."""
        return basis.fit is not None

    @abstractmethod
    def run(self, basis: Basis, *earlier: Any) -> Any:
        """Work out the result."""

    @abstractmethod
    def code(self, basis: Basis) -> str:
        """Write statements that put the same result in a variable named as `kind`, from `data`, `fit` and `fits`."""
