"""Writing that cannot leave half a file."""

import contextlib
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
    # Replacing a file needs only the folder's permission, so the file's own is checked here.
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise DataError(f"Cannot write {target.name}: it is read-only. Choose another name, or allow writing to it.")
    temporary = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(target)) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
