"""All of a study at one moment. A record never changes, so slow work can read it while the user goes on."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from .._errors import DataError, FitWarning, collect_warnings, warn
from .._words import nearest, unused_name
from ..models._fit import Fit
from ._dataset import Dataset
from ._source import Source
from .analyses._analysis import Analysis, Basis
from .fits._results import Compared, Kept

AnalysisT = TypeVar("AnalysisT", bound=Analysis)
COMPARISON = "The comparison"


@dataclass(frozen=True, eq=False)
class Record:
    """`analyses` holds each analysis's settings by its kind, and `views` each tab's, by its name."""

    dataset: Dataset | None = None
    fits: Mapping[str, Kept] = field(default_factory=dict)
    current: str | None = None
    compared: Compared | None = None
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    title: str = ""
    author: str = ""
    tab: str = "Data"
    views: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # The latest result of each kind of analysis, with what it came from. Later records share it.
    _results: dict[str, tuple[Any, Any, list[str]]] = field(default_factory=dict, repr=False)

    def replace(self, **changes: Any) -> "Record":
        return dataclasses.replace(self, **changes)

    @property
    def data(self) -> pd.DataFrame | None:
        return self.dataset.data if self.dataset else None

    @property
    def roles(self) -> dict[str, Any]:
        return dict(self.dataset.roles) if self.dataset else {}

    @property
    def kept(self) -> Kept | None:
        """The fit in use, with its origin."""
        return None if self.current is None else self.fits[self.current]

    @property
    def fit(self) -> Fit | None:
        """The fit in use, unless the table lacks a column that it needs."""
        return self.kept.fit if self.kept and not self.kept.lacks(self.dataset) else None

    @property
    def all_fits(self) -> list[Kept]:
        """The listed fits, and any that only the comparison still holds."""
        return list(dict.fromkeys([*self.fits.values(), *(self.compared.fits.values() if self.compared else ())]))

    @property
    def datasets(self) -> list[Dataset]:
        """Every set of rows that something was made from, the one in use first."""
        found = [self.dataset, *(kept.dataset for kept in self.all_fits), self.compared and self.compared.dataset]
        return list(dict.fromkeys(dataset for dataset in found if dataset))

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys(source for dataset in self.datasets for source in dataset.sources))

    @property
    def out_of_date(self) -> dict[str, str]:
        """Why each fit, by name, and the comparison, no longer belong to the rows in use."""
        reasons = {name: kept.out_of_date(self.dataset) for name, kept in self.fits.items()}
        if self.compared:
            reasons[unused_name(COMPARISON, reasons)] = self.compared.out_of_date(self.dataset)
        return {name: reason for name, reason in reasons.items() if reason}

    @property
    def refittable(self) -> dict[str, Kept]:
        """The fits that are out of date, and for which the table has the columns."""
        return {n: k for n, k in self.fits.items() if k.out_of_date(self.dataset) and not k.lacks(self.dataset)}

    @property
    def can_compare_again(self) -> bool:
        """Whether the comparison is out of date, and the table has the columns for all of its models."""
        if not (self.compared and self.compared.out_of_date(self.dataset)):
            return False
        return not any(kept.lacks(self.dataset) for kept in self.compared.fits.values())

    @property
    def rivals(self) -> dict[str, Kept]:
        """The fits that predict, from this table's columns, the same thing as the one in use."""
        usable = {name: kept for name, kept in self.fits.items() if not kept.lacks(self.dataset)}
        return {n: kept for n, kept in usable.items() if not self.fit or kept.fit.target.name == self.fit.target.name}

    @property
    def notes(self) -> list[str]:
        if not self.dataset:
            return []
        reasons = self.kept.reasons if self.kept and not self.kept.out_of_date(self.dataset) else ()
        return list(dict.fromkeys([*self.dataset.warnings, *self.dataset.decisions, *reasons]))

    def up_to_date(self) -> "Record":
        """Leave out all that is out of date, as a report must."""
        fits = {name: kept for name, kept in self.fits.items() if not kept.out_of_date(self.dataset)}
        compared = self.compared if self.compared and not self.compared.out_of_date(self.dataset) else None
        return self.replace(fits=fits, current=self.current if self.current in fits else None, compared=compared)

    def with_dataset(self, dataset: Dataset) -> "Record":
        """Take up other rows. With another table, its predecessor's fit is no longer in use, nor its analyses."""
        record = self.replace(dataset=dataset)
        old = self.dataset.source if self.dataset else None
        if old is None or old is dataset.source or (old.path and old.path == dataset.source.path):
            return record
        return record.replace(current=record.up_to_date().current, analyses={})

    def replaced_by(self, saved: "Record") -> "Record":
        """Take up a saved study, and keep this one's fits in its list too, so that none is lost."""
        record = saved
        for name, kept in self.fits.items():
            record = record.with_fit(kept, name)
        return record.using(saved.current)

    def with_fit(self, kept: Kept, name: str | None = None) -> "Record":
        """Add a fit under a name that is free, and use it."""
        if not name:
            target, name = kept.fit.target.name, kept.fit.title
            if any(other.fit.target.name != target for other in self.up_to_date().fits.values()):
                name += f": {target}"
            if kept.draft:
                name += " (draft)"
        name = unused_name(name, self.fits)
        return self.replace(fits={**self.fits, name: kept}, current=name)

    def with_new_fit(self, kept: Kept, name: str | None = None) -> "Record":
        """Add a fit in place of any draft. The same model on the same rows is not listed twice."""
        record = self.replace(fits={n: other for n, other in self.fits.items() if not other.draft}, current=None)
        for listed, other in record.fits.items():
            if repr(other.recipe) == repr(kept.recipe) and not other.out_of_date(kept.dataset):
                same = dataclasses.replace(other, reasons=kept.reasons) if kept.reasons else other
                return record.replace(fits={**record.fits, listed: same}, current=listed)
        return record.with_fit(kept, name)

    def using(self, name: str | None) -> "Record":
        if name is not None:
            self._check_name(name)
        return self.replace(current=name)

    def renaming(self, name: str, to: str) -> "Record":
        """Rename a fit in its place. A draft that has been given a name is kept."""
        self._check_name(name)
        to = to.strip()
        if not to or (to != name and to in self.fits):
            raise DataError(f"Another fit is called {to!r}. Choose another name." if to else "A fit needs a name.")
        kept = dataclasses.replace(self.fits[name], draft=False) if self.fits[name].draft else self.fits[name]
        fits = dict((to, kept) if old == name else (old, other) for old, other in self.fits.items())
        return self.replace(fits=fits, current=to if self.current == name else self.current)

    def without(self, name: str) -> "Record":
        """Remove a fit. If it was in use, the latest one that is up to date takes its place."""
        self._check_name(name)
        record = self.replace(fits={n: kept for n, kept in self.fits.items() if n != name}, current=None)
        return record.using(
            self.current if self.current != name else next(reversed(list(record.up_to_date().fits)), None)
        )

    def _check_name(self, name: str) -> None:
        if name not in self.fits:
            raise DataError(f"There is no fit called {name!r}. {nearest(name, self.fits)}")

    def settings(self, kind: type[AnalysisT]) -> AnalysisT:
        """Give an analysis as the user has set it, or with its defaults."""
        found = self.analyses.get(kind.kind)
        return found if isinstance(found, kind) else kind()

    def with_settings(self, analysis: Analysis) -> "Record":
        return self.replace(analyses={**self.analyses, analysis.kind: analysis})

    def basis(self, kind: type[Analysis]) -> Basis:
        """Give what an analysis starts from, but for the results of other analyses."""
        if self.dataset is None:
            raise DataError("Open a table first.")
        fits = {name: kept.fit for name, kept in self.up_to_date().fits.items()} if kind.reads_every_fit else {}
        return Basis(self.dataset, self.fit, fits, self.compared.result if self.compared and fits else None)

    def result(self, kind: type[Analysis]) -> Any:
        """Give an analysis's result. It is worked out again whenever what it came from has changed."""
        analysis, basis = self.settings(kind), self.basis(kind)
        if not analysis.applies(basis):
            return None
        earlier = [self.result(other) for other in kind.needs]
        origin = (
            analysis,
            basis.dataset,
            basis.fit,
            basis.fits,
            [self._results.get(k.kind, [0])[0] for k in kind.needs],
        )
        known = self._results.get(kind.kind)
        if known is None or known[0] != origin:
            with collect_warnings() as warnings:
                known = self._results[kind.kind] = origin, analysis.run(basis, *earlier), warnings
        for message in known[2]:
            warn(message, FitWarning)
        return known[1]
