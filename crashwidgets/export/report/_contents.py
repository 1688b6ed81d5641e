"""What goes into a report."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ... import charts
from ..._errors import DataError, FitError, collect_warnings
from ..._words import count
from ...checks._cure import cure
from ...checks._residuals import count_frequencies, residuals
from ...comparison._compare import Comparison
from ...comparison._score import SCORES
from ...files._write import write_atomically
from ...models._fit import Fit
from ...models.trees._tree_fit import TreeFit
from ...results._observations import Fits, fingerprint, known_site, name_fits
from ...safety._empirical_bayes import empirical_bayes
from ...tables._columns import as_names, as_table, get_column
from .._tables import check_results, data_summary, input_table, model_tables
from ._page import Figure, Table, render
from ._script import script

_TOP_SITES = 25
_LONGEST_EQUATION = 4_000
_CHECKS: dict[Callable[..., Any], Callable[..., Any]] = {
    cure: charts.cure_chart,
    residuals: charts.residual_chart,
    count_frequencies: charts.frequency_chart,
}
_STATISTICS = {
    **{key: key.upper() for key in ("aic", "bic", "aicc")},
    "n": "rows",
    "loglik": "log-likelihood",
    "alpha": "α",
    "r2_alpha": "R²α",
    "pearson_chi2": "Pearson χ²",
    "df_resid": "residual df",
    "cv_rmse": "CV-RMSE",
}
_RANKING_COLUMNS = ["rank", "observed", "predicted", "weight", "expected", "lower", "upper", "excess", "length"]


def report(
    fits: Fits,
    data: pd.DataFrame | None,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    comparison: Comparison | None = None,
    ranking: pd.DataFrame | None = None,
    site: str | Sequence[str] | None = None,
    code: str | None = None,
) -> None:
    """Write one HTML file that opens offline and prints: data, models, checks, ranking, cautions and code.

    Parameters
    ----------
    fits : Fit, list or dict
        One fit, several, or several by name.
    data : DataFrame or None
        The table to check the fits against and to rank. None describes the models alone.
    comparison : optional
        A result of `compare`.
    ranking : DataFrame, optional
        A result of `empirical_bayes`. The default ranks by excess with the first fit that has an α, or else the first.
    site : str or list of str, optional
        The site column for that default. Without it, a model's ``groups`` or ``data.attrs["site"]`` is used.
    code : str, optional
        The Python to print at the end. The default is written from the fits.

    Examples
    --------
    >>> import crashwidgets as cw, tempfile
    >>> cw.report(cw.published.load("haryana_m5"), None, tempfile.mkdtemp() + "/haryana.html")
    """
    content = report_bytes(fits, data, title=title, comparison=comparison, ranking=ranking, site=site, code=code)
    write_atomically(path, content)


def report_bytes(
    fits: Fits,
    data: pd.DataFrame | None,
    *,
    title: str | None = None,
    comparison: Comparison | None = None,
    ranking: pd.DataFrame | None = None,
    site: str | Sequence[str] | None = None,
    code: str | None = None,
) -> bytes:
    """Give the content of the file that `report` writes."""
    named, cautions = name_fits(fits), _Cautions()
    check_results(ranking, comparison)
    table, summary = None if data is None else as_table(data), None
    if table is not None:
        for name in as_names(site):
            get_column(table, name)
        with cautions.gather("Data", "The table could not be summarised"):
            summary = Table.of(data_summary(named.values(), table))
    models = [_model_section(name, fit, table, cautions) for name, fit in named.items()]
    if ranking is None and table is not None:
        with cautions.gather("Ranking", "Sites could not be ranked"):
            ranking = _default_ranking(named, table, site)
    source = None if ranking is None else ranking.attrs.get("model")
    ranked_with = next((name for name, fit in named.items() if fingerprint(fit) == source), None)
    compared = None if comparison is None else _comparison_section(comparison, cautions)
    ranked = None if ranking is None else _ranking_section(ranking, ranked_with, cautions)
    return render(
        figures=[figure for part in [*models, compared, ranked] if part for figure in part["figures"]],
        title=title or "Crash prediction report",
        rows=None if table is None else count(len(table), "row"),
        simulated=table is not None and bool(table.attrs.get("simulated")),
        credit="" if table is None else table.attrs.get("credit", ""),
        summary=summary,
        inputs=Table.of(input_table(named.values())),
        left_out=_left_out(named),
        models=models,
        comparison=compared,
        ranking=ranked,
        cautions=cautions.sources,
        code=script(named, table, comparison, ranking, ranked_with) if code is None else code,
    )


@dataclass
class _Cautions:
    """Each caution once, with the models or sections that raised it."""

    sources: dict[str, list[str]] = field(default_factory=dict)

    def add(self, source: str, notes: Sequence[str]) -> None:
        for note in notes:
            if source not in self.sources.setdefault(note, []):
                self.sources[note].append(source)

    @contextmanager
    def gather(self, source: str, failure: str) -> Iterator[None]:
        """Keep the warnings of one part of the report. If the table cannot give that part, say so in its place."""
        with collect_warnings() as raised:
            try:
                yield
            except (DataError, FitError) as error:
                raised.append(f"{failure}. {error}")
        self.add(source, raised)


def _model_section(name: str, fit: Fit, table: pd.DataFrame | None, cautions: _Cautions) -> dict[str, Any]:
    cautions.add(name, fit.notes)
    figures = []
    if table is not None:
        with cautions.gather(name, "Not every check against the table could be made"):
            for analyse, chart in _CHECKS.items():
                result = analyse(fit, table)
                figures.append(Figure.of(chart(result), result.reading))
    # A tree's equations are in its table of rules, so only its outline is shown.
    equation = fit.equation.partition("\n\n")[0] if isinstance(fit, TreeFit) else fit.equation
    if len(equation) > _LONGEST_EQUATION:
        equation = equation[:_LONGEST_EQUATION].rpartition(" ")[0] + " …"
    return {
        "name": name,
        "predicts": fit.target.title,
        "code": repr(fit.model) if fit.stats.get("n") else "",
        "citation": fit.citation,
        "equation": equation,
        "stats": {_statistic(key): value for key, value in fit.stats.items() if (key, value) != ("n", 0)},
        "tables": {title: Table.of(own) for title, own in model_tables(fit).items()},
        "figures": figures,
    }


def _statistic(key: str) -> str:
    return _STATISTICS.get(key, key.replace("_", " "))


def _left_out(fits: Mapping[str, Fit]) -> Table | None:
    """Count the rows that each fit left out, by reason, and name the first of them."""
    found = [
        (name, reason, len(rows), ", ".join(map(str, rows.index[:12])) + (", …" if len(rows) > 12 else ""))
        for name, fit in fits.items()
        for reason, rows in fit.dropped.groupby("reason", sort=False)
    ]
    return Table.of(pd.DataFrame(found, columns=["model", "reason", "rows", "which"])) if found else None


def _default_ranking(fits: Mapping[str, Fit], table: pd.DataFrame, site: str | Sequence[str] | None) -> pd.DataFrame:
    fit = next((fit for fit in fits.values() if fit.stats.get("alpha")), next(iter(fits.values())))
    return empirical_bayes(fit, table, known_site(fit, table) if site is None else site)


def _comparison_section(comparison: Comparison, cautions: _Cautions) -> dict[str, Any]:
    cautions.add("Comparison", comparison.notes)
    tests = comparison.tests[["model", "other", "difference", "lower", "upper", "p_value", "p_adjusted"]]
    drawn = [charts.scores_chart(comparison, comparison.score), charts.observed_chart(comparison)]
    return {
        "verdict": comparison.verdict,
        "split": comparison.split_description,
        "scores": Table.of(comparison.table[list(SCORES)].rename(columns=SCORES)),
        "tests": Table.of(tests.reset_index(drop=True)),
        "figures": [Figure.of(chart) for chart in drawn],
    }


def _ranking_section(ranking: pd.DataFrame, ranked_with: str | None, cautions: _Cautions) -> dict[str, Any]:
    cautions.add("Ranking", ranking.attrs.get("notes", ()))
    measure = ranking.attrs.get("measure", "rank")
    columns = [name for name in dict.fromkeys([*_RANKING_COLUMNS, measure]) if name in ranking]
    return {
        "model": ranked_with,
        "measure": measure.replace("_", " "),
        "level": f"{100 * ranking.attrs.get('level', 0.95):g}%",
        "table": Table.of(ranking[columns], _TOP_SITES, "site"),
        "figures": [Figure.of(charts.ranking_chart(ranking))],
    }
