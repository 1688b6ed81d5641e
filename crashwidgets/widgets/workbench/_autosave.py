"""Keeping a workbench's study safe as the user works, and finding what an earlier kernel left unsaved."""

import atexit
import contextvars
import hashlib
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd
from jupyter_core.paths import jupyter_data_dir

from ..._errors import DataError
from ..._words import count
from ...study._record import Record
from ...study._study import Study
from ...study.saving._safety_copy import Label, SafetyCopy, delete_copy, find_copies, read_copy
from ..base._hosts import is_unattended, kernel

_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_BETWEEN_RETRIES = 20
_MOST_OFFERS = 3
_SWITCH = dict.fromkeys(("0", "off", "false", "no"), False) | dict.fromkeys(("1", "on", "true", "yes"), True)

Setting = bool | str | os.PathLike[str] | None


class UnsavedWork(TypedDict):
    """A copy that can be restored. `time` is in seconds since 1970."""

    id: str
    about: str
    time: float


def autosave_folder(setting: Setting) -> Path | None:
    """Settle where copies are kept. Unless asked for, there are none unless someone is at a notebook."""
    if setting is None:
        text = os.environ.get("CRASHWIDGETS_AUTOSAVE", "").strip()
        setting = _SWITCH.get(text.lower(), text) if text else kernel() is not None and not is_unattended()
    if isinstance(setting, bool):
        return Path(jupyter_data_dir(), "crashwidgets", "autosave") if setting else None
    return Path(setting).expanduser().resolve()


class Autosave:
    """Watches a study from a thread of its own, which a long fit does not hold up.

    `tell` is called at each look, with the reason why no copy can be written or "". `file` is the saved study or
    model that the workbench was opened on.
    """

    def __init__(self, study: Study, home: Path | None, tell: Callable[[str], None], file: str = "") -> None:
        self._study, self._tell = study, tell
        self._copy = SafetyCopy(home) if home else None
        self.opened = file or _identity(study._record)
        # The file, if it is known, without which the saved state is saved no longer.
        self.saved_in = ""
        self._notebook = os.environ.get("JPY_SESSION_NAME", "")
        self._saved = _substance(study._record)
        self._copied: Record | None = None
        self._copied_as = ""
        self._restored: list[Path] = []
        self._failure, self._retry_at = "", 0.0
        self._writing, self._woken, self._stopped = threading.Lock(), threading.Event(), False
        found = find_copies(home) if home else {}
        self._offers = {folder: label for folder, label in found.items() if self._is_mine(label)}

    def start(self) -> None:
        """Begin to watch."""
        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=[self._watch], name="crashwidgets autosave", daemon=True).start()
        atexit.register(self.stop)

    def stop(self) -> None:
        """Copy the last changes, and watch no longer."""
        atexit.unregister(self.stop)
        self._stopped, self._retry_at = True, 0.0
        self._woken.set()
        self.flush()

    def wake(self) -> None:
        """Look at the study now, and not at the next turn."""
        self._woken.set()

    @property
    def is_unsaved(self) -> bool:
        """Whether the study has changed, in more than how it is shown, since it was opened or saved."""
        return not self._is_saved(self._study._record)

    @property
    def offers(self) -> list[UnsavedWork]:
        """The latest copies that this workbench could take up."""
        latest = list(self._offers.items())[:_MOST_OFFERS]
        return [{"id": folder.name, "about": _about(label), "time": label.time} for folder, label in latest]

    def read(self, name: str) -> Record:
        """Open a copy that is on offer."""
        return read_copy(self._offered(name))

    def took(self, name: str) -> None:
        """Withdraw an offer that was taken up. Its copy stays until this workbench's own holds the work."""
        folder = self._offered(name)
        del self._offers[folder]
        self._restored.append(folder)
        self.wake()

    def discard(self, name: str) -> None:
        """Delete a copy that is on offer."""
        folder = self._offered(name)
        del self._offers[folder]
        delete_copy(folder)

    def saved(self, record: Record) -> None:
        """Note that this state of the study needs no copy."""
        self._saved = _substance(record)
        self.wake()

    def flush(self) -> None:
        """Bring the copy up to date, or delete it if nothing is unsaved."""
        with self._writing:
            # Read in this order, every copy that is deleted below is already part of the record.
            restored, record, opened = list(self._restored), self._study._record, self.opened
            if self._copy is None or (self._failure and time.monotonic() < self._retry_at):
                return
            try:
                if self._is_saved(record):
                    if self._copied:
                        delete_copy(self._copy.folder)
                    self._copied = None
                elif record is not self._copied or opened != self._copied_as or not self._copy.folder.is_dir():
                    self._copy.write(record, opened, self._notebook)
                    self._copied, self._copied_as = record, opened
            # Whatever the cause, from a full disk to a fit with no saved form, the user must hear of it.
            except Exception as error:
                self._failure, self._retry_at = str(error), time.monotonic() + _SECONDS_BETWEEN_RETRIES
                return
            self._failure = ""
            for folder in restored:
                delete_copy(folder)
                self._restored.remove(folder)

    def make_safe(self) -> bool:
        """Bring the copy up to date, and tell whether all the work is now saved or copied."""
        self.flush()
        return not self.is_unsaved or (not self._failure and self._copied is self._study._record)

    def _is_saved(self, record: Record) -> bool:
        return _substance(record) == self._saved and (not self.saved_in or os.path.exists(self.saved_in))

    def _watch(self) -> None:
        # Tabs change their own settings without telling the study's listeners, so waiting to be woken is not enough.
        while not self._stopped:
            self._woken.clear()
            self._tell(self._failure)
            self.flush()
            self._woken.wait(_SECONDS_BETWEEN_LOOKS)

    def _offered(self, name: str) -> Path:
        for folder in self._offers:
            if folder.name == name:
                return folder
        raise DataError("That work has already been restored or discarded.")

    def _is_mine(self, label: Label) -> bool:
        """An empty workbench is offered all abandoned work, and any other the work on its own table."""
        if label.is_in_use:
            # The cell was run again, and the workbench that it showed before can no longer be reached.
            return label.writer[1] == os.getpid() and label.opened == self.opened
        if not self.opened:
            return True
        if os.path.isabs(self.opened):
            return self.opened in (label.opened, label.file)
        was_renamed = not os.path.exists(label.notebook)
        return label.opened == self.opened and (label.notebook == self._notebook or was_renamed)


def _substance(record: Record) -> tuple[Any, ...]:
    """Give all of a study but its tab and its views' settings, which change as one merely looks."""
    analyses = {kind: one for kind, one in record.analyses.items() if not _is_default(one)}
    return record.dataset, dict(record.fits), record.current, record.compared, analyses, record.title, record.author


def _is_default(analysis: Any) -> bool:
    return analysis == type(analysis)()


def _identity(record: Record) -> str:
    """Know a table again by its file or else by its headings, its length and a sample of its rows."""
    if record.dataset is None:
        return ""
    source = record.dataset.source
    if source.path:
        return source.path
    sample = pd.DataFrame(source.table.iloc[:: max(1, len(source.table) // 20)]).to_csv()
    return hashlib.sha256(f"{len(source.table)} {sample}".encode(errors="replace")).hexdigest()


def _about(label: Label) -> str:
    fits = f" with {count(len(label.fits), 'fit')}" if label.fits else ""
    return f"{label.table or 'a study'}{fits}"
