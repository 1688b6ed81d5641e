"""Several fits side by side, as papers print them, for Word, LaTeX and Markdown."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import pandas as pd

from .._errors import DataError
from .._words import number
from ..files._write import write_atomically
from ..models._fit import Fit
from ..models.regression._fit import RegressionFit
from ..models.regression.families._gee import GEE
from ..models.regression.families._nb1 import NB1Fit
from ..models.regression.families._power_product import PowerProductFit
from ..models.regression.families._two_part import TwoPartFit
from ..models.regression.mixed._fit import RandomEffectsFit
from ..results._observations import Fits, name_fits
from ._typeset import latex_table, markdown_table, word_table

_Path = str | os.PathLike[str]
_STARS = {0.001: "***", 0.01: "**", 0.05: "*"}
_BRACKETS = {"std_error": "Standard errors", "statistic": "Test statistics", "p_value": "P-values"}
_STATISTICS = {
    "n": "Rows",
    "sites": "Sites",
    "correlation": "Working correlation",
    "calibration_factor": "Calibration factor",
    "loglik": "Log-likelihood",
    "null_loglik": "Null log-likelihood",
    "aic": "AIC",
    "aicc": "AICC",
    "bic": "BIC",
    "deviance": "Deviance",
    "null_deviance": "Null deviance",
    "pearson_per_df": "Pearson χ² / df",
    "r2_alpha": "R²α",
    "r2": "R²",
}


@dataclass(frozen=True, eq=False, repr=False)
class FitTable:
    """A column of text for each fit.

    Attributes
    ----------
    table : DataFrame
        The estimates, and then the statistics.
    notes : tuple of str
        What belongs under the table.
    """

    table: pd.DataFrame
    notes: tuple[str, ...]
    _estimates: int

    def to_markdown(self, path: _Path | None = None) -> str:
        """Give the table as Markdown, and write it to `path` if there is one."""
        return _deliver(markdown_table(self._rows(), " ".join(self.notes)), path)

    def to_latex(self, path: _Path | None = None) -> str:
        """Give the table as a LaTeX ``tabular`` that needs no package, and write it to `path` if there is one."""
        return _deliver(latex_table(self._rows(), " ".join(self.notes), self._estimates), path)

    def to_word(self, path: _Path) -> None:
        """Write a Word document (.docx) that holds the table and its notes."""
        write_atomically(path, word_table(self._rows(), " ".join(self.notes), self._estimates))

    def _rows(self) -> list[list[str]]:
        return [["", *self.table.columns], *map(list, self.table.itertuples(name=None))]

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(), "", *self.notes])

    def _repr_html_(self) -> str:
        notes = escape(" ".join(self.notes))
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.table.to_html(border=0)}<p>{notes}</p></div>'


def fit_table(fits: Fits, *, brackets: str = "std_error", digits: int = 3, stars: bool = True) -> FitTable:
    """Set fits side by side: each estimate with its standard error, then the measures of fit.

    Parameters
    ----------
    fits : Fit, list of Fit, or dict of them by name
        A fit without coefficients, such as a tree, has only its statistics.
    brackets : "std_error", "statistic" or "p_value"
        What follows each estimate.
    digits : int
        Significant digits of the estimates.
    stars : bool
        Whether to mark p < 0.05, 0.01 and 0.001. A dispersion or variance is never marked.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> sites = pd.DataFrame({"crashes": [0, 1, 1, 2, 4, 10]})
    >>> fits = [model("crashes ~ 1").fit(sites) for model in (cw.Poisson, cw.NegativeBinomial)]
    >>> cw.fit_table(fits).table.loc["Intercept"].tolist()
    ['1.10*** (0.236)', '1.10* (0.449)']
    """
    if brackets not in _BRACKETS:
        raise DataError(f"brackets={brackets!r} cannot be used: it must be 'std_error', 'statistic' or 'p_value'.")
    if not isinstance(digits, int) or not 1 <= digits <= 15:
        raise DataError(f"digits={digits!r} cannot be used: it must be a whole number from 1 to 15.")
    named = name_fits(fits)
    columns = [
        {key: _cell(row, brackets, digits, stars and key[0] < 2) for key, row in _estimates(fit).items()}
        for fit in named.values()
    ]
    keys = sorted(dict.fromkeys(key for column in columns for key in column), key=lambda key: key[0])
    rows = [(key[1], [column.get(key, "") for column in columns]) for key in keys]
    if len({fit.target.name for fit in named.values()}) > 1:
        rows.append(("Target", [fit.target.name for fit in named.values()]))
    if any(exposures := [" × ".join(fit._design.exposure) for fit in named.values()]):
        rows.append(("Exposure", exposures))
    for key, label in _STATISTICS.items():
        if any(cells := [_statistic(fit, key) for fit in named.values()]):
            rows.append((label, cells))
    legend = f"{_BRACKETS[brackets]} are in brackets." + (" * p < 0.05, ** p < 0.01, *** p < 0.001." if stars else "")
    table = pd.DataFrame([cells for _, cells in rows], [label for label, _ in rows], list(named), dtype=object)
    return FitTable(table, (legend, *_cautions(named)), len(keys))


def _estimates(fit: Fit) -> dict[tuple[int, str], pd.Series]:
    """Give a fit's estimates by their section of the table and their label."""
    if not isinstance(fit, RegressionFit):
        return {}
    parts = [(0, fit.coefficients)]
    if isinstance(fit, TwoPartFit):
        parts.append((1, fit.zero_coefficients.add_prefix(f"{fit._logit_title}: ", axis="index")))
    if fit._gamma is not None:
        parts.append((1, fit.dispersion.add_prefix("log α: ", axis="index")))
    elif "alpha" in fit.stats:
        label = "α (NB1)" if isinstance(fit, NB1Fit) else f"α × {fit._alpha_per}" if fit._alpha_per else "α"
        parts.append((2, fit.dispersion.set_axis([label])))
    if isinstance(fit, RandomEffectsFit):
        parts.append((3, fit.variances.add_prefix("Variance: ", axis="index")))
    return {(section, str(label)): row for section, table in parts for label, row in table.iterrows()}


