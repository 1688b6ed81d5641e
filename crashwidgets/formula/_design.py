"""How a fit reads a table: which columns it needs, and how they become its arrays."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, warn
from .._words import count, quoted
from ..tables import _limits
from ..tables._columns import Levels, Values, as_table, is_missing_value, read_values, to_levels
from ..tables._exclusions import Exclusions, name_rows
from ..tables._variables import Variable
from ._basis import Basis
from ._expressions import Column, Expression, columns_in, evaluate, label, source
from ._parser import Formula, parse


@dataclass(frozen=True, eq=False)
class Rows:
    """The usable rows of a table, as clean arrays.

    Attributes
    ----------
    x, z : ndarray
        Column-major matrices of the formula's terms and of the dispersion's. Only a tree's `x` can hold NaN.
    exposure : ndarray
        The product of the exposure columns, or ones.
    y : ndarray
        The target. It is empty where only predictions were asked for.
    columns : mapping
        Each column that was read, before any formula.
    positions : ndarray
        Where these rows stand in `table`.
    """

    x: np.ndarray
    z: np.ndarray | None
    exposure: np.ndarray
    y: np.ndarray
    columns: Mapping[str, Values]
    positions: np.ndarray
    table: pd.DataFrame
    exclusions: Exclusions

    def __len__(self) -> int:
        return len(self.positions)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Put one value per usable row back among all of the table's rows, with NaN for the others."""
        full = np.full(len(self.table), np.nan)
        full[self.positions] = values
        return full


