"""Fits and comparisons, each with what it was made from, and so with whether it is out of date."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..._words import count, quoted
from ...comparison._compare import Comparison, compare
from ...comparison._splits import Split
from ...models._fit import Fit
from ...models._model import Model
from .._dataset import Dataset, same_column
from ._recipe import Recipe, columns_read


@dataclass(frozen=True, eq=False)
class Kept:
    """A fit in a study. One made in Python has no recipe, and one made from some other table has no dataset.

    A draft is replaced by the next fit. `reasons` say why `analyse` chose it.
    """

    fit: Fit
    recipe: Recipe | None = None
    dataset: Dataset | None = None
    draft: bool = False
    reasons: tuple[str, ...] = ()

    @classmethod
    def made(cls, recipe: Recipe, dataset: Dataset, draft: bool = False) -> "Kept":
        """Fit a recipe to a dataset."""
        return cls(recipe.run(dataset.data), recipe, dataset, draft)

    @classmethod
    def given(cls, fit: Fit, dataset: Dataset | None) -> "Kept":
        """Take a fit that was made elsewhere, and note the dataset if it was fitted to just those rows."""
        if dataset and fit._training is not None:
            is_own = all(same_column(fit._training, dataset.data, name) for name in cls(fit).needs)
            return cls(fit, dataset=dataset if is_own else None)
        return cls(fit)

    @property
    def needs(self) -> set[str]:
        """The columns that checking the fit, or ranking with it, needs."""
        return {*self.fit.inputs, *self.fit._design.basis.formula.target_columns}

    @property
    def contender(self) -> Fit | Model:
        """What to give `compare`: the model, or the fit where there is a caution about refitting it."""
        return self.recipe.model if self.recipe and not (self.recipe.select_by or self.recipe.borrowed) else self.fit

    def lacks(self, dataset: Dataset | None) -> list[str]:
        """Name the columns that the fit needs and a dataset does not have."""
        return sorted(self.needs - set(dataset.columns)) if dataset else []

    def out_of_date(self, now: Dataset | None) -> str:
        """Say why this is no longer the fit of the rows in use, or give "" if it is."""
        if now is None:
            return ""
        if self.dataset is None:
            lacking = self.lacks(now)
            return f"needs {quoted(lacking)}, which this table lacks" if lacking else ""
        if self.recipe and (loan := self.recipe.loan):
            # A tree takes its rows' years as a constant, so its formula does not name their column.
            years = (loan.matching or {}).get("years")
            others = [years] if isinstance(years, str) else []
            return _difference(self.dataset, now, [self.recipe.model], "calibrated to", others)
        return _difference(self.dataset, now, [self.recipe.model if self.recipe else self.fit.model], "fitted to")

    def again(self, dataset: Dataset) -> "Kept":
        """Make the same fit to other rows."""
        return Kept.made(self.recipe or Recipe(self.fit.model, calibrated=self.fit.calibration != 1), dataset)


@dataclass(frozen=True, eq=False)
class Compared:
    """A comparison, with the rows and the fits that it was made from. `analyse` samples the sites of a large table."""

    result: Comparison
    dataset: Dataset
    fits: Mapping[str, Kept]
    sampled: bool = False

    @classmethod
    def made(cls, fits: Mapping[str, Kept], dataset: Dataset, split: Split | None, **options: Any) -> "Compared":
        """Compare fits on a dataset, with its sites."""
        models = {name: kept.contender for name, kept in fits.items()}
        return cls(compare(models, dataset.data, split, site=dataset.roles["site"], **options), dataset, dict(fits))

    def out_of_date(self, now: Dataset | None) -> str:
        """Say why this is no longer the comparison of the rows in use, or give "" if it is."""
        if now is None:
            return ""
        split = vars(self.result.split)
        splitting = [names for names in (split.get("by"), split.get("year"), self.dataset.roles["site"]) if names]
        if reason := _difference(self.dataset, now, self.result.models.values(), "made on", splitting):
            return reason
        return "" if self.dataset.roles["site"] == now.roles["site"] else "was made with another site column"

    def again(self, dataset: Dataset) -> "Compared":
        """Make the same comparison on other rows. A split that kept sites whole keeps the present ones whole."""
        split = self.result.split
        if getattr(split, "by", None):
            split = type(split)(**{**vars(split), "by": dataset.roles["site"]})
        return Compared.made(self.fits, dataset, split, score=self.result.score)


def _difference(then: Dataset, now: Dataset, models: Iterable[Model], made: str, others: Iterable[Any] = ()) -> str:
    """Say how the part of a table that some models read has changed."""
    columns = {name for names in others for name in ([names] if isinstance(names, str) else names)}
    for model in models:
        columns |= columns_read(model, then.columns) | columns_read(model, now.columns)
    if now.agrees(then, columns):
        return ""
    if then.source is not now.source and (then.source.path is None or then.source.path != now.source.path):
        return f"was {made} another table" + (f", {then.source.name}" if then.source.name != now.source.name else "")
    if not then.data.index.equals(now.data.index):
        return f"was {made} other rows ({count(len(then.data), 'row')}; now {len(now.data):,})"
    return f"was {made} other values of {quoted(sorted(name for name in columns if not now.agrees(then, [name])))}"
