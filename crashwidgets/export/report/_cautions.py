"""The cautions that are raised as a report is written."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..._errors import DataError, FitError, collect_warnings
from ._section import Items, Section

_ASSOCIATION = (
    "The effect of an input in these models is an association between sites. It does not prove what changing that "
    "input at a site would do."
)


@dataclass
class Cautions:
    """Each caution once, with the models or sections that raised it. `reword` puts each in the reader's words."""

    reword: Callable[[str], str] = str
    sources: dict[str, list[str]] = field(default_factory=dict)

    def add(self, source: str, notes: Iterable[str]) -> None:
        for written in notes:
            # The same rows are left out of the fit, the checks and the ranking, and once is enough to say so.
            note = re.sub(r"^(Left .{1,40} out) of the \w+:", r"\1:", self.reword(written))
            if source not in self.sources.setdefault(note, []):
                self.sources[note].append(source)

    @contextmanager
    def gather(self, source: str, failure: str) -> Iterator[None]:
        """Keep the warnings of one part of the report. If the table cannot give that part, say so in its place."""
        with collect_warnings() as raised:
            try:
                yield
            except (DataError, FitError) as error:
                raised.append(f"{failure}. {error}")
        self.add(source, raised)

    def section(self, has_models: bool) -> Section:
        items = [f"{', '.join(sources)}: {note}" for note, sources in self.sources.items()]
        closing = _ASSOCIATION if has_models else "" if items else "None was raised."
        return Section("Cautions", [Items(items), closing], order=45)
