"""A short ladder of models for ranking sites, and the simplest of them that will do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, collect_warnings
from .._words import count
from ..comparison._compare import Comparison, compare
from ..comparison._paired_test import p_of_lead
from ..comparison._parallel import run_all
from ..comparison._splits import draw, units_of
from ..formula._design import read_target, refuse_negative
from ..formula._expressions import Column, quote
from ..models._fit import Fit
from ..models._model import Model
from ..models._progress import part
from ..models.regression._counts import NegativeBinomial
from ..models.regression._fit import RegressionFit
from ..results._observations import Sites, open_table, site_codes
from ..tables._columns import as_names
from . import _findings as findings
from ._assess import Assessment, assess
from ._inputs import choose_inputs
from ._power_form import power_form
from ._remedies import SPF, rungs
from ._sites import Columns, number_sites

# Inputs and models are judged on about this many rows of a larger table, in whole sites.
_MOST_JUDGED_ROWS = 20_000
# One model clearly beats another when its held-out deviance is lower by this share, and by more than noise.
_CLEAR_GAIN, _LEVEL = 0.02, 0.05
_TOTAL_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class Ladder:
    """What `choose_model` found.

    Attributes
    ----------
    fits, assessments : dict
        By name, simplest first. Each fit is ``fit.model.fit(data)``, and none is calibrated.
    chosen : str
    comparison : Comparison or None
        On held-out whole sites, by deviance. It is None where the table is too small to divide.
    sampled : bool
        Whether the comparison was made on a sample of a large table's sites.
    calibrate : bool
        Whether the caller must pass the chosen fit through `calibrate`, as the notes say was done.
    notes : tuple of str
        Each choice, in a sentence.
    """

    fits: dict[str, Fit]
    chosen: str
    comparison: Comparison | None
    assessments: dict[str, Assessment]
    sampled: bool
    calibrate: bool
    notes: tuple[str, ...]


def choose_model(
    data: pd.DataFrame,
    target: str,
    *,
    traffic: Columns = (),
    length: str | None = None,
    duration: str | None = None,
    exposures: Columns = (),
    inputs: Columns = (),
    site: Columns = None,
    n_jobs: int | None = 1,
) -> Ladder:
    """Fit the power-form SPF, the count tree and the GAM, and take the simplest that passes and is not clearly beaten.

    `traffic` has the main volume first. `exposures` are other columns that crashes grow with, and `inputs` those that
    may be used if they earn it. Nothing is warned of: the notes and the fits' own notes say it.
    """
    table, exclusions = open_table(data, "analysis")
    site, volumes = as_names(site), [*as_names(traffic), *as_names(exposures)]
    with collect_warnings():
        y = read_target(Column(target), table, exclusions)
        refuse_negative(y, target, exclusions)
        sites = number_sites(table, site, np.arange(len(table)))
        site = site if len(sites) < len(table) else ()
        labelled = ~np.any([np.zeros(len(table), dtype=bool), *site_codes(table, site)[1].values()], axis=0)
        form = power_form(
            table, np.where(labelled, y, np.nan), sites, volumes=volumes, length=length, duration=duration
        )
        usable = table[form.usable]
        sample = _sample(usable, site)
        judged = np.flatnonzero(form.usable)[sample]

        base = rungs(quote(target), form.terms, form.exposure, site, table)[SPF]
        assert isinstance(base, NegativeBinomial)
        taken = {target, *volumes, length, duration, *site}
        names = [name for name in dict.fromkeys(as_names(inputs)) if name not in taken]
        with part(0, 0.1, "Choosing inputs"):
            terms, input_notes = choose_inputs(base, usable, sample, y[judged], Sites.of(sites.codes[judged]), names)
        models = rungs(quote(target), [*form.terms, *terms], form.exposure, site, table)
        with part(0.1, 0.35, "Fitting the models"):
            fits, failures = _fit_each(models, table, n_jobs)
        with part(0.35, 0.95, "Testing the models on held-out sites"):
            comparison = _compare(fits, table.iloc[judged], site, n_jobs)
        with part(0.95, 1, "Checking the models"):
            along = {"traffic": volumes, "length": as_names(length)}
            assessments = {name: assess(fit, table, site, **along) for name, fit in fits.items()}

    chosen, reasons = _choose(assessments, comparison)
    calibrate, calibration_notes = _needs_calibration(assessments[chosen])
    notes = [*form.notes, *_falling_powers(fits[SPF], form.terms), *input_notes, *assessments[chosen].notes, *failures]
    if len(judged) < len(usable):
        notes.append(f"Inputs and models were judged on {len(judged):,} rows drawn at random; the fits use every row.")
    return Ladder(
        fits=fits,
        chosen=chosen,
        comparison=comparison,
        assessments=assessments,
        sampled=len(judged) < len(usable),
        calibrate=calibrate,
        notes=(*notes, *reasons, *calibration_notes),
    )


def _sample(table: pd.DataFrame, site: Sequence[str]) -> np.ndarray:
    """Give the positions of the rows to judge on, which do not depend on the table's order."""
    if len(table) <= 1.25 * _MOST_JUDGED_ROWS:
        return np.arange(len(table))
    units = units_of(table, site)
    return np.flatnonzero(draw(units, np.random.default_rng(0).permutation(units.max() + 1), _MOST_JUDGED_ROWS))


