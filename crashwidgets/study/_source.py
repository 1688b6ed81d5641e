"""A table as it arrived, and where it came from."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from .. import datasets
from .._errors import collect_warnings, warn
from .._words import keywords
from ..files._read import read_table
from ..inventory.roles._sample import Sample
from ..tables._columns import as_table, snapshot

Given: TypeAlias = pd.DataFrame | str | os.PathLike[str]

SAMPLES = {
    "load_highways": "Highway sections by year",
    "load_pedestrians": "Pedestrian crashes",
    "load_arterials": "Urban arterials",
    "load_frontage_roads": "Frontage roads",
    "load_corridor": "A highway corridor",
    "load_network": "A road network with its crash records",
    "load_crash_records": "The network's crash records",
}


@dataclass(frozen=True, eq=False)
class Source:
    """A table, with the sample or the file that it came from. One given from Python has neither."""

    table: pd.DataFrame
    sample: str | None = None
    path: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    # The file's size and time of change when it was read.
    stamp: tuple[int, int] | None = None
    # What the reader said of the file.
    warnings: tuple[str, ...] = ()

    @functools.cached_property
    def sampled(self) -> Sample:
        return Sample(self.table)

    @classmethod
    def of(cls, data: Given, **options: Any) -> "Source":
        """Read a file, or take a table that later changes to the caller's own cannot reach."""
        if isinstance(data, str | os.PathLike):
            return cls.from_file(Path(data).expanduser().resolve(), options)
        return cls(snapshot(as_table(data)))

    @classmethod
    def from_sample(cls, name: str) -> "Source":
        return cls({known: getattr(datasets, known) for known in SAMPLES}[name](), sample=name)

    @classmethod
    def from_file(cls, path: Path, options: Mapping[str, Any]) -> "Source":
        with collect_warnings() as warnings:
            table = read_table(path, **options)
        for message in warnings:
            warn(message)
        return cls(table, path=str(path), options=options, stamp=_stamp(path), warnings=tuple(warnings))

    @property
    def name(self) -> str:
        name = str(self.table.attrs.get("name", "table"))
        return f"{name} (simulated)" if self.table.attrs.get("simulated") and "simulated" not in name.lower() else name

    @property
    def code(self) -> str | None:
        """The expression that gives this table again, unless there is none or its file has since changed."""
        if self.sample in SAMPLES:
            return f"cw.datasets.{self.sample}()"
        if self.path and self.stamp and self.stamp == _stamp(Path(self.path)):
            return f"cw.read_table({self.path!r}{keywords(self.options)})"
        return None


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None
