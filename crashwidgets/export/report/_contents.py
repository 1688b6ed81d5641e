"""`report`: a report of some fits and a table."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...checks._assess import assess
from ...comparison._compare import Comparison
from ...files._write import write_atomically
from ...inventory._roles import guess_roles
from ...models._fit import Fit
from ...results._observations import Fits, fingerprint, known_site, name_fits
from ...safety._rank_sites import rank_sites
from ...study.analyses._ranking import DETAILS
from ...tables._columns import as_names, as_table, get_column
from .._tables import check_results
from ._cautions import Cautions
from ._findings import table_facts, verdict_parts
from ._live import live_section
from ._methods import comparison_section, data_section, model_section
from ._page import render
from ._script import script
from ._section import Code, Section
from ._top_sites import ranking_section


def report(
    fits: Fits,
    data: pd.DataFrame | None,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    author: str | None = None,
    comparison: Comparison | None = None,
    ranking: pd.DataFrame | None = None,
    site: str | Sequence[str] | None = None,
    code: str | None = None,
    live: Sequence[Any] = (),
) -> None:
    """Write one HTML file that opens offline and prints: the verdicts and top sites, then models, checks and code.

    Parameters
    ----------
    fits : Fit, list or dict
        One fit, several, or several by name.
    data : DataFrame or None
        The table to check the fits against and to rank. None describes the models alone.
    title, author : str, optional
        What stands at the top of the first page.
    comparison : optional
        A result of `compare`.
    ranking : DataFrame, optional
        A result of `rank_sites` or `empirical_bayes`. The default ranks by excess with the first fit that has an α,
        or else the first.
    site : str or list of str, optional
        The site column for that default. Without it, a model's ``groups`` or ``data.attrs["site"]`` is used.
    code : str, optional
        The Python to print at the end. The default is written from the fits.
    live : list of views
        Views such as `TreeView` and `WhatIf`, to work inside the report. Each holds what its ``save_html`` would.

    Examples
    --------
    >>> import crashwidgets as cw, tempfile
    >>> cw.report(cw.published.load("haryana_m5"), None, tempfile.mkdtemp() + "/haryana.html")
    """
    content = report_bytes(
        fits, data, title=title, author=author, comparison=comparison, ranking=ranking, site=site, code=code, live=live
    )
    write_atomically(path, content)


def report_bytes(
    fits: Fits,
    data: pd.DataFrame | None,
    *,
    title: str | None = None,
    author: str | None = None,
    comparison: Comparison | None = None,
    ranking: pd.DataFrame | None = None,
    site: str | Sequence[str] | None = None,
    code: str | None = None,
    live: Sequence[Any] = (),
) -> bytes:
    """Give the content of the file that `report` writes."""
    named, cautions = name_fits(fits), Cautions()
    check_results(ranking, comparison)
    table = None if data is None else as_table(data)
    if code is None:
        code = script(named, table, comparison, ranking, {"title": title, "author": author, "site": site})
    sections, verdicts, roles = [data_section(named, table, cautions)], {}, {}
    if table is not None:
        for name in as_names(site):
            get_column(table, name)
        for name, fit in named.items():
            with cautions.gather(name, "The model could not be assessed"):
                verdicts[name] = assess(fit, table, site)
        with cautions.gather("Data", "The columns' roles could not be told"):
            roles = _roles(named, table, site)
        if ranking is None:
            with cautions.gather("Ranking", "Sites could not be ranked"):
                details = {role: roles[role] for role in DETAILS if roles.get(role)}
                ranking = rank_sites(_ranker(named), table, roles.get("site", site), details=details)
                ranking.attrs["details"] = details
        file = str(table.attrs.get("name", ""))
        opening = [part for name, verdict in verdicts.items() for part in verdict_parts(verdict, name)]
        sections.append(Section("Findings", [table_facts(table, roles, file, None), *opening], order=0))
    for place, (name, fit) in enumerate(named.items(), 1):
        sections.append(model_section(place, name, fit, table, verdicts.get(name), cautions))
    if comparison is not None:
        sections.append(comparison_section(comparison, cautions))
    if ranking is not None:
        cautions.add("Ranking", ranking.attrs.get("notes", ()))
        model = next((name for name, fit in named.items() if fingerprint(fit) == ranking.attrs.get("model")), None)
        sections.append(ranking_section(ranking, model, ranking.attrs.get("details")))
    if views := list(live) if isinstance(live, list | tuple) else [live]:
        sections.append(live_section(views))
    sections += [cautions.section(True), Section("Code to reproduce this report", [Code(code)], 90, anchor="code")]
    simulated = table is not None and bool(table.attrs.get("simulated"))
    return render(sections, title=title, author=author, simulated=simulated)


def _ranker(fits: Mapping[str, Fit]) -> Fit:
    return next((fit for fit in fits.values() if fit.stats.get("alpha")), next(iter(fits.values())))


def _roles(fits: Mapping[str, Fit], table: pd.DataFrame, site: str | Sequence[str] | None) -> dict[str, Any]:
    """Guess the columns that describe the sites. The sites themselves are only ever the caller's or the fit's."""
    fit = _ranker(fits)
    target = fit.target.name if fit.target.name in table else ""
    return {**guess_roles(table, target=target), "site": known_site(fit, table) if site is None else site}
