"""Writing that cannot leave half a file."""

import os
import uuid
from pathlib import Path

from .._errors import DataError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {target.name}: the folder {str(target.parent)!r} does not exist.")
    if target.is_dir():
        raise DataError(f"Cannot write {str(target)!r}: it is a folder. Give the name of a file.")
    temporary = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
