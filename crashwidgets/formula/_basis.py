"""A formula's terms -> the columns of a matrix, built the same way for the training rows and for any later ones."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import DataError
from .._words import nearest, quoted
from ..tables import _limits
from ..tables._columns import Levels, Values, level_name, to_levels
from ._expressions import Call, Expression, expander, label, source
from ._parser import Formula, Term

INTERCEPT = "Intercept"
_Levels = dict[Expression, tuple[str, ...]]


@dataclass(frozen=True)
class Feature:
    """One column of the matrix: a product of `parts`, each a factor and which of its levels or basis columns to take.

    In a tree's matrix a category is one column of codes, and `levels` names them.
    """

    name: str
    term: Term
    parts: tuple[tuple[Expression, int | None], ...]
    levels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Basis:
    """Terms, with what was learned from the training rows.

    `learned` is keyed by a factor's source. It holds ``levels`` for a category, ``alpha`` and ``norms2`` for the
    recurrence of orthogonal polynomials, and ``knots`` for a spline.
    """

    formula: Formula
    learned: Mapping[str, Mapping[str, Any]]
    for_tree: bool = False
    omitted: tuple[str, ...] = ()

    @functools.cached_property
    def features(self) -> tuple[Feature, ...]:
        features = _features(self.formula, tuple(self._levels.values()), self.for_tree)
        omitted = set(self.omitted)
        return tuple(feature for feature in features if feature.name not in omitted)

    @functools.cached_property
    def _levels(self) -> _Levels:
        return {
            factor: tuple(self.learned.get(source(factor), {}).get("levels", ())) for factor in self.formula.factors
        }

    @property
    def names(self) -> list[str]:
        return [feature.name for feature in self.features]

    def levels(self, factor: Expression) -> tuple[str, ...]:
        """Name a factor's levels, the base first. A number has none."""
        return self._levels.get(factor, ())

    def matrix(self, values: Mapping[Expression, np.ndarray], rows: int) -> np.ndarray:
        """Build the column-major matrix from each factor's numbers or level codes."""
        if rows * len(self.features) > _limits.MATRIX_CELLS:
            raise DataError(
                f"{rows:,} rows by {len(self.features):,} columns is past the limit of {_limits.MATRIX_CELLS:,} cells. "
                "Use fewer terms or levels."
            )
        blocks = {f: self._expand(f, values[f]) for f in self.formula.factors if expander(f) in ("poly", "bs")}
        x = np.ones((rows, len(self.features)), order="F")
        with np.errstate(all="ignore"):
            for column, feature in zip(x.T, self.features, strict=True):
                for factor, which in feature.parts:
                    value = values[factor]
                    if blocks and factor in blocks:
                        column *= blocks[factor][which]
                    elif value.dtype.kind == "f":
                        column *= value
                    else:
                        column *= value if which is None else value == which
                        column[value < 0] = np.nan
        return x

    def _expand(self, factor: Expression, x: np.ndarray) -> np.ndarray:
        assert isinstance(factor, Call)
        present = ~np.isnan(x)
        block = np.full((_width(factor), len(x)), np.nan)
        if present.any():
            block[:, present] = _transform(factor, x[present], self.learned[source(factor)])[0]
        return block


@functools.lru_cache(maxsize=64)
def _features(formula: Formula, levels: tuple[tuple[str, ...], ...], for_tree: bool) -> tuple[Feature, ...]:
    """Name the columns. Cached, because a comparison fits one formula many times."""
    expanded = _expand_terms(formula, dict(zip(formula.factors, levels, strict=True)), for_tree)
    features = tuple(itertools.islice(expanded, _limits.COLUMNS + 1))
    if len(features) > _limits.COLUMNS:
        raise DataError(f"The formula expands past the limit of {_limits.COLUMNS:,} columns. Use fewer interactions.")
    if twice := [name for name, times in Counter(feature.name for feature in features).items() if times > 1]:
        raise DataError(f"Two terms would both be called {quoted(twice)}. Rename the column.")
    return features


