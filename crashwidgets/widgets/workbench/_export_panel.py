"""The workbench's Export tab."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._errors import DataError
from ...export._downloads import FILES, charts_of
from ...files._write import write_atomically
from ...study._record import Session
from ...study._study_file import SUFFIX, session_bytes
from ..base import _wire
from ..base._widget import Deferred, Widget


class ExportPanel(Widget):
    """Offers the files that can be made from the workbench's work as it stands."""

    _component = "ExportPanel"

    def __init__(self, session: Callable[[], Session]) -> None:
        self._session = session
        super().__init__()
        self._paused = False

    def _rebuild(self) -> None:
        session = self._session()
        if session.selection is None:
            self._content = {
                "empty": "Nothing to export yet. Open a table and fit a model, then take the results from here."
            }
            return
        files = {kind: file for kind, file in FILES.items() if session.current is not None or not file.needs_fit}
        self._content = {
            "files": [{"kind": kind, "label": file.label, "about": file.about} for kind, file in files.items()],
            "charts": list(charts_of(session)),
            "path": f"workbench{SUFFIX}",
        }

    def _do_download(self, kind: str) -> Deferred:
        file, session = FILES[kind], self._session()
        return Deferred.download(file.file_name, lambda: file.make(session))

    def _do_chart(self, name: str) -> Deferred:
        draw = charts_of(self._session())[name]
        return Deferred("Drawing", lambda: (_wire.spec(draw()), []))

    def _do_save(self, path: str, replace: bool) -> Deferred | dict[str, Any]:
        if not path.strip():
            raise DataError("Type a name for the file first.")
        file, session = Path(path.strip().removesuffix(SUFFIX) + SUFFIX).expanduser(), self._session()
        if file.exists() and not replace:
            return {"exists": str(file)}

        def save() -> tuple[dict[str, str], list[bytes]]:
            write_atomically(file, session_bytes(session))
            return {"saved": str(file)}, []

        return Deferred("Saving", save)
