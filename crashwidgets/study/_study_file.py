"""The saved workbench: gzipped JSON, as docs/file-formats.md describes it. Nothing in a file is imported or run."""

import dataclasses
import gzip
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._errors import DataError, collect_warnings
from ..comparison._compare import Comparison
from ..inventory._filters import Filter
from ..models._json import plain
from ..models._loading import check_version, from_json, model_from_json
from ..models._saving import model_to_json
from ..tables import _limits
from ._record import Compared, Kept, Recipe, Selection, Session, Source, make_regressor
from ._table_json import table_from_json, table_to_json

FORMAT = "crashwidgets-workbench"
VERSION = 1
SUFFIX = ".cwb"


def session_bytes(session: Session) -> bytes:
    """Write a workbench's work, tables included."""
    sources, selections, fits, compared = session.sources, session.selections, session.all_fits, session.compared
    saved = {
        "format": FORMAT,
        "version": VERSION,
        "sources": [
            {**plain({k: v for k, v in vars(s).items() if k != "table"}), "table": table_to_json(s.table)}
            for s in sources
        ],
        "selections": [
            {"source": sources.index(s.source), "filters": [dataclasses.asdict(rule) for rule in s.filters]}
            for s in selections
        ],
        "selection": _position(selections, session.selection),
        "fits": [_kept_to_json(kept, selections) for kept in fits],
        "names": {name: fits.index(kept) for name, kept in session.fits.items()},
        "comparison": compared
        and {
            "result": compared.result._to_json(),
            "selection": selections.index(compared.selection),
            "names": {name: fits.index(kept) for name, kept in compared.fits.items()},
            "site": compared.site,
        },
        **plain({name: getattr(session, name) for name in ("roles", "current", "tab", "views")}),
    }
    content = json.dumps(saved, separators=(",", ":"), allow_nan=False).encode()
    if len(content) > _limits.FILE_BYTES:
        raise DataError(f"This workbench takes {len(content):,} bytes; the limit is {_limits.FILE_BYTES:,}.")
    return gzip.compress(content, 1, mtime=0)


def read_session(path: Path) -> Session:
    """Open a saved workbench."""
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
    check_version(saved, path.name, FORMAT, VERSION)
    try:
        return _rebuild(saved, path.name)
    except DataError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise DataError(f"{path.name} is damaged: {type(error).__name__}: {str(error)[:200]}.") from None


def _rebuild(saved: Mapping[str, Any], name: str) -> Session:
    sources = [_source_from_json(source) for source in saved["sources"]]
    selections = [
        Selection(sources[s["source"]], tuple(Filter(**rule) for rule in s["filters"])) for s in saved["selections"]
    ]
    fits = [_kept_from_json(kept, selections, name) for kept in saved["fits"]]
    listed = {label: fits[position] for label, position in saved["names"].items()}
    if saved["current"] not in (None, *listed):
        raise ValueError("the fit in use is not in its list")
    compared = saved["comparison"] and Compared(
        Comparison._from_json(saved["comparison"]["result"]),
        selections[saved["comparison"]["selection"]],
        {label: fits[position] for label, position in saved["comparison"]["names"].items()},
        saved["comparison"]["site"],
    )
    selection = None if saved["selection"] is None else selections[saved["selection"]]
    views = {tab: dict(settings) for tab, settings in saved["views"].items()}
    return Session(selection, dict(saved["roles"]), listed, saved["current"], compared, saved["tab"], views)


def _source_from_json(saved: Mapping[str, Any]) -> Source:
    # These names are written into exported code.
    if not all(name.isidentifier() for name in saved["options"]):
        raise ValueError("a reading option has no valid name")
    stamp = saved["stamp"] and (int(saved["stamp"][0]), int(saved["stamp"][1]))
    return Source(table_from_json(saved["table"]), saved["sample"], saved["path"], saved["options"], stamp)


def _kept_to_json(kept: Kept, selections: list[Selection]) -> dict[str, Any]:
    recipe, described = kept.recipe, None
    if recipe:
        described = {**vars(recipe), "model": model_to_json(recipe.model)}
        if recipe.regressor:
            del described["model"]["arguments"]["estimator"]
    # A scikit-learn regressor has no safe saved form. It is seeded, so it is fitted again on opening.
    fit = None if recipe and recipe.regressor else kept.fit._to_json()
    return {
        "fit": fit,
        "recipe": plain(described),
        "selection": _position(selections, kept.selection),
        "draft": kept.draft,
    }


def _kept_from_json(saved: Mapping[str, Any], selections: list[Selection], name: str) -> Kept:
    if saved["recipe"] is None:
        return Kept(from_json(saved["fit"], name))
    selection, model = selections[saved["selection"]], saved["recipe"]["model"]
    if regressor := saved["recipe"]["regressor"]:
        try:
            model = {**model, "arguments": {**model["arguments"], "estimator": make_regressor(regressor)}}
        except ImportError:
            raise DataError(f"{name} holds a {regressor}. Install scikit-learn to open it.") from None
    recipe = Recipe(**{**saved["recipe"], "model": model_from_json(model), "keep": tuple(saved["recipe"]["keep"])})
    with collect_warnings():
        fit = recipe.run(selection.data) if regressor else from_json(saved["fit"], name)
    return Kept(dataclasses.replace(fit, _training=selection.data), recipe, selection, bool(saved["draft"]))


def _position(selections: list[Selection], selection: Selection | None) -> int | None:
    return None if selection is None else selections.index(selection)