def _expand_terms(formula: Formula, levels: _Levels, for_tree: bool) -> Iterator[Feature]:
    spanned: set[frozenset[Expression]] = set()
    for term in formula.terms:
        if not term:
            if not for_tree:
                yield Feature(INTERCEPT, term, ())
        elif for_tree and len(term) == 1 and levels[term[0]]:
            yield Feature(label(term[0]), term, ((term[0], None),), levels[term[0]])
        else:
            # A category drops its base level only where the rest of the term is in the model to stand for it.
            choices = [_choices(factor, levels[factor], frozenset(term) - {factor} in spanned) for factor in term]
            for chosen in itertools.product(*choices):
                parts = tuple((factor, which) for factor, (_, which) in zip(term, chosen, strict=True))
                yield Feature(":".join(name for name, _ in chosen), term, parts)
        spanned.add(frozenset(term))
        spanned.update(frozenset(term) - {factor} for factor in term if levels[factor])


def _choices(factor: Expression, levels: tuple[str, ...], drop_base: bool) -> list[tuple[str, int | None]]:
    name = label(factor)
    if levels:
        return [(f"{name}[{'T.' * drop_base}{level}]", i) for i, level in enumerate(levels) if i or not drop_base]
    if isinstance(factor, Call) and expander(factor) in ("poly", "bs"):
        return [(f"{name}[{i + 1}]", i) for i in range(_width(factor))]
    return [(name, None)]


def learn(factor: Expression, values: Values) -> dict[str, Any] | None:
    """Find what a factor must remember of the training rows, if anything."""
    settings = factor.settings if isinstance(factor, Call) else {}
    if isinstance(values, Levels) or expander(factor) == "C":
        levels = (values if isinstance(values, Levels) else to_levels(values)).observed()
        names = list(levels.names)
        if len(names) > _limits.LEVELS:
            raise DataError(
                f"{label(factor)!r} has {len(names):,} levels; the limit for an input is {_limits.LEVELS}. If it names "
                "sites, leave it out of the formula and pass it as groups= to RandomEffects or CountTree."
            )
        if "base" in settings:
            base = level_name(settings["base"])
            if levels.find(base) == len(names):
                raise DataError(f"{label(factor)}: no row has the level {base!r}. {nearest(base, names)}")
            names.insert(0, names.pop(levels.find(base)))
        return {"levels": names}
    if isinstance(factor, Call) and expander(factor):
        x = values[~np.isnan(values)]
        if len(np.unique(x)) <= _width(factor):
            raise DataError(f"{label(factor)} needs more than {_width(factor)} distinct values. Ask for fewer columns.")
        return _transform(factor, x, {})[1]
    return None


def _width(factor: Call) -> int:
    degree = int(factor.settings.get("degree", 1 if factor.function == "poly" else 3))
    width = int(factor.settings.get("df", degree))
    if width < degree:
        raise DataError(f"{label(factor)}: df must be at least the degree, {degree}.")
    return width


def _transform(factor: Call, x: np.ndarray, learned: Mapping[str, Any]) -> tuple[np.ndarray, dict[str, Any]]:
    """Run formulaic's poly or bs, and carry its state to and from plain lists."""
    from formulaic.transforms import basis_spline, poly

    state: dict[str, Any]
    with np.errstate(all="ignore"):
        if factor.function == "poly":
            state = {key: dict(enumerate(values)) for key, values in learned.items()}
            block = np.asarray(poly(x, degree=_width(factor), raw=bool(factor.settings.get("raw")), _state=state)).T
            return block, {key: [float(values[i]) for i in sorted(values)] for key, values in state.items()}
        knots = learned.get("knots")
        state = {"knots": knots, "lower_bound": knots[0], "upper_bound": knots[-1]} if knots else {}
        degree = int(factor.settings.get("degree", 3))
        columns = basis_spline(x, df=_width(factor), degree=degree, extrapolation="extend", _state=state)
    return np.array(list(columns.values())), {"knots": [float(knot) for knot in state["knots"] if math.isfinite(knot)]}
