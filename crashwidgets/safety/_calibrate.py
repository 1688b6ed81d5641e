"""A model from elsewhere, scaled to local crash counts."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._errors import DataError
from .._words import count, number
from ..models._fit import Fit
from ..results._observations import caution, check_counts, finite, known_sites, observe_sites, open_table
from ..results._site_dispersion import alpha_of
from ..tables._columns import as_names

_USUAL_CV = 0.15
_NOTE = "Calibration: "


def calibrate(fit: Fit, data: pd.DataFrame, *, site: str | Sequence[str] | None = None) -> Fit:
    """Return the fit with every prediction multiplied by C = Σy / Σμ.

    The new fit has C in `calibration` and in ``stats["calibration_factor"]``. ``stats["calibration_cv"]`` is its
    coefficient of variation, √Σ(m + αm²) / Σy, where m = Cμ and α is estimated from the local counts. Calibrating
    again replaces the factor. The fit's own α is kept, and its intervals widen by the factor's error.

    Parameters
    ----------
    site : str or list of str, optional
        The columns that name a site; by default the fit's own, or those in ``data.attrs["site"]``. A site's years are
        not independent, so without any the CV of a panel is too small. The factor is the same either way.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0})
    >>> local = cw.calibrate(spf, {"crashes": [2] * 50})
    >>> local.calibration, local.stats["calibration_cv"]
    (2.0, 0.1)
    """
    table, exclusions = open_table(data, "calibration")
    rows, sites = observe_sites(fit, table, exclusions, as_names(site), "calibration")
    if site is None:
        sites = known_sites(fit, rows)
    cautions = check_counts(fit, rows, "calibration")
    observed = sites.total(rows.y)
    predicted = sites.total(finite(fit._predict(rows), rows)) / fit.calibration
    if not observed.any():
        raise DataError(f"{fit.target.name!r} is 0 in every row, so there is nothing to calibrate to. Use more sites.")
    if predicted.sum() <= 0:
        raise DataError("The predictions do not add up to more than 0. Check that the inputs are in the model's units.")

    factor, cv = factor_and_cv(observed, predicted)
    if cv > _USUAL_CV:
        cautions.append(f"The factor's CV, {cv:.2f}, is above the usual {_USUAL_CV}. Use more sites or more years.")
    if not 0.1 < factor < 10:
        cautions.append(f"A factor of {number(factor)} suggests that the units or the period differ from the model's.")
    done = (
        f"Predictions are multiplied by {number(factor)} (CV {cv:.3f}) to match {number(float(observed.sum()))} "
        f"crashes in {count(len(rows), 'row')}. Coefficients and other statistics are those of the original fit."
    )
    earlier = [note for note in fit.notes if not note.startswith(_NOTE)]
    return dataclasses.replace(
        fit,
        calibration=factor,
        _calibration_cv=cv,
        stats={**fit.stats, "calibration_factor": factor, "calibration_cv": cv},
        notes=(*earlier, *(_NOTE + note for note in (done, *caution(cautions)))),
    )


def factor_and_cv(observed: np.ndarray, predicted: np.ndarray) -> tuple[float, float]:
    """Give Σy / Σμ over independent sites that had some crashes, and its coefficient of variation."""
    factor = float(observed.sum() / predicted.sum())
    mean = np.where(predicted > 0, factor * predicted, 0.01 * observed.mean())
    return factor, math.sqrt(mean.sum() + alpha_of(observed, mean) * (mean @ mean)) / float(observed.sum())
