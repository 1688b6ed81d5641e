"""A study as a notebook, or as a script, that gives the same numbers."""

import base64
import gzip
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .._words import keywords
from ..models.trees._tree_fit import TreeFit
from ._catalogue import kinds_of
from ._dataset import DECLARED, Dataset
from ._record import Record
from ._source import Source
from .analyses._analysis import Analysis
from .fits._results import Kept
from .saving._table_json import UNPACK, table_to_json
from .steps._count_crashes import RECORDS, CountCrashes

_UNPACK_FIT = """def unpack_fit(packed):
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "fit.json")
        path.write_bytes(gzip.decompress(base64.b64decode(packed)))
        return cw.load(path)"""
_SAMPLED = "# The study compared these on a sample of its sites. This uses them all, so its scores differ a little.\n"
RUN_ALL = "Choose **Run ▸ Run All Cells** to start."


def notebook_bytes(record: Record) -> bytes:
    """Write a notebook. A table or a fit that no code can give again is packed inside it."""
    import nbformat

    cells = [nbformat.v4.new_markdown_cell(f"{RUN_ALL}\n\n# Crash analysis")]
    for heading, code in _Writer(record, pack=True).cells():
        cells += [nbformat.v4.new_markdown_cell(f"## {heading}")] if heading else []
        cells.append(nbformat.v4.new_code_cell(code, metadata={"jupyter": {"source_hidden": len(code) > 5000}}))
    return nbformat.writes(new_notebook(cells)).encode()


def new_notebook(cells: list[Any]) -> Any:
    """Make a notebook for the Python kernel."""
    import nbformat

    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def script(record: Record) -> str:
    """Write the same code for a person to read. It names what a notebook would pack."""
    return "\n\n".join(code for _, code in _Writer(record, pack=False).cells())


def dataset_code(dataset: Dataset) -> str:
    """Write the code that gives the rows in use, as ``data``."""
    return "\n".join(code for _, code in _Writer(Record(dataset), pack=False).table_cells())


