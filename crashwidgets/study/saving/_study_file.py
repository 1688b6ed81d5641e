"""The saved study: gzipped JSON, as docs/reference/file-formats.md describes it. Nothing in it is imported or run."""

import dataclasses
import gzip
import json
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import DataError, collect_warnings
from ..._words import keywords
from ...comparison._compare import Comparison
from ...models._json import plain
from ...models._loading import check_version, from_json, model_from_json
from ...models._saving import model_to_json
from ...tables import _limits
from .. import _catalogue
from .._dataset import Dataset
from .._record import Record
from .._source import Source
from ..analyses._analysis import Analysis
from ..fits._recipe import Recipe, make_regressor
from ..fits._results import Compared, Kept
from ..steps._step import Step
from ._migration import migrate
from ._table_json import table_from_json, table_to_json

FORMAT = "crashwidgets-workbench"
VERSION = 2
SUFFIX = ".cwb"


def record_bytes(record: Record) -> bytes:
    """Write a study, tables included."""
    content = json.dumps(record_to_json(record, table_to_json), separators=(",", ":"), allow_nan=False).encode()
    if len(content) > _limits.FILE_BYTES:
        raise DataError(f"This study takes {len(content):,} bytes; the limit is {_limits.FILE_BYTES:,}.")
    return gzip.compress(content, 1, mtime=0)


def record_to_json(record: Record, write_table: Callable[[pd.DataFrame], Any]) -> dict[str, Any]:
    """Describe a study. `write_table` gives what stands for each source's table."""
    sources, datasets, fits, compared = record.sources, record.datasets, record.all_fits, record.compared
    return {
        "format": FORMAT,
        "version": VERSION,
        "sources": [_source_to_json(source, write_table) for source in sources],
        "datasets": [_dataset_to_json(dataset, sources) for dataset in datasets],
        "dataset": _position(datasets, record.dataset),
        "fits": [_kept_to_json(kept, datasets) for kept in fits],
        "names": {name: fits.index(kept) for name, kept in record.fits.items()},
        "comparison": compared
        and {
            "result": compared.result._to_json(),
            "dataset": datasets.index(compared.dataset),
            "names": {name: fits.index(kept) for name, kept in compared.fits.items()},
            "sampled": compared.sampled,
        },
        "analyses": [_catalogue.to_json(analysis, sources) for analysis in record.analyses.values()],
        **plain({name: getattr(record, name) for name in ("current", "title", "author", "tab", "views")}),
    }