@dataclass(frozen=True, eq=False)
class Design:
    """Everything needed to turn a table into `Rows` as it was done for the training rows.

    `positive` names columns besides the exposure that must be above zero. `dot` is what ``.`` stood for.
    """

    formula: str
    target: Variable
    variables: tuple[Variable, ...]
    basis: Basis
    exposure: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    dispersion: str | None = None
    dispersion_basis: Basis | None = None
    keep_missing: bool = False
    dot: tuple[str, ...] = ()

    def encode(self, data: object) -> Rows:
        """Read a table for prediction, and warn once of the rows that can have none."""
        table = as_table(data)
        rows = self._read(table, Exclusions(table.index), observed=False)
        if rows.exclusions.causes:
            lost = f"{rows.exclusions.lost:,} of {count(len(rows.table), 'row')}"
            warn(f"No prediction (NaN) for {lost}: {rows.exclusions.explain()}. Correct those values to predict them.")
        return rows

    def observe(self, data: object, labels: Mapping[str, Levels] | None = None, purpose: str = "analysis") -> Rows:
        """Read a table with its target, under the rule for unusable rows. Each row needs its `labels` too."""
        table = as_table(data)
        if table.empty:
            raise DataError(f"The table has no rows, so there is nothing for the {purpose}.")
        exclusions = Exclusions(table.index)
        for name, levels in (labels or {}).items():
            exclusions.add(levels.codes < 0, name, "is missing")
        rows = self._read(table, exclusions, observed=True)
        exclusions.settle(purpose)
        return rows

    @property
    def bases(self) -> list[Basis]:
        return [self.basis, self.dispersion_basis] if self.dispersion_basis else [self.basis]

    def _read(self, table: pd.DataFrame, exclusions: Exclusions, observed: bool) -> Rows:
        y = np.empty(0)
        if observed:
            assert self.basis.formula.target
            y = read_target(self.basis.formula.target, table, exclusions)
            if (self.target.minimum or 0) >= 0:
                refuse_negative(y, self.target.name, exclusions)
        columns = {v.name: read_values(table, v.name, exclusions, v.kind) for v in self.variables}
        check_positive(columns, self.exposure + self.positive, exclusions)
        factors = [factor for basis in self.bases for factor in basis.formula.factors]
        values = evaluate_factors(factors, columns, exclusions, self.keep_missing)
        return self.assemble(table, y, columns, values, exclusions)

    def assemble(
        self,
        table: pd.DataFrame,
        y: np.ndarray,
        columns: Mapping[str, Values],
        values: Mapping[Expression, Values],
        exclusions: Exclusions,
    ) -> Rows:
        """Build the arrays from whole columns and evaluated factors."""
        coded = [{f: _code(f, values[f], b.levels(f), exclusions) for f in b.formula.factors} for b in self.bases]
        positions = np.flatnonzero(exclusions.usable)
        keep = positions if exclusions.causes else slice(None)
        matrices = [
            basis.matrix({factor: value[keep] for factor, value in factors.items()}, len(positions))
            for basis, factors in zip(self.bases, coded, strict=True)
        ]
        columns = {name: column[keep] for name, column in columns.items()}
        exposure = np.ones(len(positions))
        for name in self.exposure:
            exposure = exposure * np.asarray(columns[name])
        z = matrices[1] if self.dispersion_basis else None
        return Rows(matrices[0], z, exposure, y[keep] if len(y) else y, columns, positions, table, exclusions)

    def to_json(self) -> dict[str, Any]:
        """Describe this design in the saved-model format."""
        bases = [{"learned": dict(basis.learned), "omitted": list(basis.omitted)} for basis in self.bases]
        return {
            "formula": self.formula,
            "dot": list(self.dot),
            "target": dataclasses.asdict(self.target),
            "variables": [dataclasses.asdict(variable) for variable in self.variables],
            "exposure": list(self.exposure),
            "positive": list(self.positive),
            "for_tree": self.basis.for_tree,
            "keep_missing": self.keep_missing,
            "terms": bases[0],
            "dispersion": {"formula": self.dispersion, **bases[1]} if self.dispersion_basis else None,
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Design":
        """Rebuild a design. Its formulas pass the same check as typed ones."""
        dot, terms, dispersion = _texts(saved["dot"]), saved["terms"], saved["dispersion"]
        design = cls(
            formula=saved["formula"],
            target=_variable(saved["target"]),
            variables=tuple(map(_variable, saved["variables"])),
            basis=_basis(parse(saved["formula"], dot), terms, bool(saved["for_tree"])),
            exposure=_texts(saved["exposure"]),
            positive=_texts(saved["positive"]),
            dispersion=dispersion["formula"] if dispersion else None,
            dispersion_basis=_basis(parse(dispersion["formula"], dot, target=False), dispersion, False)
            if dispersion
            else None,
            keep_missing=bool(saved["keep_missing"]),
            dot=dot,
        )
        needed = {*design.exposure, *design.positive, *(name for b in design.bases for name in b.formula.inputs)}
        if unknown := needed - {variable.name for variable in design.variables}:
            raise DataError(f"The formula uses {quoted(sorted(unknown))}, which the model does not describe.")
        return design

    @classmethod
    def declare(
        cls,
        formula: str,
        variables: Iterable[Variable] = (),
        *,
        exposure: Sequence[str] = (),
        positive: Sequence[str] = (),
        for_tree: bool = False,
    ) -> "Design":
        """Make a design without data, for a model from a paper or a manual. A column not described is a number."""
        parsed = parse(formula)
        assert parsed.target
        known = {variable.name: variable for variable in variables}
        needed = dict.fromkeys([*parsed.inputs, *exposure, *positive])
        learned = {
            source(factor): {"levels": list(known[names[0]].levels)}
            for factor in parsed.factors
            if (names := list(columns_in(factor)))[0] in known
            and known[names[0]].levels
            and (isinstance(factor, Column) or source(factor).startswith("C("))
        }
        target = label(parsed.target)
        return cls(
            formula=formula,
            target=known.get(target, Variable(target)),
            variables=tuple(known.get(name, Variable(name)) for name in needed),
            basis=Basis(parsed, learned, for_tree),
            exposure=tuple(exposure),
            positive=tuple(positive),
        )


def _variable(saved: Mapping[str, Any]) -> Variable:
    variable = Variable(**{**saved, "levels": _texts(saved["levels"])})
    _texts([variable.name, variable.unit])
    numbers: list[Any] = [
        variable.minimum,
        variable.maximum,
        *([] if variable.kind == "category" else [variable.typical]),
    ]
    if variable.kind not in ("number", "category") or not all(n is None or math.isfinite(n) for n in numbers):
        raise ValueError(f"the column {variable.name!r} is not described properly")
    if variable.kind == "category" and not (variable.levels and variable.typical in (None, *variable.levels)):
        raise ValueError(f"the levels of {variable.name!r} are missing")
    return variable


def _texts(saved: Any) -> tuple[str, ...]:
    if not isinstance(saved, list | tuple) or not all(isinstance(text, str) for text in saved):
        raise ValueError(f"{str(saved)[:60]} stands where names were expected")
    return tuple(saved)


def _basis(formula: Formula, saved: Mapping[str, Any], for_tree: bool) -> Basis:
    for learned in saved["learned"].values():
        levels = _texts(learned.get("levels", ()))
        numbers = [number for key, values in learned.items() if key != "levels" for number in values]
        if (
            len(set(levels)) < len(levels)
            or len(numbers) > 4 * _limits.BASIS_COLUMNS
            or not all(map(math.isfinite, numbers))
        ):
            raise ValueError("what a term learned from the data is not recorded properly")
    return Basis(formula, saved["learned"], for_tree, _texts(saved["omitted"]))


def read_target(target: Expression, table: pd.DataFrame, exclusions: Exclusions) -> np.ndarray:
    """Compute the target for every row, and exclude those without one."""
    columns = {name: read_values(table, name, exclusions, "number") for name in columns_in(target)}
    return np.asarray(evaluate_factors([target], columns, exclusions, keep_missing=False)[target])


def refuse_negative(y: np.ndarray, name: str, exclusions: Exclusions) -> None:
    """Stop at a negative count, which is usually a code for "unknown"."""
    if len(negative := np.flatnonzero((y < 0) & exclusions.usable)):
        raise DataError(
            f"{name!r} is negative ({name_rows(exclusions.index, negative)}), and a count of crashes cannot be "
            f"{y[negative[0]]:g}. Correct it, or leave the cell blank if it means unknown."
        )


def check_positive(columns: Mapping[str, Values], names: Iterable[str], exclusions: Exclusions) -> None:
    """Exclude the rows in which an exposure or a length is missing, zero or negative."""
    for name in names:
        values = np.asarray(columns[name])
        exclusions.add(np.isnan(values), name, "is missing")
        exclusions.add(values <= 0, name, "is zero or negative")


def evaluate_factors(
    factors: Iterable[Expression], columns: Mapping[str, Values], exclusions: Exclusions, keep_missing: bool
) -> dict[Expression, Values]:
    """Compute each factor, and exclude the rows in which one is undefined or, unless they are kept, missing."""
    missing = {name: is_missing_value(values) for name, values in columns.items()}
    evaluated = {}
    for factor in factors:
        names = list(dict.fromkeys(columns_in(factor)))
        if not keep_missing:
            for name in names:
                exclusions.add(missing[name], name, "is missing")
        evaluated[factor] = values = evaluate(factor, columns)
        if not isinstance(factor, Column) and not isinstance(values, Levels):
            undefined = ~np.isfinite(values) & ~np.logical_or.reduce([missing[name] for name in names])
            if undefined.any():
                culprit, cause = _blame(names, columns, undefined)
                exclusions.add(undefined, culprit, f"is {cause}, so {label(factor)} is undefined")
    return evaluated


def _blame(names: list[str], columns: Mapping[str, Values], undefined: np.ndarray) -> tuple[str, str]:
    for name in reversed(names):
        values = columns[name]
        if not isinstance(values, Levels) and (values[undefined] <= 0).all():
            return name, "zero or negative"
    return names[0], "out of range"


def _code(factor: Expression, values: Values, known: tuple[str, ...], exclusions: Exclusions) -> np.ndarray:
    """Give a category its training codes, and exclude the rows whose level the fit has not seen."""
    if not known:
        return np.asarray(values, dtype=float)
    levels = values if isinstance(values, Levels) else to_levels(values)
    codes = levels.recode(known)
    if (unseen := (codes == -2) & exclusions.usable).any():
        names = levels[unseen].observed().names
        exclusions.add(unseen, next(columns_in(factor)), f"has a level that the fit has not seen ({quoted(names, 3)})")
    return codes