class _Writer:
    """Users' names go only into string literals: never into a variable, a comment or Markdown."""

    def __init__(self, record: Record, pack: bool) -> None:
        self.record, self.pack = _of_this_table(record), pack
        listed = {kept: f"fits[{name!r}]" for name, kept in self.record.fits.items()}
        self.fits = {kept: listed.get(kept, f"earlier_fit_{i}") for i, kept in enumerate(self.record.all_fits)}
        datasets = [self.record.dataset, *map(self._rows_of, self.fits)]
        self.rows = {rows: _numbered("data", i) for i, rows in enumerate(dict.fromkeys(filter(None, datasets)))}
        self.tables = {
            source: _numbered("table", i) for i, source in enumerate(dict.fromkeys(rows.source for rows in self.rows))
        }

    def cells(self) -> Iterator[tuple[str, str]]:
        """Yield each cell's code, with the heading of the section that it starts."""
        record = self.record
        yield "", self._imports()
        yield from self.table_cells()
        if record.dataset:
            yield "", "cw.describe(data)"
        yield "Models", "fits = {}"
        for kept, name in self.fits.items():
            view = "TreeView" if isinstance(kept.fit, TreeFit) else "RegressionView"
            yield "", f"{self._fit(kept, name)}\ncw.{view}({name})"
        if compared := record.compared:
            models = ", ".join(f"{name!r}: {self._contender(kept)}" for name, kept in compared.fits.items())
            settings = keywords({"site": compared.dataset.roles["site"], "score": compared.result.score})
            call = f"cw.compare({{{models}}}, data, split=cw.{compared.result.split!r}{settings})"
            remark = _SAMPLED if compared.sampled else ""
            yield "Comparison", f"{remark}comparison = {call}\ncw.ComparisonView(comparison)"
        if record.dataset:
            yield from self._views()
            yield from self._analyses()

    def table_cells(self) -> Iterator[tuple[str, str]]:
        """Yield the cells that read the sources and take the steps."""
        for source, name in self.tables.items():
            yield "The table", f"{name} = {self._source(source)}"
        for dataset, name in self.rows.items():
            lines = [f"{name} = {self.tables[dataset.source]}.copy()"]
            for step in dataset.steps:
                if isinstance(step, CountCrashes):
                    lines.append(f"{RECORDS} = {self._source(step.records)}")
                lines.append(f"{name} = {step.code(name)}")
            declared = keywords({role: dataset.roles[role] for role in DECLARED}).removeprefix(", ")
            yield "", "\n".join([*lines, f"{name}.attrs.update({declared})"])

    def _views(self) -> Iterator[tuple[str, str]]:
        record = self.record
        if record.fit:
            what_if = keywords(_what_if_settings(record.views.get("What if", {}), record.fit.inputs))
            yield "What if", f"fit = fits[{record.current!r}]\ncw.WhatIf(fit, data{what_if})"
            yield "Check", f"cw.Diagnostics(fit, data{keywords({'by': record.views.get('Check', {}).get('by')})})"

    def _analyses(self) -> Iterator[tuple[str, str]]:
        for kind in sorted(kinds_of(Analysis).values(), key=_depth):
            analysis, basis = self.record.settings(kind), self.record.basis(kind)
            if analysis.applies(basis):
                yield kind.title, f"{analysis.code(basis)}\n{kind.kind}"

    def _imports(self) -> str:
        modules, helpers = set(), []
        if self.pack and any(source.code is None for rows in self.rows for source in rows.sources):
            modules |= {"base64", "gzip", "json"}
            helpers.append(UNPACK)
        if self.pack and any(kept.recipe is None or _lost_file(kept) for kept in self.fits):
            modules |= {"base64", "gzip", "pathlib", "tempfile"}
            helpers.append(_UNPACK_FIT)
        lines = [
            *(f"import {module}" for module in sorted(modules)),
            "import pandas as pd",
            "import crashwidgets as cw",
        ]
        return "\n\n\n".join(["\n".join(lines), *helpers])

    def _rows_of(self, kept: Kept) -> Dataset | None:
        """Give the rows from which code makes a fit: those in use, unless it is out of date."""
        if kept.recipe is None:
            return None
        return kept.dataset if kept.out_of_date(self.record.dataset) else self.record.dataset

    def _fit(self, kept: Kept, name: str) -> str:
        if kept.recipe and (rows := self._rows_of(kept)):
            remark = "" if rows is self.record.dataset else "# Out of date: fitted to other rows than those in use.\n"
            lost = _lost_file(kept)
            return remark + kept.recipe.code(name, self.rows[rows], self._packed("fit", lambda: lost) if lost else None)
        return f"{name} = {self._packed('fit', kept.fit._to_json)}"

    def _contender(self, kept: Kept) -> str:
        return self.fits[kept] + ("" if kept.contender is kept.fit else ".model")

    def _source(self, source: Source) -> str:
        return source.code or self._packed("table", lambda: table_to_json(source.table))

    def _packed(self, kind: str, content: Callable[[], Any]) -> str:
        if not self.pack:
            return f"...  # the {kind} that the study was given"
        packed = gzip.compress(json.dumps(content()).encode(), 6, mtime=0)
        return f"unpack_{kind}({base64.b64encode(packed).decode()!r})"


def _lost_file(kept: Kept) -> Mapping[str, Any] | None:
    """Give the content of a borrowed model's file, if the file itself has gone or changed."""
    loan = kept.recipe.loan if kept.recipe else None
    return loan.saved if loan and loan.is_file_lost else None


def _of_this_table(record: Record) -> Record:
    """Leave out a comparison that is out of date, and the fits of tables that were open before this one."""
    current = record.up_to_date()
    source = record.dataset and record.dataset.source
    fits = {n: k for n, k in record.fits.items() if n in current.fits or (k.dataset and k.dataset.source is source)}
    return current.replace(fits=fits, current=record.current if record.current in fits else None)


def _what_if_settings(saved: Mapping[str, Any], inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the sliders' settings that belong to the fit in use."""

    def own(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in values.items() if name in inputs}

    settings = {
        "row": saved.get("row"),
        "other_row": saved.get("other_row"),
        "values": own(saved.get("values", {})) or None,
        "variable": saved.get("variable") if saved.get("variable") in inputs else None,
        "pins": [{"row": pin["row"], "values": own(pin["values"])} for pin in saved.get("pins", [])] or None,
        "show": None if saved.get("show") == "curve" else saved.get("show"),
    }
    return {name: value for name, value in settings.items() if value is not None}


def _depth(kind: type[Analysis]) -> int:
    """Count the analyses that must come before one."""
    return sum(1 + _depth(other) for other in kind.needs)


def _numbered(name: str, position: int) -> str:
    return f"{name}_{position + 1}" if position else name
