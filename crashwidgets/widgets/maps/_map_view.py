"""A map of sites that needs no network."""

import json
import operator
import os
from typing import Any, TypedDict

import pandas as pd
import traitlets

from ..._errors import DataError, collect_warnings
from ..._words import count
from ...charts.maps._outlines import Outlines, outlines, shapes_of
from ...charts.maps._shading import Shade, plain, shade
from ...tables._columns import get_column
from ..base import _wire
from ..base._fallback import paragraph
from ..base._snapshot import save_page
from ..base._widget import TableTrait, Widget, output, reacts
from ._packing import Parcel, pack_outlines, parcel, part_of

_MOST_VERTICES = 1_000_000
_GRID = 2**21
_MOST_CHOICES = 200


class MapContent(TypedDict):
    """`step` is the metres in a unit of the packed shapes, and `size` is the network's width and height in those."""

    title: str
    step: float
    size: tuple[float, float]
    shapes: Parcel
    # JSON: each row's place in the legend, as a digit, and its caption.
    rows: Parcel
    legend: list[Shade]
    # The label of the legend's first entry, or "" if no row lacks a value.
    blank: str
    points: Parcel | None
    points_label: str
    columns: list[str]
    notes: list[str]


class MapView(Widget):
    """Show lines or points on a map that works offline, coloured by any column.

    Parameters
    ----------
    data : GeoDataFrame
        In any coordinate system. A plain table with columns of longitude and latitude is shown as points.
    color : str, optional
        The column to colour by. Numbers get up to five classes, which narrow towards the highest values.
    label : str, optional
        The column that names a site. The default is the index.
    points : GeoDataFrame, optional
        Further places to mark with crosses, such as the crash records that ended on no site.
    points_label, blank_label : str
        What the legend calls those, and the rows without a value.

    Attributes
    ----------
    row : int or None
        The position in `data` of the chosen site. Setting it brings the site into view.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> view = cw.MapView(cw.datasets.load_network(), color="aadt", label="site")
    >>> view.row = 12
    """

    data = TableTrait()
    color = traitlets.Unicode(None, allow_none=True).tag(sync=True)
    label = traitlets.Unicode(None, allow_none=True)
    points = TableTrait()
    points_label = traitlets.Unicode("other points")
    blank_label = traitlets.Unicode("no value")
    row = traitlets.Int(None, allow_none=True).tag(sync=True)

    _content: MapContent | None = output()

    _component = "MapView"

    def __init__(self, data: pd.DataFrame | None = None, color: str | None = None, **traits: Any) -> None:
        self._texts: dict[str, str] = {}
        # The shapes last drawn, their outlines, and what was said of them. Another colour needs no new drawing.
        self._drawn: tuple[Any, Outlines, list[str]] | None = None
        super().__init__(data=data, color=color, **traits)
        self._start()

    def show(self, data: pd.DataFrame | None, **traits: Any) -> None:
        """Take up another table, and any other arguments with it, in one step."""
        self._update(data=data, **traits)

    def save_html(self, path: str | os.PathLike[str], title: str = "Map") -> None:
        """Write the map, in its present colours, as one page that works offline and without Python."""
        save_page(self, path, title)

    @reacts("data", "color", "label", "points", "points_label", "blank_label")
    def _on_change(self) -> None:
        self._rebuild()

    def _rebuild(self) -> None:
        self._clear("No map yet. It needs a table with geometry.")
        if (data := self.data) is None:
            return
        values = None if self.color is None else get_column(data, self.color)
        names = data.index.to_flat_index() if self.label is None else get_column(data, self.label)
        drawn, notes = self._draw(data)
        origin, step = drawn.bounds[:2], drawn.span / _GRID
        shading = plain(len(data)) if values is None else shade(values)
        captions = [_wire.shorten(_wire.cell(name, 10), 80) for name in names.tolist()]
        if values is not None:
            figures = (_wire.shorten(_wire.cell(value, 3), 60) for value in values.tolist())
            captions = [f"{name}: {text}" if text else name for name, text in zip(captions, figures, strict=True)]
        self._texts = {
            "shapes": pack_outlines(drawn, origin, step),
            "rows": json.dumps(["".join(map(str, shading.classes.tolist())), captions], separators=(",", ":")),
        }
        if self.points is not None and len(self.points):
            try:
                with collect_warnings():
                    marks = outlines(_shapes(self.points), 0, drawn.plane)
                self._texts["points"] = pack_outlines(marks, origin, step)
            except DataError as error:
                notes = [*notes, f"The map cannot show {self.points_label}. {error}"]
        if self.row is not None and not 0 <= self.row < len(data):
            self.row = None
        self._content = {
            "title": _wire.shorten((self.color or "").replace("_", " ")),
            "step": step,
            "size": ((drawn.bounds[2] - origin[0]) / step, (drawn.bounds[3] - origin[1]) / step),
            "shapes": parcel(self._texts["shapes"]),
            "rows": parcel(self._texts["rows"]),
            "legend": shading.legend,
            "blank": "" if shading.classes.all() else self.blank_label,
            "points": parcel(self._texts["points"]) if "points" in self._texts else None,
            "points_label": self.points_label,
            "columns": self._choices(data),
            "notes": notes,
        }

    def _draw(self, data: pd.DataFrame) -> tuple[Outlines, list[str]]:
        shapes = _shapes(data)
        if not (self._drawn and _are_the_same(self._drawn[0], shapes)):
            with collect_warnings() as notes:
                self._drawn = shapes, outlines(shapes, _MOST_VERTICES), notes
        return self._drawn[1:]

    def _choices(self, data: pd.DataFrame) -> list[str]:
        names = [name for name, kind in data.dtypes.items() if kind.name != "geometry" and name != self.label]
        return [name for name in names if isinstance(name, str) and len(name) < 200][:_MOST_CHOICES]

    @traitlets.validate("row")
    def _check_row(self, proposal: Any) -> int | None:
        row = proposal["value"]
        if row is not None and self.data is not None and not 0 <= row < len(self.data):
            raise DataError(f"row={row} is not in the table, which has {count(len(self.data), 'row')}.")
        return row

    def _do_part(self, name: str, key: str, number: int) -> str:
        """Give a part of a parcel, or nothing if the map has changed since it was asked for."""
        current: Any = self._content and self._content.get(name)
        return part_of(self._texts[name], number) if name in self._texts and current and current["key"] == key else ""

    def _offline_traits(self) -> dict[str, Any]:
        whole = {name: parcel(text, whole=True) for name, text in self._texts.items()}
        return {"_content": self._content and {**self._content, **whole, "columns": []}}

    def _fallback(self) -> str:
        return paragraph(f"A map of {count(len(self.data), 'site')}.") if self.data is not None else ""


def _shapes(table: pd.DataFrame) -> Any:
    if (shapes := shapes_of(table)) is None:
        raise DataError(
            "A map needs a layer, such as a GeoPackage or a shapefile, or columns called longitude and latitude."
        )
    return shapes


def _are_the_same(one: Any, other: Any) -> bool:
    return len(one) == len(other) and one.crs == other.crs and all(map(operator.is_, one.to_numpy(), other.to_numpy()))
