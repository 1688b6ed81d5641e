"""The kernel's side of a workbench that the JupyterLab extension shows with no notebook."""

import contextlib
import os
from pathlib import Path
from typing import Literal

from ..._errors import DataError
from ...files._write import write_atomically
from ...models._loading import load
from ...study._record import Record
from ...study._source import _stamp as file_stamp
from ...study._study import Study
from ...study.saving._study_file import SUFFIX, record_bytes
from ..base._widget import perform
from ._workbench import Workbench

MODEL_SUFFIX = ".model.json"
_MOST_BYTES_AT_ONCE = 2_000_000


class Document(Workbench):
    """A workbench on a table, a saved study, a saved model or, given "", nothing yet."""

    def __init__(self, path: str) -> None:
        self._file = os.path.realpath(os.path.expanduser(path)) if path else ""
        self._stamp = file_stamp(Path(self._file))
        # If the file has gone, the Data tab says so, and any autosaved work on it is still offered.
        if self._stamp and path.lower().endswith(MODEL_SUFFIX):
            study = Study()
            study.add(load(self._file))
            super().__init__(study, tab="Explore")
        elif self._stamp and path.lower().endswith(SUFFIX):
            super().__init__(Study.load(self._file))
            self._autosave.saved_in = self._file
        else:
            self._open_table()

    def _open_table(self) -> None:
        study = None
        if not self._stamp or self._stamp[0] <= _MOST_BYTES_AT_ONCE:
            with contextlib.suppress(DataError):
                study = Study(self._file or None)
        super().__init__(study)
        if study is None:
            # The Data tab shows a large file's progress, or why a file is refused and other ways to read it.
            perform(self._panel("Data"), "begin_with", path=self._file)

    def _keep_safe(self, folder: Path | None, file: str, *, watch: bool = False) -> None:
        super()._keep_safe(folder, self._file, watch=True)

    def _note_saved(self, record: Record) -> None:
        # A download from the Export tab leaves the workbench's own file as it was.
        if not self._autosave.saved_in:
            super()._note_saved(record)

    def save_as(self, path: str, replace: bool) -> Literal["saved", "exists", "changed"]:
        """Save the study, unless that would replace what this workbench did not read or write."""
        if not path.lower().endswith(SUFFIX):
            raise DataError(f"A workbench is saved only to a file whose name ends in {SUFFIX}.")
        file = Path(os.path.realpath(os.path.expanduser(path)))
        if file.exists() and not replace:
            if str(file) != self._file:
                return "exists"
            if file_stamp(file) != self._stamp:
                return "changed"
        record = self.study._record
        write_atomically(file, record_bytes(record))
        self._autosave.saved(record)
        self._autosave.saved_in = str(file)
        self.moved(str(file))
        self._stamp = file_stamp(file)
        self._autosave.flush()
        self._hear_autosave("")
        return "saved"

    def moved(self, path: str) -> None:
        """Follow the file to another name."""
        self._file = self._autosave.opened = os.path.realpath(os.path.expanduser(path))
        if self._autosave.saved_in:
            self._autosave.saved_in = self._file

    def can_end(self) -> bool:
        """Tell whether ending the kernel would lose nothing: no work is running, and any that is unsaved has a copy."""
        return self.wait(0) and self._autosave.make_safe()

    def abandon(self) -> None:
        """Give up the unsaved changes, so that they are not offered again."""
        self.cancel()
        self._autosave.saved_in = ""
        self._autosave.saved(self.study._record)
        self._autosave.stop()
