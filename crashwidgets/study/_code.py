"""A workbench's work as a notebook, or as a script, that gives the same numbers."""

import base64
import gzip
import json
from collections.abc import Iterator
from typing import Any

import nbformat

from ..models.trees._tree_fit import TreeFit
from ._record import Kept, Session, keywords
from ._table_json import UNPACK, table_to_json

_UNPACK_FIT = """def unpack_fit(packed):
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "fit.json")
        path.write_bytes(gzip.decompress(base64.b64decode(packed)))
        return cw.load(path)"""
RUN_ALL = "Choose **Run ▸ Run All Cells** to start."


def notebook_bytes(session: Session) -> bytes:
    """Write a notebook. A table or a fit that no code can give again is packed inside it."""
    cells = [nbformat.v4.new_markdown_cell(f"{RUN_ALL}\n\n# Crash analysis")]
    for heading, code in _Writer(session, pack=True).steps():
        cells += [nbformat.v4.new_markdown_cell(f"## {heading}")] if heading else []
        cells.append(nbformat.v4.new_code_cell(code, metadata={"jupyter": {"source_hidden": len(code) > 5000}}))
    return nbformat.writes(new_notebook(cells)).encode()


def new_notebook(cells: list[Any]) -> Any:
    """Make a notebook for the Python kernel."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def script(session: Session) -> str:
    """Write the same code for a person to read. It names what a notebook would pack."""
    return "\n\n".join(code for _, code in _Writer(session, pack=False).steps())


class _Writer:
    """Users' names go only into string literals: never into a variable, a comment or Markdown."""

    def __init__(self, session: Session, pack: bool) -> None:
        self.session, self.pack = session, pack
        self.tables = {source: _numbered("table", i) for i, source in enumerate(session.sources)}
        self.rows = {selection: _numbered("data", i) for i, selection in enumerate(session.selections)}
        listed = {kept: f"fits[{name!r}]" for name, kept in session.fits.items()}
        self.fits = {kept: listed.get(kept, f"earlier_fit_{i}") for i, kept in enumerate(session.all_fits)}

    def steps(self) -> Iterator[tuple[str, str]]:
        """Yield each cell's code, with the heading of the section that it starts."""
        session = self.session
        yield "", self._imports()
        for source, name in self.tables.items():
            yield "The table", f"{name} = {source.code or self._packed('table', source.table)}"
        if self.rows:
            yield "", "\n".join(f"{name} = {rows.code(self.tables[rows.source])}" for rows, name in self.rows.items())
        if session.selection:
            yield "", "cw.describe(data)"
        yield "Models", "fits = {}"
        for kept, name in self.fits.items():
            view = "TreeView" if isinstance(kept.fit, TreeFit) else "RegressionView"
            yield "", f"{self._fit(kept, name)}\ncw.{view}({name})"
        if compared := session.compared:
            models = ", ".join(f"{name!r}: {self.fits[kept]}" for name, kept in compared.fits.items())
            settings = keywords(
                {"split": compared.result.split, "site": compared.site, "score": compared.result.score}
            ).replace("split=", "split=cw.", 1)
            call = f"cw.compare({{{models}}}, {self.rows[compared.selection]}{settings})"
            yield "Comparison", f"comparison = {call}\ncw.ComparisonView(comparison)"
        if session.current is not None and session.selection and _can_judge(session):
            yield from self._decisions(f"fits[{session.current!r}]")

    def _decisions(self, fit: str) -> Iterator[tuple[str, str]]:
        views = self.session.views
        what_if = {name: value for name, value in views.get("What if", {}).items() if value not in (None, {}, "")}
        yield "What if", f"fit = {fit}\ncw.WhatIf(fit, data{keywords(_known_to(self.session, what_if))})"
        yield "Check", f"cw.Diagnostics(fit, data{keywords({'by': views.get('Check', {}).get('by')})})"
        yield (
            "Ranked sites",
            f"ranking = cw.empirical_bayes(fit, data{keywords(self.session.ranking_arguments)})\nranking.head(20)",
        )

    def _imports(self) -> str:
        packs_table = self.pack and any(source.code is None for source in self.tables)
        packs_fit = self.pack and any(kept.recipe is None for kept in self.fits)
        modules = {*["base64", "gzip", "json"] * packs_table, *["base64", "gzip", "pathlib", "tempfile"] * packs_fit}
        lines = [
            *(f"import {module}" for module in sorted(modules)),
            "import pandas as pd",
            "import crashwidgets as cw",
        ]
        return "\n\n\n".join(["\n".join(lines), *[UNPACK] * packs_table, *[_UNPACK_FIT] * packs_fit])

    def _fit(self, kept: Kept, name: str) -> str:
        if kept.recipe and kept.selection:
            return kept.recipe.code(name, self.rows[kept.selection])
        return f"{name} = {self._packed('fit', kept.fit)}"

    def _packed(self, kind: str, value: Any) -> str:
        if not self.pack:
            return f"...  # the {kind} that the workbench was given"
        content = json.dumps(table_to_json(value) if kind == "table" else value._to_json()).encode()
        return f"unpack_{kind}({base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()!r})"


def _can_judge(session: Session) -> bool:
    """Tell whether the current table has the current fit's columns, as it may not after another table was opened."""
    assert session.current is not None
    assert session.selection
    fit = session.fits[session.current].fit
    return {*fit.inputs, *fit._design.basis.formula.target_columns} <= set(map(str, session.selection.data.columns))


def _known_to(session: Session, what_if: dict[str, Any]) -> dict[str, Any]:
    """Drop the slider settings that belong to other fits than the current one."""
    inputs = session.fits[str(session.current)].fit.inputs
    known = {**what_if, "values": {name: v for name, v in what_if.get("values", {}).items() if name in inputs}}
    return {name: value for name, value in known.items() if value != {} and (name != "variable" or value in inputs)}


def _numbered(name: str, position: int) -> str:
    return f"{name}_{position + 1}" if position else name
