"""A map as a static SVG picture, whose size is bounded however large the network."""

import math
from collections.abc import Mapping
from html import escape

import numpy as np

from ...inventory._geometry import METRES_IN
from ._outlines import Outlines
from ._shading import Shading

_WIDTH, _HEIGHT, _MARGIN, _LEGEND = 720, 520, 16, 220
_MOST_STROKES = 25_000


def map_svg(drawn: Outlines, shading: Shading, title: str, labels: Mapping[int, str], blank: str) -> str:
    """Draw a map with a legend and a scale bar. `labels` are short texts to put beside some rows."""
    west, south, east, north = drawn.bounds
    across, up = max(east - west, drawn.span / 4), max(north - south, drawn.span / 4)
    scale = min((_WIDTH - 2 * _MARGIN) / across, (_HEIGHT - 2 * _MARGIN) / up)
    height = max(round(up * scale) + 2 * _MARGIN, 280)
    pixels = (drawn.vertices - [(west + east) / 2, (south + north) / 2]) * [scale, -scale] + [_WIDTH / 2, height / 2]
    pixels = pixels.clip(0, [_WIDTH, height])
    runs = np.repeat(np.arange(len(drawn.sizes)), drawn.sizes)
    cell = 0.5
    while len(strokes := _strokes(pixels / cell, runs, shading.classes[drawn.rows])) > _MOST_STROKES:
        cell *= 1.5
    boldness = 2.2 if (drawn.sizes == 1).all() else 1
    parts = [f'<g transform="scale({cell})" fill="none" stroke-linecap="round" stroke-linejoin="round">']
    for place, shade in enumerate(shading.legend):
        path, width = _path(strokes[strokes[:, 0] == place, 1:]), boldness * shade["width"] / cell
        parts.append(f'<path stroke="{shade["light"]}" stroke-width="{width:.3g}" d="{path}"/>')
    parts += ["</g>", *_labels(pixels, drawn.rows[runs], labels), *_legend(shading, title, blank)]
    for unit, y in (("km", height - 44), ("mi", height - 16)):
        most = 120 / scale / METRES_IN[unit]
        power = 10 ** math.floor(math.log10(most))
        length = max(digit * power for digit in (1, 2, 5) if digit * power <= most)
        bar = length * METRES_IN[unit] * scale
        parts.append(f'<path fill="none" stroke="#333" d="M{_WIDTH + 10} {y - 5}v5h{bar:.1f}v-5"/>')
        parts.append(f'<text x="{_WIDTH + 16 + bar:.0f}" y="{y}">{length:g} {unit}</text>')
    return (
        f'<svg viewBox="0 0 {_WIDTH + _LEGEND} {height}" width="100%" role="img" font-size="13" '
        f'aria-label="Map of {escape(title)}">{"".join(parts)}</svg>'
    )


def _strokes(places: np.ndarray, runs: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Give each distinct stroke between points of a grid once: its class and its two ends. A tiny run is a dot."""
    grid = np.rint(places).astype(np.int64)
    first = np.append(True, runs[1:] != runs[:-1])
    moves = ~first & np.append(False, (grid[1:] != grid[:-1]).any(axis=1))
    dots = first & (np.bincount(runs, moves) == 0)[runs]
    ends = np.flatnonzero(moves | dots)
    strokes = np.column_stack([classes[runs[ends]], grid[ends - moves[ends]], grid[ends]])
    return strokes[np.sort(np.unique(strokes @ 2048 ** np.arange(4, -1, -1), return_index=True)[1])]


def _path(strokes: np.ndarray) -> str:
    pieces, at = [], None
    for x, y, to_x, to_y in strokes.tolist():
        pieces.append(f"{'' if at == (x, y) else f'M{x} {y}'}l{to_x - x} {to_y - y}")
        at = to_x, to_y
    return "".join(pieces)


def _labels(pixels: np.ndarray, rows: np.ndarray, labels: Mapping[int, str]) -> list[str]:
    """Put each label at the end of a leader, in the first direction in which it covers no other."""
    parts, taken = [], np.empty((0, 2))
    turns = np.array(
        [[reach * math.cos(a), reach * math.sin(a)] for reach in (22, 42) for a in np.arange(8) * 0.785 - 1]
    )
    for row, text in labels.items():
        if len(own := pixels[rows == row]):
            x, y = own[len(own) // 2]
            spots = (turns + np.array([x, y])).clip(10, pixels.max(axis=0) + 6)
            spot = next((s for s in spots if (np.hypot(*(taken - s).T) > 19).all()), spots[0])
            taken, (a, b) = np.vstack([taken, spot]), spot
            parts.append(
                f'<path stroke="#333" d="M{x:.0f} {y:.0f}L{a:.0f} {b:.0f}"/>'
                f'<circle cx="{a:.0f}" cy="{b:.0f}" r="9" fill="#fff" stroke="#333"/>'
                f'<text x="{a:.0f}" y="{b + 4:.0f}" text-anchor="middle" font-size="11">{escape(text)}</text>'
            )
    return parts


def _legend(shading: Shading, title: str, blank: str) -> list[str]:
    entries = [(shade, shade["label"]) for shade in reversed(shading.legend[1:])]
    if not shading.classes.all():
        entries.append((shading.legend[0], blank))
    parts = [f'<text x="{_WIDTH + 10}" y="24" font-weight="600" font-size="12">{escape(title)}</text>']
    for place, (shade, label) in enumerate(entries):
        y = 48 + 20 * place
        parts.append(f'<path stroke="{shade["light"]}" stroke-width="{shade["width"]}" d="M{_WIDTH + 10} {y - 4}h22"/>')
        parts.append(f'<text x="{_WIDTH + 40}" y="{y}">{escape(label)}</text>')
    return parts
