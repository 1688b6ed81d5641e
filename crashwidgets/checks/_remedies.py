"""The models to try in place of one that fails a check."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ..formula._expressions import Column, columns_in, quote, source
from ..formula._parser import Term
from ..models._fit import Fit
from ..models._model import Model
from ..models.gam._model import GAM
from ..models.regression._counts import NegativeBinomial
from ..models.trees.count._model import CountTree
from ..tables._columns import get_column, inspect_column

SPF = "SPF"


def rungs(
    target: str, terms: Sequence[str], exposure: Sequence[str], site: Sequence[str], table: pd.DataFrame
) -> dict[str, Model]:
    """Give the regression on some terms and then the models that may bend them, simplest first."""
    formula, offset = f"{target} ~ {' + '.join(terms) or '1'}", _one_or_all(exposure)
    models: dict[str, Model] = {SPF: NegativeBinomial(formula, exposure=offset, cluster=_one_or_all(site))}
    if terms:
        # A tree takes one column of sites. The finest may join a few sites, but it never parts one.
        finest = max(site, key=lambda name: get_column(table, name).nunique(), default=None)
        models["Count tree"] = CountTree(formula, exposure=offset, groups=finest, free_exposure=False)
        models["GAM"] = GAM(formula, exposure=offset, groups=_one_or_all(site))
    return models


def remedies(
    fit: Fit,
    table: pd.DataFrame,
    traffic: Sequence[str],
    length: Sequence[str],
    site: Sequence[str],
    absurd: Collection[Term],
) -> list[Model]:
    """List models of the fit's inputs with free exponents for traffic and length, then a regression on just those."""
    design = fit._design
    assert design.basis.formula.target
    powers = [name for name in dict.fromkeys([*traffic, *length]) if _can_be_logged(table, name)]
    core = [f"log({quote(name)})" for name in powers]
    others = [
        ":".join(map(source, term))
        for term in design.basis.formula.terms
        if term and term not in absurd and not _reads_only(term, powers)
    ]
    target, exposure = source(design.basis.formula.target), [name for name in design.exposure if name not in powers]
    if not isinstance(design.basis.formula.target, Column):
        exposure = list(design.exposure)
    repeated = site if site and table.duplicated([c for c in table.columns if str(c) in site]).any() else ()
    full, bare = (rungs(target, terms, exposure, repeated, table) for terms in ([*core, *others], core))
    return [model for model in dict.fromkeys([*full.values(), bare[SPF]]) if model != fit.model]


def _one_or_all(names: Sequence[str]) -> str | tuple[str, ...] | None:
    return names[0] if len(names) == 1 else tuple(names) or None


def _reads_only(term: Term, names: Collection[str]) -> bool:
    return len(term) == 1 and len(read := set(columns_in(term[0]))) == 1 and read <= set(names)


def _can_be_logged(table: pd.DataFrame, name: str) -> bool:
    """Tell whether a column varies, and its logarithm would cost at most one row in a hundred."""
    values = inspect_column(get_column(table, name), "number")[0]
    return isinstance(values, np.ndarray) and (values > 0).mean() >= 0.99 and np.ptp(values[values > 0]) > 0
