"""A file that arrives from the browser in acknowledged chunks."""

import filecmp
import itertools
import re
import shutil
import tempfile
from pathlib import Path

from ..._errors import DataError

LIMIT_MB = 200


class Upload:
    """Collects the chunks in a temporary file, so that a broken upload leaves nothing behind."""

    def __init__(self, name: str, size: int) -> None:
        if size > LIMIT_MB * 1024**2:
            raise DataError(
                f"{name} is {size / 1024**2:,.0f} MB, and the limit for an upload is {LIMIT_MB} MB. "
                "Copy it to the server with JupyterLab's file browser, and open it from there."
            )
        self._name = Path(re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name).strip(". ")[-120:] or "upload")
        self._size, self._received = size, 0
        self._folder = tempfile.TemporaryDirectory()
        self._part = Path(self._folder.name, "part")
        self._part.touch()

    def add(self, offset: int, chunk: memoryview) -> None:
        if offset != self._received or offset + chunk.nbytes > self._size:
            raise DataError(f"A part of {self._name} was lost on the way. Upload it again.")
        with self._part.open("ab") as file:
            self._received += file.write(chunk)

    def finish(self) -> Path:
        """Keep the file in ``uploads``, where exported code can read it again, and never over a different file."""
        with self._folder:
            if self._received != self._size:
                raise DataError(f"Only part of {self._name} arrived. Upload it again.")
            try:
                return self._move_to(Path.cwd() / "uploads")
            except OSError:
                return self._move_to(Path(tempfile.mkdtemp(prefix="crashwidgets-")))

    def abandon(self) -> None:
        self._folder.cleanup()

    def _move_to(self, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        names = (self._name if n == 1 else self._name.with_stem(f"{self._name.stem} {n}") for n in itertools.count(1))
        paths = (folder / name for name in names)
        path = next(path for path in paths if not path.exists() or filecmp.cmp(path, self._part, shallow=False))
        return path if path.exists() else Path(shutil.move(self._part, path))
