"""Bringing a dataset to where it can be modelled: crash records counted, rows settled, roles explained."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..._words import unused_name
from ...inventory.records._linking import guess_linking
from .._dataset import Dataset
from .._source import Source
from ..steps._count_crashes import CountCrashes
from ..steps._derive import Derive
from ..steps._measure_lines import MeasureLines
from ..steps._step import Step
from ._preparation import prepare_table


def with_records(dataset: Dataset, records: Source, options: Mapping[str, Any]) -> Dataset:
    """Count crash records onto the sites. The keywords of `count_crashes` that are not in `options` are guessed."""
    linking = guess_linking(dataset.table, records.table, **options)
    steps: list[Step] = []
    roles = {"target": linking.keywords["name"]}
    if "year" not in linking.keywords and linking.duration:
        roles["duration"] = unused_name("years", dataset.columns)
        steps.append(Derive(roles["duration"], repr(float(linking.duration))))
    steps.insert(0, CountCrashes(records, linking.keywords, tuple(linking.notes), roles.get("duration")))
    counted = dataset.with_steps([*dataset.steps, *steps], roles)
    return dataclasses.replace(counted, notes=(*dataset.decisions, steps[0].description, *linking.notes))


def settle(dataset: Dataset, answers: Mapping[str, Any]) -> tuple[Dataset, list[str]]:
    """Take the steps that lead to a row per site, or per site and year, and name the candidate inputs.

    The user's own roles, and the `answers` to earlier questions, are obeyed. An open matter raises a `Question`.
    """
    chosen = {**{role: dataset.roles[role] for role in dataset.chosen}, **answers}
    given = {role: "" if names is None else names for role, names in chosen.items() if names or role != "target"}
    steps, table = list(dataset.steps), dataset.table
    notes = list(dataset.decisions)
    if "length" not in given and not dataset.roles["length"] and _has_lines(table):
        steps.append(measure := MeasureLines(unused_name("length_km", dataset.columns)))
        table, given["length"] = measure.apply(table), measure.name
        notes.append(measure.description)
    prepared = prepare_table(table, given)
    settled = dataset.with_steps([*steps, *prepared.steps])
    return settled.settled(prepared.roles, given, dict.fromkeys([*notes, *prepared.notes])), prepared.inputs


def _has_lines(table: Any) -> bool:
    """Tell a layer of roads that states its coordinate system."""
    is_layer = type(table).__name__ == "GeoDataFrame" and table.active_geometry_name and table.crs is not None
    return bool(is_layer and table.geom_type.dropna().str.endswith("LineString").all())
