"""Writing the model file, as docs/reference/file-formats.md describes it."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from .._errors import DataError
from ..tables import _limits
from ._json import plain
from ._model import Model

FORMAT = "crashwidgets-model"
VERSION = 1


def seal(content: Mapping[str, Any]) -> dict[str, Any]:
    """Put what a fit says of itself in JSON's own types, with the format, its version and a checksum."""
    saved = plain({"format": FORMAT, "version": VERSION, **content})
    return {**saved, "checksum": checksum(saved)}


def file_bytes(saved: Mapping[str, Any]) -> bytes:
    """Give the content of a fit's file."""
    content = json.dumps(saved, indent=1, allow_nan=False).encode()
    if len(content) > _limits.MODEL_FILE_BYTES:
        raise DataError(
            f"This fit takes {len(content):,} bytes; the limit for a model file is {_limits.MODEL_FILE_BYTES:,}."
        )
    return content + b"\n"


def model_to_json(model: Model) -> dict[str, Any]:
    """Describe a model by its class and every argument, so that a later change of default cannot alter it."""
    return {"class": type(model).__name__, "arguments": model._arguments()}


def checksum(saved: dict[str, Any]) -> str:
    """Give the SHA-256 of all but the checksum itself."""
    content = {key: value for key, value in saved.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
