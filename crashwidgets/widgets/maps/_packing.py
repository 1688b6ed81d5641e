"""A map's bulk as short text, which js/src/parts/map/unpack.ts reads."""

import base64
import hashlib
from typing import TypedDict

import numpy as np

from ...charts.maps._outlines import Outlines

# A text that is longer than the first travels on request, in parts as long as the second.
_MOST_INLINE = 200_000
_PART = 750_000


class Parcel(TypedDict):
    """ASCII text that may be too long for one message. Where `text` is None, the view asks for its `parts`."""

    key: str
    text: str | None
    parts: int


def parcel(text: str, *, whole: bool = False) -> Parcel:
    """Describe a text, with the text itself if it is short or must be `whole`."""
    key = hashlib.sha256(text.encode()).hexdigest()[:16]
    return {"key": key, "text": text if whole or len(text) <= _MOST_INLINE else None, "parts": -(-len(text) // _PART)}


def part_of(text: str, number: int) -> str:
    return text[number * _PART : (number + 1) * _PART]


def pack_outlines(drawn: Outlines, origin: tuple[float, float], step: float) -> str:
    """Write the number of runs, their sizes, their rows and their vertices, the last two as differences."""
    grid = np.rint((drawn.vertices - origin) / step).clip(-(2**40), 2**40).astype(np.int64)
    moves = np.diff(grid, axis=0, prepend=0).ravel()
    return _pack(np.concatenate([[len(drawn.sizes)], drawn.sizes, np.diff(drawn.rows, prepend=0), moves]))


def _pack(numbers: np.ndarray) -> str:
    """Write whole numbers seven bits to a byte, lowest first, with the sign in the lowest bit."""
    folded = np.where(numbers < 0, -2 * numbers - 1, 2 * numbers)
    lengths = np.searchsorted(128 ** np.arange(1, 8, dtype=np.int64), folded, "right") + 1
    starts, packed = np.cumsum(lengths) - lengths, np.empty(lengths.sum(), dtype=np.uint8)
    for byte in range(lengths.max()):
        has = lengths > byte
        packed[starts[has] + byte] = (folded[has] >> 7 * byte) % 128 + 128 * (lengths[has] > byte + 1)
    return base64.b64encode(packed.tobytes()).decode()
