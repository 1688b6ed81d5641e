"""Downloading a pinned file once, checking it, and keeping it."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .._errors import DataError

HOST = "https://raw.githubusercontent.com"
FOLDER_VARIABLE = "CRASHWIDGETS_DATA"
TIMEOUT_SECONDS = 20


@dataclass(frozen=True)
class Source:
    """A file at one commit of a public repository."""

    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def address(self) -> str:
        return f"{HOST}/{self.repository}/{self.commit}/{self.path}"

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name


def obtain(source: Source, folder: str | os.PathLike[str] | None, download: bool) -> Path:
    """Give the path of a checked copy of the file, which is downloaded only if the folder has no such copy."""
    file = _choose_folder(folder) / source.name
    if file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == source.sha256:
        return file
    remedy = f"Download {source.address} and put it, unchanged, in the folder {file.parent}"
    # A file of this name may be the user's own edited copy, so it is never replaced.
    if file.exists():
        raise DataError(f"{file} is not the published file: its SHA-256 differs. Move or delete it. {remedy}")
    if not download:
        raise DataError(f"{source.name} has not been downloaded, and download=False. {remedy}")
    try:
        _download(source, file)
    except OSError as error:
        raise DataError(f"{source.name} could not be downloaded ({_explain(error)}). {remedy}") from error
    except ValueError as error:
        cause = "what arrived has the wrong SHA-256, as a proxy's sign-in page would"
        raise DataError(f"{source.name} could not be downloaded ({cause}). {remedy}") from error
    return file


def _choose_folder(folder: str | os.PathLike[str] | None) -> Path:
    import pooch

    return Path(folder or os.environ.get(FOLDER_VARIABLE) or pooch.os_cache("crashwidgets")).expanduser().absolute()


def _download(source: Source, file: Path) -> None:
    """Fetch the file. pooch checks it under a temporary name, so a bad or partial one is never kept."""
    import pooch

    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    pooch.retrieve(source.address, f"sha256:{source.sha256}", file.name, file.parent, downloader=downloader)


def _explain(error: OSError) -> str:
    """Say briefly what went wrong. The errors of requests are OSErrors, whose own text runs to several lines."""
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    return f"the folder cannot be written: {error.strerror}" if error.strerror else "the server cannot be reached"