def read_record(path: Path) -> Record:
    """Open a saved study."""
    if not path.is_file():
        raise DataError(f"There is no saved workbench at {str(path)!r}.")
    try:
        with gzip.open(path) as file:
            # Measured before it is held, so that a small file cannot unpack into all of the memory.
            if file.seek(_limits.FILE_BYTES + 1) > _limits.FILE_BYTES:
                raise DataError(f"{path.name} unpacks past the limit of {_limits.FILE_BYTES:,} bytes.")
            file.seek(0)
            saved = json.load(file)
    except (OSError, EOFError, zlib.error, json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise DataError(f"{path.name} is damaged, or is not a saved workbench: {error}.") from None
    return record_from_json(saved, path.name, table_from_json)


def record_from_json(saved: Any, name: str, read_table: Callable[[Any], pd.DataFrame]) -> Record:
    """Rebuild a study, or say what is wrong with the file called `name`."""
    check_version(saved, name, FORMAT, VERSION)
    try:
        # The steps warned when they were first taken, and the study's notes still hold what they said.
        with collect_warnings():
            return _rebuild(migrate(saved), name, read_table)
    except DataError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise DataError(f"{name} is damaged: {type(error).__name__}: {str(error)[:200]}.") from None


def _rebuild(saved: Mapping[str, Any], name: str, read_table: Callable[[Any], pd.DataFrame]) -> Record:
    sources = [_source_from_json(source, read_table) for source in saved["sources"]]
    datasets = [_dataset_from_json(dataset, sources) for dataset in saved["datasets"]]
    fits = [_kept_from_json(kept, datasets, name) for kept in saved["fits"]]
    listed = {label: fits[position] for label, position in saved["names"].items()}
    if saved["current"] not in (None, *listed):
        raise ValueError("the fit in use is not in its list")
    compared = saved["comparison"] and Compared(
        Comparison._from_json(saved["comparison"]["result"]),
        datasets[saved["comparison"]["dataset"]],
        {label: fits[position] for label, position in saved["comparison"]["names"].items()},
        bool(saved["comparison"]["sampled"]),
    )
    return Record(
        dataset=None if saved["dataset"] is None else datasets[saved["dataset"]],
        fits=listed,
        current=saved["current"],
        compared=compared,
        analyses={one["kind"]: _catalogue.from_json(one, Analysis, sources) for one in saved["analyses"]},
        title=str(saved["title"]),
        author=str(saved["author"]),
        tab=str(saved["tab"]),
        views={tab: dict(settings) for tab, settings in saved["views"].items()},
    )


def _source_to_json(source: Source, write_table: Callable[[pd.DataFrame], Any]) -> dict[str, Any]:
    origin = {name: value for name, value in vars(source).items() if name != "table"}
    return {**plain(origin), "table": write_table(source.table)}


def _source_from_json(saved: Mapping[str, Any], read_table: Callable[[Any], pd.DataFrame]) -> Source:
    keywords(saved["options"])
    stamp = saved["stamp"] and (int(saved["stamp"][0]), int(saved["stamp"][1]))
    table, warnings = read_table(saved["table"]), tuple(map(str, saved["warnings"]))
    return Source(table, saved["sample"], saved["path"], saved["options"], stamp, warnings)


def _dataset_to_json(dataset: Dataset, sources: list[Source]) -> dict[str, Any]:
    return {
        "source": sources.index(dataset.source),
        "steps": [_catalogue.to_json(step, sources) for step in dataset.steps],
        **plain({"roles": dataset.roles, "chosen": sorted(dataset.chosen), "notes": dataset.notes}),
    }


def _dataset_from_json(saved: Mapping[str, Any], sources: list[Source]) -> Dataset:
    steps = [_catalogue.from_json(step, Step, sources) for step in saved["steps"]]
    dataset = Dataset.of(sources[saved["source"]], steps, saved["roles"])
    chosen = frozenset(saved["chosen"]).intersection(dataset.roles)
    return dataclasses.replace(dataset, chosen=chosen, notes=tuple(map(str, saved["notes"])))


def _kept_to_json(kept: Kept, datasets: list[Dataset]) -> dict[str, Any]:
    recipe, described = kept.recipe, None
    if recipe:
        described = {**vars(recipe), "model": model_to_json(recipe.model)}
        if recipe.regressor:
            del described["model"]["arguments"]["estimator"]
    return {
        # A scikit-learn regressor has no safe saved form. It is seeded, so it is fitted again on opening.
        "fit": None if recipe and recipe.regressor else kept.fit._to_json(),
        "recipe": plain(described),
        "dataset": _position(datasets, kept.dataset),
        "draft": kept.draft,
        "reasons": list(kept.reasons),
    }


def _kept_from_json(saved: Mapping[str, Any], datasets: list[Dataset], name: str) -> Kept:
    if saved["dataset"] is None:
        return Kept(from_json(saved["fit"], name))
    dataset, recipe = datasets[saved["dataset"]], saved["recipe"] and _recipe_from_json(saved["recipe"], name)
    fit = recipe.run(dataset.data) if recipe and recipe.regressor else from_json(saved["fit"], name)
    reasons = tuple(map(str, saved["reasons"]))
    return Kept(dataclasses.replace(fit, _training=dataset.data), recipe, dataset, bool(saved["draft"]), reasons)


def _recipe_from_json(saved: Mapping[str, Any], name: str) -> Recipe:
    model = saved["model"]
    if regressor := saved["regressor"]:
        try:
            model = {**model, "arguments": {**model["arguments"], "estimator": make_regressor(regressor)}}
        except ImportError:
            raise DataError(f"{name} holds a {regressor}. Install scikit-learn to open it.") from None
    return Recipe(**{**saved, "model": model_from_json(model), "keep": tuple(saved["keep"])})


def _position(datasets: list[Dataset], dataset: Dataset | None) -> int | None:
    return None if dataset is None else datasets.index(dataset)
