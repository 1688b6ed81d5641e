"""What makes a widget one of the workbench's tabs."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import traitlets

from ....study._plain_words import plain_words, spreadsheet_rows
from ....study._record import Record
from ....study._study import Study
from ...base._widget import Widget

# The tabs in order, in the three stages of the work and its two ends.
STAGES = (("Data",), ("Fit", "Explore", "What if", "Compare", "Check"), ("Screen", "Treat", "Evaluate"), ("Export",))


@dataclass(frozen=True)
class Bench:
    """All that a tab knows of its workbench: the study, and what it may ask the workbench to do."""

    study: Study
    # Show the tab of this name, with some of its traits set.
    show: Callable[..., None]
    # Take up a saved study.
    restore: Callable[[Record], None]
    # Repeat, on the Fit tab, these problems in the columns that matter most.
    tell_problems: Callable[[list[str]], None]
    # Note that this state of the study is in a file, and needs no autosaved copy.
    saved: Callable[[Record], None]


class Tab(Widget):
    """A view of the study. It is brought up to date only when it is needed, so a refit sets off no other analysis."""

    name: ClassVar[str]
    # Whether the tab shows the fit in use, so that the workbench offers the others above it.
    uses_fit: ClassVar[bool] = False
    # Whether an error may be about another file's rows, which the table's row numbers would misname.
    reads_files: ClassVar[bool] = False
    # The traits that the study keeps for this tab, by their names in its file.
    saved: ClassVar[Mapping[str, str]] = {}

    def __init__(self, bench: Bench) -> None:
        self.bench, self.study = bench, bench.study
        super().__init__()
        for trait in self.saved.values():
            self.observe(self._remember, trait)

    @property
    def record(self) -> Record:
        """The study as it now is."""
        return self.study._record

    @property
    def is_wanted(self) -> bool:
        """Whether this widget should fill its tab, where several share a name."""
        return True

    def follow(self) -> None:
        """Show the study as it now is."""
        with self._guard():
            self._rebuild()

    def choose(self, **traits: Any) -> None:
        """Set traits as the user would, and redraw once."""
        self._update(**traits)

    def restore(self, settings: Mapping[str, Any]) -> None:
        """Put back the choices that a saved study holds."""
        self._update(**{trait: settings[key] for key, trait in self.saved.items() if key in settings})

    @traitlets.validate("_content", "_live")
    def _notes_in_plain_words(self, proposal: Any) -> Any:
        content = proposal["value"]
        if not (content and content.get("notes")):
            return content
        return {**content, "notes": self._in_plain_words(content["notes"])}

    @traitlets.validate("error")
    def _error_in_plain_words(self, proposal: Any) -> str:
        error = proposal["value"]
        return error and (plain_words(error) if self.reads_files else self._in_plain_words([error])[0])

    def _in_plain_words(self, messages: Sequence[str]) -> list[str]:
        """Word messages for a reader without Python, with rows numbered as the spreadsheet has them."""
        dataset, kept = self.record.dataset, self.record.kept
        # An out-of-date fit speaks of rows that are no longer these.
        is_stale = dataset and self.uses_fit and kept and kept.out_of_date(dataset)
        rows = spreadsheet_rows(dataset) if messages and dataset and not is_stale else None
        return [plain_words(message, rows) for message in messages]

    def _remember(self, _: Any) -> None:
        settings = {key: getattr(self, trait) for key, trait in self.saved.items()}
        self.study._change(lambda record: record.replace(views={**record.views, self.name: settings}), quietly=True)


def tab_classes() -> list[type[Tab]]:
    """Find the tabs in this folder, so that a new one needs only its name in `STAGES`."""
    package = importlib.import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__, f"{__package__}."):
        importlib.import_module(module.name)
    order = [name for stage in STAGES for name in stage]
    return sorted(Tab.__subclasses__(), key=lambda cls: order.index(cls.name))
