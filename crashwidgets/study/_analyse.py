"""`analyse`: from a file to a checked model and a ranking, in one step."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from .._errors import FitWarning, collect_warnings, warn
from .._words import nearest
from ..checks._ladder import choose_model
from ..inventory._road_names import road_name_column
from ..inventory._roles import ROLES
from ..models._progress import Listener, checkpoint, listen, part
from ..results._observations import site_codes
from ..safety._calibrate import calibrate
from ..tables._columns import as_names
from ._dataset import Dataset
from ._record import Record
from ._source import Given, Source
from ._study import Study
from .analyses._ranking import Ranking
from .fits._recipe import Recipe
from .fits._results import Compared, Kept
from .preparing._settling import settle, with_records

Change = Callable[[Record], Record]
# The keywords of `count_crashes` that say only how the records are read, and those that are roles as well.
LINKING = ("milepost", "id", "within", "x", "y", "crs", "by", "unrecorded")
_PLACING = ("route", "start", "end")


def analyse(
    data: Given,
    crashes: Given | None = None,
    *,
    layer: str | None = None,
    crash_layer: str | None = None,
    n_jobs: int | None = 1,
    progress: bool | Listener = False,
    **roles: Any,
) -> Study:
    """Go from a table of sites to a checked model and a ranking, and explain each choice in ``study.notes``.

    It settles what a row is and how long it was observed, picks inputs, and fits a power-form safety performance
    function (SPF), a count tree and a GAM. It takes the simplest that passes `assess` and that no other clearly beats
    on held-out sites. Where the table leaves a matter open, a `DataError` names the keyword that settles it.

    Parameters
    ----------
    data : DataFrame or path
        The sites, in any format that `read_table` reads.
    crashes : DataFrame or path, optional
        Crash records, to count onto the sites first.
    layer, crash_layer : str, optional
        The layer to read from each file, where it has several.
    n_jobs : int
        How many fits run at once, through joblib. Under a Dask backend they run on the cluster.
    **roles
        Columns that override the guesses: ``target``, ``site``, ``year``, ``duration`` (or a number of years),
        ``length``, ``traffic``, ``minor_traffic``, ``exposures``, ``severities``, ``route``, ``start`` and ``end``.
        With `crashes`, also the ``milepost``, ``id``, ``within``, ``x``, ``y`` and ``crs`` of `count_crashes`.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> study = cw.analyse(cw.datasets.load_highways())
    >>> len(study.ranking), study.assessment.ok
    (68, True)
    """
    known = (*ROLES, *(() if crashes is None else LINKING))
    for name in roles.keys() - set(known):
        raise TypeError(f"analyse() has no argument {name!r}. {nearest(name, known)}")
    with listen(progress):
        checkpoint(0, "Reading the table")
        dataset = Dataset.of(Source.of(data, **_layer(layer)))
        if crashes is not None:
            checkpoint(0.02, "Counting the crash records")
            options = {name: roles[name] for name in (*LINKING, *_PLACING) if roles.get(name) is not None}
            dataset = with_records(dataset, Source.of(crashes, **_layer(crash_layer)), options)
            roles = {
                name: _of_sites(value) if name == "route" else value for name, value in roles.items() if name in ROLES
            }
        study = Study()
        study._change(analysed(dataset, roles, n_jobs))
    if (assessment := study.assessment) is not None and not assessment.ok:
        warn(f"{assessment.verdict} No model that was tried does better, so treat the ranking with care.", FitWarning)
    return study


def analysed(dataset: Dataset, answers: Mapping[str, Any], n_jobs: int | None = 1) -> Change:
    """Do the slow work of `analyse`, and return the change that puts its results in a study."""
    checkpoint(0.05, "Settling what the rows and columns are")
    dataset, inputs = settle(dataset, answers)
    dataset = _with_named_routes(dataset)
    roles = dataset.roles
    volumes = [*as_names(roles["traffic"]), *as_names(roles["minor_traffic"])]
    if not (volumes or roles["length"] or roles["exposures"] or inputs):
        note = "No column could explain the crashes, so there is no model, and the sites are ranked by their counts."
        bare = dataclasses.replace(dataset, notes=(*dataset.notes, note))
        return lambda record: record.with_dataset(bare).using(None)
    with part(0.1, 1, "Choosing a model"):
        ladder = choose_model(
            dataset.data,
            roles["target"],
            traffic=volumes,
            inputs=inputs,
            n_jobs=n_jobs,
            **{role: roles[role] for role in ("length", "duration", "exposures", "site")},
        )
    rungs = {name: Kept(fit, Recipe(fit.model), dataset) for name, fit in ladder.fits.items()}
    fit = ladder.fits[ladder.chosen]
    with collect_warnings():
        fit = calibrate(fit, dataset.data) if ladder.calibrate else fit
    chosen = Kept(fit, Recipe(fit.model, calibrated=ladder.calibrate), dataset, reasons=ladder.notes)
    rungs[ladder.chosen] = chosen
    ranking = Ranking("excess_per_year" if _periods_differ(dataset) else "excess", lasting=dataset.is_panel)

    def change(record: Record) -> Record:
        record, listed = record.with_dataset(dataset), {}
        for name, kept in rungs.items():
            record = record.with_new_fit(kept, name)
            listed[name] = record.current
        if ladder.comparison:
            record = record.replace(compared=Compared(ladder.comparison, dataset, rungs, ladder.sampled))
        return record.using(listed[ladder.chosen]).with_settings(ranking)

    return change


def _layer(name: str | None) -> dict[str, str]:
    return {} if name is None else {"layer": name}


def _of_sites(route: Any) -> Any:
    """Take the sites' own columns from a route that is named in both tables."""
    if isinstance(route, tuple):
        return route[0]
    return [_of_sites(part) for part in route] if isinstance(route, list) else route


def _with_named_routes(dataset: Dataset) -> Dataset:
    """Without mileposts a route only tells a reader where a site is, and the road's name does that best."""
    name, route = road_name_column(dataset.data), dataset.roles["route"]
    if not name or dataset.roles["start"] or "route" in dataset.chosen or name in (route, dataset.roles["site"]):
        return dataset
    guessed = f"{route!r} for the route"
    notes = [note.replace(guessed, f"{name!r} for the route") for note in dataset.notes]
    if not any(guessed in note for note in dataset.notes):
        notes.append(f"The roads are named by {name!r}.")
    return dataset.settled({"route": name}, dataset.chosen, notes)


def _periods_differ(dataset: Dataset) -> bool:
    """Tell whether sites were observed for different times, so that only yearly figures can be compared."""
    data, roles = dataset.data, dataset.roles
    years = pd.to_numeric(data[roles["duration"]], errors="coerce") if roles["duration"] else pd.Series(1.0, data.index)
    if roles["site"]:
        years = years.groupby(site_codes(data, as_names(roles["site"]))[0]).sum()
    return years.nunique() > 1
