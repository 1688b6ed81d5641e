"""A borrowed model as a study keeps it: where it came from, and how it is matched to the table."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ... import published
from ..._errors import DataError, collect_warnings
from ..._words import keywords
from ...models._fit import Fit
from ...models._loading import from_json, load
from ...models.regression._typed import from_coefficients
from ...safety.borrowing._match_inputs import match_inputs


@dataclass(frozen=True)
class Borrowed:
    """One of a `published` name, the content of a model file `saved` at `path`, or the arguments that were `typed`.

    `matching` holds the arguments of `match_inputs`. Every field is of JSON's own types.
    """

    published: str | None = None
    saved: Mapping[str, Any] | None = None
    path: str | None = None
    typed: Mapping[str, Any] | None = None
    matching: Mapping[str, Any] | None = None

    @classmethod
    def from_file(cls, path: str) -> "Borrowed":
        """Take a copy of a model file, so that the study still opens when the file has gone."""
        return cls(saved=load(path)._to_json(), path=str(Path(path).expanduser().resolve()))

    @property
    def name(self) -> str:
        """What to call the model in a list of fits."""
        if self.path:
            return Path(self.path).name.removesuffix(".json").removesuffix(".model")
        return self.published or "Typed model"

    def model(self) -> Fit:
        """Give the model as it was published, saved or typed."""
        if self.saved is not None:
            return from_json(self.saved, self.name)
        return published.load(self.published) if self.published else from_coefficients(**(self.typed or {}))

    def matched(self, data: pd.DataFrame) -> Fit:
        """Give the model that reads this table."""
        return match_inputs(self.model(), data, **(self.matching or {}))

    def as_json(self) -> dict[str, Any]:
        """Give the fields as they will be when a saved study is opened, so that both compare equal."""
        return json.loads(json.dumps({name: value for name, value in vars(self).items() if value is not None}))

    @property
    def is_file_lost(self) -> bool:
        """Whether the model came from a file that has since gone or changed."""
        if self.saved is None:
            return False
        try:
            with collect_warnings():
                return load(str(self.path))._to_json()["checksum"] != self.saved.get("checksum")
        except DataError:
            return True

    def code(self, data: str, model: str | None = None) -> str:
        """Write the statements that put the matched model in ``borrowed``. `model` stands in for a lost file."""
        if self.saved is not None:
            model = model or f"cw.load({str(self.path)!r})"
        elif self.published:
            model = f"cw.published.load({self.published!r})"
        else:
            model = f"cw.from_coefficients({keywords(self.typed or {}).removeprefix(', ')})"
        return f"borrowed = {model}\nborrowed = cw.match_inputs(borrowed, {data}{keywords(self.matching or {})})\n"
