"""How close predictions come to what was observed."""

import math
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._errors import DataError, FitWarning, warn
from .._words import count, number, quoted
from ..tables._exclusions import Exclusions

# Each score by its column name, with its name in a sentence or on an axis.
SCORES = {
    "cc": "CC",
    "rmse": "RMSE",
    "mae": "MAE",
    "mspe": "MSPE",
    "r2": "R²",
    "cv_rmse": "CV-RMSE",
    "deviance": "deviance",
}
HIGHER_IS_BETTER = ("cc", "r2")
FLOOR_SHARE = 0.01


def score(observed: Any, predicted: Any, *, floor: float | None = None) -> pd.Series:
    """Measure how close predictions come to the observed crashes.

    Parameters
    ----------
    observed, predicted : Series or array
        Two Series are matched by index, and anything else by position. A pair with a missing or infinite value is
        left out, with a warning.
    floor : float, optional
        A deviance needs positive predictions. If any is negative, or zero where there was a crash, the deviance takes
        all those below `floor` as `floor`, with a warning. The default is 1% of the mean observed.

    Returns
    -------
    Series
        With errors e = y − μ over n rows, and NaN where a score is undefined:

        ``cc``
            Pearson's correlation of y and μ.
        ``rmse``, ``mae``, ``mspe``
            √(Σe²/n), Σ|e|/n (the MAD of Xie et al., 2007) and Σe²/n.
        ``r2``
            1 − Σe²/Σ(y − ȳ)². The R² of a scatter plot's trend line is ``cc**2``, which overlooks bias.
        ``cv_rmse``
            100 √(Σe²/(n − 1))/ȳ, a percentage (Hadiuzzaman et al., 2016, equation 6).
        ``deviance``
            The mean Poisson deviance, 2Σ[y ln(y/μ) − e]/n.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> cw.score([0, 2, 4], [1, 2, 3])[["cc", "mspe", "r2"]].round(3).to_dict()
    {'cc': 1.0, 'mspe': 0.667, 'r2': 0.75}
    """
    if floor is not None and not 0 < floor < math.inf:
        raise DataError(f"floor={floor!r} cannot be used: it must be a number above zero.")
    y, mean = _usable_pairs(observed, _aligned(observed, predicted))
    floor = FLOOR_SHARE * float(y.mean()) if floor is None else floor
    if y.min() >= 0 and (impossible := count_impossible(y, mean)):
        warn(
            f"The prediction is negative or zero for {count(impossible, 'row')}, so the deviance takes predictions "
            f"below {number(floor)} as {number(floor)}. The other scores use them as they are.",
            FitWarning,
        )
    return pd.Series(measure(y, mean, floor), name="score")


def measure(y: np.ndarray, mean: np.ndarray, floor: float) -> dict[str, float]:
    """Compute every score of clean arrays."""
    n, average = len(y), float(y.mean())
    with np.errstate(over="ignore", invalid="ignore"):
        mspe = float(losses(y, mean, "mspe", floor).mean())
        varies = np.ptp(y) > 0
        return {
            "cc": _correlation(y, mean),
            "rmse": math.sqrt(mspe),
            "mae": float(losses(y, mean, "mae", floor).mean()),
            "mspe": mspe,
            "r2": 1 - mspe / float(y.var()) if varies else math.nan,
            "cv_rmse": 100 * math.sqrt(mspe * n / (n - 1)) / average if n > 1 and average > 0 else math.nan,
            "deviance": float(losses(y, mean, "deviance", floor).mean()),
        }


def losses(y: np.ndarray, mean: np.ndarray, name: str, floor: float) -> np.ndarray:
    """Give each row's part in a score: its absolute error, its deviance, or for the rest its squared error."""
    if name == "mae":
        return np.abs(y - mean)
    if name != "deviance":
        return (y - mean) ** 2
    if y.min() < 0:
        return np.full(len(y), np.nan)
    return 2 * scipy.special.kl_div(y, np.maximum(mean, floor) if count_impossible(y, mean) else mean)


def count_impossible(y: np.ndarray, mean: np.ndarray) -> int:
    """Count the predictions under which the observed count could not have happened."""
    return int(((mean < 0) | ((mean == 0) & (y > 0))).sum())


def check_score(name: str, choices: Any = SCORES) -> str:
    """Refuse a score that is not on offer."""
    if not isinstance(name, str) or name not in choices:
        raise DataError(f"score={name!r} cannot be used: it must be one of {quoted(choices, 10)}.")
    return name


def _correlation(y: np.ndarray, mean: np.ndarray) -> float:
    # Predictions that differ only by rounding error are constant.
    if any(np.ptp(values) <= 1e-13 * np.abs(values).max() for values in (y, mean)):
        return math.nan
    return float(np.corrcoef(y, mean)[0, 1])


def _aligned(observed: Any, predicted: Any) -> Any:
    both_labelled = isinstance(observed, pd.Series) and isinstance(predicted, pd.Series)
    if not both_labelled or len(observed) != len(predicted) or observed.index.equals(predicted.index):
        return predicted
    if observed.index.is_unique and observed.index.isin(predicted.index).all():
        return predicted.reindex(observed.index)
    raise DataError(
        "The observed and predicted values have different index labels, so they may be of different rows. "
        "To match them by position, pass .to_numpy() of either."
    )


def _usable_pairs(observed: Any, predicted: Any) -> tuple[np.ndarray, np.ndarray]:
    y, mean = _numbers(observed, "observed"), _numbers(predicted, "predicted")
    if len(y) != len(mean):
        raise DataError(f"There are {len(y):,} observed values and {len(mean):,} predicted. Give one of each per row.")
    if not len(y):
        raise DataError("There are no values to score.")
    exclusions = Exclusions(observed.index if isinstance(observed, pd.Series) else pd.RangeIndex(len(y)))
    for name, values in [("observed", y), ("predicted", mean)]:
        exclusions.add(np.isnan(values), name, "is missing")
        exclusions.add(np.isinf(values), name, "is infinite")
    exclusions.settle("scores")
    return y[exclusions.usable], mean[exclusions.usable]


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        if np.ndim(values) == 2 and np.shape(values)[1] == 1:
            values = np.asarray(values)[:, 0]
        if np.ndim(values) == 1:
            return pd.to_numeric(pd.Series(values)).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        pass
    raise DataError(f"The {name} values must be one column of numbers, such as data['crashes'] or fit.predict(data).")
