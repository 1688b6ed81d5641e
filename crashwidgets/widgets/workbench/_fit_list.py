"""The workbench's named list of fits."""

import dataclasses

from ..._errors import DataError
from ..._words import unused_name
from ...study._record import Kept


class FitList:
    """Keeps fits by name. Nothing but a draft is ever replaced."""

    def __init__(self) -> None:
        self.kept: dict[str, Kept] = {}

    def add(self, kept: Kept, name: str | None = None) -> str:
        """Add a fit under a name that is free, and return that name."""
        target = kept.fit.target.name
        other_target = any(other.fit.target.name != target for other in self.kept.values())
        name = unused_name(name or kept.fit.title + f": {target}" * other_target + " (draft)" * kept.draft, self.kept)
        self.kept[name] = kept
        return name

    def add_from_panel(self, kept: Kept) -> str:
        """Add a fit in place of any draft. The same model on the same rows is not listed twice."""
        self.kept = {name: other for name, other in self.kept.items() if not other.draft}
        same = (name for name, other in self.kept.items() if _same_work(kept, other))
        return next(same, None) or self.add(kept)

    def rename(self, name: str, to: str) -> str:
        """Rename a fit in its place. A draft that has been given a name is kept."""
        to = to.strip()
        if not to or (to != name and to in self.kept):
            raise DataError(f"Another fit is called {to!r}. Choose another name." if to else "A fit needs a name.")
        if self.kept[name].draft:
            self.kept[name] = dataclasses.replace(self.kept[name], draft=False)
        self.kept = {to if old == name else old: kept for old, kept in self.kept.items()}
        return to


def _same_work(one: Kept, other: Kept) -> bool:
    return one.selection is other.selection and repr(one.recipe) == repr(other.recipe)
