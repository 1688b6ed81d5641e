"""The worst stretches of road, found by sliding a window over the crash records."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._errors import DataError, FitWarning, collect_warnings, warn
from ..._words import count, keywords, number, unused_name
from ...inventory._geometry import geometry_of
from ...inventory._mileposts import has_posts
from ...inventory.records._routes import pair
from ...safety.windows._sliding_window import SlidingWindows, sliding_window
from ...tables._columns import as_names, get_column
from .._dataset import Dataset
from ..steps._count_crashes import RECORDS, CountCrashes
from ._analysis import Analysis, Basis

# Where the usual segment is longer than this, the mileposts are in metres or feet.
_LONGEST_IN_MILES = 40


@dataclass(frozen=True)
class Windows(Analysis):
    """The result of `sliding_window` on the study's crash records. None leaves a length to suit the table's unit."""

    window: float | None = None
    step: float | None = None

    kind: ClassVar[str] = "windows"
    title: ClassVar[str] = "Worst stretches"

    def __post_init__(self) -> None:
        for name, value in (("window", self.window), ("step", self.step)):
            if value is not None and not (isinstance(value, int | float) and 0 < value < math.inf):
                raise DataError(f"The {name} must be a length above 0, not {value!r}.")
        if self.window and self.step and self.step > self.window:
            raise DataError("The step must be no longer than the window, or some road would be skipped.")

    def applies(self, basis: Basis) -> bool:
        if (counting := counting_step(basis.dataset)) is None:
            return False
        data, options = basis.dataset.data, counting.options
        if options.get("within") is None:
            limits = {options.get("start", "start"), options.get("end", "end")}
            return options.get("milepost", "milepost") is not None and limits <= set(data.columns)
        shapes = geometry_of(data)
        return shapes is not None and bool(shapes.geom_type.dropna().str.endswith("LineString").all())

    def run(self, basis: Basis, *earlier: Any) -> SlidingWindows:
        dataset, counting = basis.dataset, counting_step(basis.dataset)
        assert counting
        fit, arguments = basis.fit if _fits_the_records(basis) else None, self.arguments(dataset)
        with collect_warnings() as raised:
            found = sliding_window(dataset.data, counting.records.table, fit=fit, **arguments)
        name = counting.options.get("name", "crashes")
        if basis.fit and not fit:
            raised.append(f"The model predicts {basis.fit.target.name}, not all the crashes, so the windows have none.")
        if name in dataset.columns:
            ours, theirs = np.nansum(found.segments[arguments["name"]]), np.nansum(get_column(dataset.data, name))
            if ours != theirs:
                raised.append(
                    f"The windows count the records afresh onto the rows in use, and have {ours:,.0f} crashes where "
                    f"the table has {theirs:,.0f}. A later step, such as a filter, made the difference."
                )
        # The study's notes already say what became of the records.
        for message in raised:
            if message not in dataset.warnings and ".unmatched" not in message:
                warn(message, FitWarning)
        unit = arguments.get("unit") or "in the unit of the mileposts"
        lead = (
            f"{count(len(found.windows), 'window')} of {number(arguments['window'])} ({unit}) were laid in steps of "
            f"{number(arguments['step'])}, and the worst were merged into stretches."
        )
        return dataclasses.replace(found, notes=(lead, *found.notes))

    def code(self, basis: Basis) -> str:
        with_fit = ", fit=fit" if _fits_the_records(basis) else ""
        return f"windows = cw.sliding_window(data, {RECORDS}{with_fit}{keywords(self.arguments(basis.dataset))})"

    def arguments(self, dataset: Dataset) -> dict[str, Any]:
        """Give the keywords of `sliding_window`, which place the records just as they were counted."""
        counting, data, roles = counting_step(dataset), dataset.data, dataset.roles
        assert counting
        options = {name: value for name, value in counting.options.items() if name != "by"}
        options["name"] = unused_name("crashes_in_windows", dataset.columns)
        if options.get("year") and pair(options["year"])[0] not in data.columns:
            del options["year"]
        if options.get("within") is None:
            options = {"start": "start", "end": "end", "milepost": "milepost", **options}
        elif roles["route"]:
            names = as_names(roles["route"])
            options.setdefault("route", names[0] if len(names) == 1 else [(name, name) for name in names])
            if roles["start"] and roles["end"]:
                options = {"start": roles["start"], "end": roles["end"], **options}
        if "start" not in options:
            options["unit"] = "km" if "km" in str(roles["length"]).lower() else "mi"
            window, step = (0.5 if options["unit"] == "km" else 0.3), 0.1
        elif has_posts(get_column(data, options["start"])):
            window, step = 0.3, 0.1
            if roles["length"] and geometry_of(data) is None:
                options["length"] = roles["length"]
        else:
            start, end = (pd.to_numeric(get_column(data, options[k]), errors="coerce") for k in ("start", "end"))
            window, step = (500.0, 100.0) if (end - start).abs().median() > _LONGEST_IN_MILES else (0.3, 0.1)
        chosen = self.window or max(window, self.step or 0)
        return {**options, "window": chosen, "step": self.step or float(f"{chosen * step / window:.3g}")}


def counting_step(dataset: Dataset) -> CountCrashes | None:
    """Give the step that counted crash records onto the sites, if there is one."""
    return next((step for step in reversed(dataset.steps) if isinstance(step, CountCrashes)), None)


def _fits_the_records(basis: Basis) -> bool:
    counting = counting_step(basis.dataset)
    return bool(counting and basis.fit and basis.fit.target.name == counting.options.get("name", "crashes"))
