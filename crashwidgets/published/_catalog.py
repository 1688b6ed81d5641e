"""Listing and opening the published models."""

import json
from pathlib import Path

import pandas as pd

from .._errors import DataError, FitWarning, warn
from .._words import nearest
from ..models import _loading
from ..models._fit import Fit

FOLDER = Path(__file__).parent
# A note that begins with these words is also raised as a warning, since `predict` shows no notes.
UNFIT = "Unfit for use"


def catalog() -> pd.DataFrame:
    """List the published models.

    Returns
    -------
    DataFrame
        A row per model, indexed by `name`: its `description`, what it `predicts`, its `inputs` with their units,
        its `citation` and its `cautions`.

    Examples
    --------
    >>> catalog().loc["iran_nb", "predicts"]
    'crashes a km in 2 years'
    """
    rows = {name: _describe(_loading.load(file)) for name, file in _files().items()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def load(name: str) -> Fit:
    """Open a published model by its name in `catalog`.

    The fit's `inputs` give the units that it expects and the ranges that it was fitted to. Its first note says what
    it is, and the others are cautions. A model that is unfit for use as printed is opened with a `FitWarning`.

    Examples
    --------
    >>> import pandas as pd
    >>> section = pd.DataFrame([{"shoulder_width": 2, "access_points": 3, "grade": 5.5, "curves": 3}])
    >>> load("iran_nb").predict(section).round(2).tolist()
    [17.38]
    """
    files = _files()
    if not isinstance(name, str) or name not in files:
        raise DataError(f"There is no published model {name!r}. {nearest(str(name), files)} See published.catalog().")
    fit = _loading.load(files[name])
    for note in fit.notes:
        if note.startswith(UNFIT):
            warn(f"{name}: {note}", FitWarning)
    return fit


def citations() -> dict[str, str]:
    """Give each model's citation, without the time that opening them all takes."""
    return {name: json.loads(file.read_bytes())["citation"] for name, file in _files().items()}


def _files() -> dict[str, Path]:
    return {file.stem: file for file in sorted(FOLDER.glob("*.json"))}


def _describe(fit: Fit) -> dict[str, str]:
    description, *cautions = fit.notes
    return {
        "description": description,
        "predicts": fit.target.unit,
        "inputs": ", ".join(variable.title for variable in fit.inputs.values()),
        "citation": fit.citation,
        "cautions": " ".join(cautions),
    }