def _cell(row: pd.Series, brackets: str, digits: int, stars: bool) -> str:
    p, detail = row.get("p_value", math.nan), row.get(brackets, math.nan)
    text = _figure(row["estimate"], digits) + next((mark for cut, mark in _STARS.items() if stars and p < cut), "")
    if math.isnan(detail):
        return text
    if brackets == "p_value":
        return f"{text} ({'<0.001' if detail < 0.001 else f'{detail:.3f}'})"
    return f"{text} ({_figure(detail, digits)})"


def _figure(value: float, digits: int) -> str:
    """Write significant digits, keeping the zeros at the end."""
    return f"{value:#.{digits}g}".removesuffix(".") if 0 < abs(value) < 10 ** (digits - 1) else number(value, digits)


def _statistic(fit: Fit, key: str) -> str:
    value = fit.stats.get(key)
    if value is None or math.isnan(value) or (key == "n" and not value):
        return ""
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:.3f}"


def _cautions(named: dict[str, Fit]) -> list[str]:
    """Say what a reader of the table alone would otherwise get wrong."""
    holders: dict[str, list[str]] = {}
    for name, fit in named.items():
        for fact in _facts(fit):
            holders.setdefault(fact, []).append(name)
    notes = [
        f"{fact}." if len(names) == len(named) else f"{fact} ({', '.join(names)})." for fact, names in holders.items()
    ]
    if len({(fit.target.name, fit.stats["n"]) for fit in named.values() if "loglik" in fit.stats}) > 1:
        notes.append("The fits have different rows or targets, so their likelihoods and criteria cannot be compared.")
    return notes


def _facts(fit: Fit) -> Iterator[str]:
    if getattr(fit.model, "cluster", None) or isinstance(fit.model, GEE):
        yield "Standard errors are clustered by site"
    if getattr(fit.model, "method", "") == "pseudo":
        yield "The likelihood and criteria are pseudo-likelihood values, which cannot rank models"
    if isinstance(fit, PowerProductFit):
        yield f"The mean is exp{{a × product of powers}}, where a = {'-' if fit._sign < 0 else ''}exp(intercept)"
    elif isinstance(fit, RegressionFit) and fit._link == "identity":
        yield "The terms add to the mean, and do not multiply it"
    if not fit.stats.get("converged", True):
        yield "The fit did not converge"
    if any("simulated data" in note for note in fit.notes):
        yield "The data are simulated"


def _deliver(text: str, path: _Path | None) -> str:
    if path is not None:
        write_atomically(path, f"{text}\n".encode())
    return text
