"""Opening a model file. Nothing in a file is ever imported or run."""

import dataclasses
import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, collect_warnings
from ..formula._design import Design
from ..tables import _limits
from ._fit import Fit
from ._json import number_from_json, parse_json, table_from_json
from ._model import Model
from ._registry import subclasses
from ._saving import FORMAT, VERSION, checksum

# A saved model keeps the numbers that it gave, so one from the first release can only be told that they fall short.
_NARROW = (
    "Calibration: This file is from an earlier release, whose intervals leave out the error of the calibration factor "
    "and so are too narrow. Calibrate it again to widen them."
)


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that ``fit.save`` wrote. It predicts exactly as it did before.

    Examples
    --------
    >>> import crashwidgets as cw, tempfile
    >>> path = tempfile.mkdtemp() + "/model.json"
    >>> cw.Poisson("crashes ~ log(aadt)").fit(cw.datasets.load_highways()).save(path)
    >>> cw.load(path).model
    Poisson('crashes ~ log(aadt)')
    """
    file = Path(path).expanduser()
    if not os.path.isfile(file):
        raise DataError(f"There is no model file at {str(file)!r}.")
    if file.stat().st_size > _limits.MODEL_FILE_BYTES:
        raise DataError(f"{file.name} is larger than the limit for a model file, {_limits.MODEL_FILE_BYTES:,} bytes.")
    try:
        content = file.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {file.name}: {error.strerror}.") from None
    return from_json(parse_json(content, file.name), file.name)


def from_json(saved: Any, name: str) -> Fit:
    """Rebuild a fit, or say what is wrong with the file called `name`."""
    check_version(saved, name, FORMAT, VERSION)
    try:
        fit = _rebuild(saved)
        _exercise(fit)
    except (DataError, FitError) as error:
        raise DataError(f"{name} cannot be opened. {error}") from None
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise DataError(f"{name} is damaged: {detail}. Save the model again.") from None
    if saved.get("checksum") not in (None, checksum(saved)):
        raise DataError(
            f"{name} is damaged or has been edited: its checksum does not match. "
            'Save the model again or, if the edit was meant, delete the "checksum" entry.'
        )
    return fit


def check_version(saved: Any, name: str, expected: str, newest: int) -> None:
    """Refuse a file of another kind, or from a later release."""
    if not isinstance(saved, dict) or saved.get("format") != expected:
        raise DataError(f"{name} is not a {expected} file.")
    version = saved.get("version")
    if type(version) is not int or version < 1:
        raise DataError(f"{name} is damaged: it has no format version.")
    if version > newest:
        raise DataError(
            f"{name} has format version {version}, which is newer than this release reads ({newest}). "
            "Upgrade crashwidgets to open it."
        )


def model_from_json(saved: dict[str, Any]) -> Model:
    """Rebuild a model."""
    return _choose({cls.__name__: cls for cls in subclasses(Model)}, saved["class"])(**saved["arguments"])


def _rebuild(saved: dict[str, Any]) -> Fit:
    kind = _choose({cls.file_kind: cls for cls in subclasses(Fit) if vars(cls).get("file_kind")}, saved["kind"])
    design = Design.from_json(saved["design"])
    if not all(isinstance(text, str) for text in [saved["citation"], *saved["notes"]]):
        raise ValueError("its notes are not text")
    if not all(value is None or isinstance(value, int | float | str) for value in saved["stats"].values()):
        raise ValueError("its statistics are not single values")
    if not 0 < saved["calibration"] < math.inf:
        raise ValueError("its calibration factor is not a positive number")
    if not 0 <= saved.get("calibration_cv", 0) < math.inf:
        raise ValueError("the error of its calibration factor is not a number from 0 upward")
    model, sites = model_from_json(saved["model"]), saved.get("sites", [])
    if not isinstance(sites, list) or not all(isinstance(name, str) for name in sites):
        raise ValueError("its site columns are not names")
    fit = kind(
        model=model,
        sites=tuple(sites) or model.sites,
        stats={name: number_from_json(value) for name, value in saved["stats"].items()},
        notes=tuple(saved["notes"]),
        citation=saved["citation"],
        calibration=float(saved["calibration"]),
        _calibration_cv=float(saved.get("calibration_cv", 0)),
        _design=design,
        _excluded=_dropped(saved["dropped"]),
        **kind.from_parameters(saved["parameters"], design),
    )
    if fit.has_intervals and "calibration_cv" in fit.stats and not fit._calibration_cv and _NARROW not in fit.notes:
        return dataclasses.replace(fit, notes=(*fit.notes, _NARROW))
    return fit


def _dropped(saved: dict[str, Any]) -> pd.DataFrame:
    """Read the list of rows left out, in which a column named "inf" is no number."""
    texts = {name: np.array(saved["columns"][name], dtype=object) for name in ("column", "reason")}
    return table_from_json(saved).astype({"position": int}).assign(**texts)


def _choose(classes: dict[str, Any], name: str) -> Any:
    if name not in classes:
        raise DataError(
            f"It holds a model of the unknown kind {str(name)[:60]!r}. If that is a model of your own, run the code "
            "that defines it first; otherwise the file may be from a newer release."
        )
    return classes[name]


def _exercise(fit: Fit) -> None:
    """Predict a row and write the summary, so that a broken file fails now and not in the middle of later work."""
    site = {
        name: variable.levels[0] if variable.levels else variable.typical or 1.0
        for name, variable in fit.inputs.items()
    }
    with collect_warnings(), np.errstate(all="ignore"):
        (fit.interval if fit.has_intervals else fit.predict)(pd.DataFrame([site]))
        repr(fit)
