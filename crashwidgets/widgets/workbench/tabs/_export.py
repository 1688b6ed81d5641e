"""The Export tab."""

from pathlib import Path
from typing import TypedDict

from ...._errors import DataError
from ....export._current import current_ranking, current_work, left_out
from ....export._downloads import FILES, charts_of
from ....export.report._study_report import study_report
from ....files._write import write_atomically
from ....models._fit import Fit
from ....models.trees._tree_fit import TreeFit
from ....study._record import Record
from ....study.saving._study_file import SUFFIX, record_bytes
from ...base import _wire
from ...base._widget import Deferred, Widget, output
from ...explore._tree_view import TreeView
from ...what_if._what_if import WhatIf
from ._tab import Bench, Tab


class FileOffer(TypedDict):
    kind: str
    label: str
    about: str


class ExportContent(TypedDict):
    title: str
    author: str
    # What the files leave out, because it is out of date.
    omissions: list[str]
    # What the report's live views would be, or "" if the fit has none.
    live: str
    files: list[FileOffer]
    charts: list[str]
    path: str


class SaveOutcome(TypedDict, total=False):
    saved: str
    exists: str


class ExportPanel(Tab):
    """Offers the files that can be made from the study as it stands."""

    name = "Export"
    uses_fit = True

    _content: ExportContent | None = output()

    _component = "ExportPanel"

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._start()

    def _rebuild(self) -> None:
        record = self.record
        if record.dataset is None:
            self._clear("Nothing to export yet. Open a table and fit a model, then take the results from here.")
            return
        files = {kind: file for kind, file in FILES.items() if file.applies(current_work(record))}
        self._content = {
            "title": record.title,
            "author": record.author,
            "live": _live_offer(current_work(record).fit),
            "omissions": left_out(record),
            "files": [{"kind": kind, "label": file.label, "about": file.about} for kind, file in files.items()],
            "charts": list(charts_of(record)),
            "path": f"workbench{SUFFIX}",
        }

    def _do_set_title(self, title: str) -> None:
        self.study._change(lambda record: record.replace(title=title.strip()))

    def _do_set_author(self, author: str) -> None:
        self.study._change(lambda record: record.replace(author=author.strip()))

    def _do_download(self, kind: str, live: bool = False) -> Deferred[str]:
        file, record = FILES[kind], self.record
        if live and kind == "report":
            return Deferred.download(file.file_name, lambda: _live_report(record))
        return Deferred.download(file.file_name, lambda: file.make(record))

    def _do_chart(self, name: str) -> Deferred[_wire.Spec]:
        draw = charts_of(self.record)[name]
        return Deferred("Drawing", lambda: (_wire.spec(draw()), []))

    def _do_save(self, path: str, replace: bool) -> Deferred[SaveOutcome] | SaveOutcome:
        if not path.strip():
            raise DataError("Type a name for the file first.")
        file, record = Path(path.strip().removesuffix(SUFFIX) + SUFFIX).expanduser(), self.record
        if file.exists() and not replace:
            return {"exists": str(file)}

        def save() -> tuple[SaveOutcome, list[bytes]]:
            write_atomically(file, record_bytes(record))
            self.bench.saved(record)
            return {"saved": str(file)}, []

        return Deferred("Saving", save)


def _live_offer(fit: Fit | None) -> str:
    if fit is None:
        return ""
    return "Include the live tree and What if" if isinstance(fit, TreeFit) else "Include a live What if"


def _live_report(record: Record) -> bytes:
    """Write the report with views of the fit in use. What if shows the first site, which the report names anyway."""
    fit, ranking = current_work(record).fit, current_ranking(record)
    row = 0 if ranking is None else int(ranking["position"].iloc[0])
    views: list[Widget] = [TreeView(fit)] if isinstance(fit, TreeFit) else []
    try:
        views += [WhatIf(fit, record.data, row)] if fit else []
        return study_report(record, views)
    finally:
        for view in views:
            view.close()