def _fit_each(models: Mapping[str, Model], table: pd.DataFrame, n_jobs: int | None) -> tuple[dict[str, Fit], list[str]]:
    """Fit every rung. The ladder stands without the upper ones, but not without the SPF."""
    tasks = [(f"Fitting the {_called(name)}", (model, table)) for name, model in models.items()]
    results = dict(zip(models, run_all(_fit_one, tasks, n_jobs), strict=True))
    if isinstance(error := results[SPF], Exception):
        raise error
    fits = {name: fit for name, fit in results.items() if isinstance(fit, Fit)}
    return fits, [
        f"The {_called(name)} could not be fitted: {why}" for name, why in results.items() if name not in fits
    ]


def _fit_one(model: Model, table: pd.DataFrame) -> Fit | Exception:
    with collect_warnings():
        try:
            return model.fit(table)
        except (DataError, FitError) as error:
            return error


def _compare(
    fits: Mapping[str, Fit], table: pd.DataFrame, site: Sequence[str], n_jobs: int | None
) -> Comparison | None:
    models = {name: fit.model for name, fit in fits.items()}
    try:
        return compare(models, table, n_jobs=n_jobs, site=site or None, score="deviance")
    except (DataError, FitError):
        return None


def _falling_powers(spf: Fit, terms: Sequence[str]) -> list[str]:
    """Point out an exponent below zero, which an engineer would not expect of a volume or a length."""
    assert isinstance(spf, RegressionFit)
    estimates = spf.coefficients["estimate"]
    return [
        f"The exponent in {term} is below zero ({estimates[term]:.2f}). Do not read that as a cause: it may be chance, "
        "or stand in for something that the table lacks."
        for term in terms
        if term.startswith("log(") and estimates.get(term, 0) < 0
    ]


def _choose(assessments: Mapping[str, Assessment], comparison: Comparison | None) -> tuple[str, list[str]]:
    """Name the rung to use, and say why it and not the others."""
    deviance = _held_out_deviance(comparison)
    passing = [name for name, one in assessments.items() if one.ok]
    if not passing:
        return _least_bad(assessments, deviance)

    def beats(rival: str, name: str) -> bool:
        if comparison is None or rival not in deviance or name not in deviance:
            return False
        is_lower = deviance[rival] < (1 - _CLEAR_GAIN) * deviance[name]
        return is_lower and p_of_lead(comparison.tests, rival, name) < _LEVEL

    # A model that some training set defeats is no safe choice while another has stood every test.
    eligible = [name for name in passing if name in deviance] or passing
    chosen = next(name for name in eligible if not any(beats(rival, name) for rival in eligible))
    notes = [
        f"The {_called(chosen)} was chosen, as the simplest model that passes its checks and that no other such model "
        "clearly beats on held-out sites."
    ]
    for name, one in assessments.items():
        if not one.ok:
            notes.append(f"The {_called(name)} fails its checks: {one._failures[0].fault}.")
        elif winner := next((rival for rival in (chosen, *eligible) if beats(rival, name)), None):
            gain = 1 - deviance[winner] / deviance[name]
            notes.append(
                f"The {_called(name)} passes its checks, but the {_called(winner)} predicts held-out sites better, "
                f"with {gain:.0%} less deviance."
            )
    return chosen, notes


def _least_bad(assessments: Mapping[str, Assessment], deviance: Mapping[str, float]) -> tuple[str, list[str]]:
    def rank(name: str) -> tuple[bool, float]:
        failed = {one.check for one in assessments[name]._failures}
        return bool(failed & {findings.PREDICTIONS, findings.CONVERGENCE}), deviance.get(name, np.inf)

    if assessments[SPF].observed < findings.FEWEST_CRASHES or not deviance:
        chosen, why = SPF, "as the simplest, since the data are too few to tell the models apart"
    else:
        chosen, why = min(assessments, key=rank), "as the soundest on held-out sites"
    failures = assessments[chosen]._failures
    return chosen, [
        f"No model passes every check. The {_called(chosen)} was chosen {why}.",
        f"Treat its ranking with caution, since it fails {count(len(failures), 'check')}: "
        f"{'; '.join(one.fault for one in failures)}.",
    ]


def _held_out_deviance(comparison: Comparison | None) -> dict[str, float]:
    """Give the mean test deviance of each model that completed every split."""
    if comparison is None:
        return {}
    table = comparison.table
    complete = table.loc[table["splits"] == table["splits"].max(), "deviance"].dropna()
    return {name: float(complete[name]) for name in comparison.models if name in complete}


def _needs_calibration(assessment: Assessment) -> tuple[bool, list[str]]:
    observed, predicted = assessment.observed, assessment.predicted
    if assessment.ok and abs(predicted - observed) <= _TOTAL_TOLERANCE * observed:
        return False, []
    return True, [
        f"Its predictions were calibrated, by a factor of {observed / predicted:.3f}, to total the "
        f"{findings.amount(observed)} crashes observed."
    ]


def _called(name: str) -> str:
    """Write a rung's name within a sentence."""
    return name if name.isupper() else name.lower()
