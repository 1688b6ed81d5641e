"""Whether a fit can be trusted on a table, in one verdict."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import DataError, FitError, collect_warnings
from .._words import count, quoted
from ..formula._parser import Term
from ..inventory._roles import guess_roles
from ..models._fit import Fit
from ..models._model import Model
from ..models._progress import part
from ..results._display import as_html
from ..results._observations import check_fit, known_site, observe, open_table
from ..tables._columns import as_names, snapshot
from . import _findings as findings
from ._drift import Misfit
from ._findings import Finding, amount
from ._power_form import read_numbers
from ._remedies import remedies
from ._sites import Columns, column_names, number_sites

_PURPOSE = "assessment"
# A guessed site column with fewer values than this is more likely a district, and would leave the tests no power.
_FEWEST_GUESSED_SITES = 10
_WIDE_GAP = 0.10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Assessment:
    """What `assess` found.

    Attributes
    ----------
    observed, predicted : float
        The totals over the rows that the fit can predict, without any site effects.
    site, traffic, length : tuple of str
        The columns that were used as such.
    notes : tuple of str
        The rows that were left out, and the sites that were guessed.
    """

    observed: float
    predicted: float
    site: tuple[str, ...]
    traffic: tuple[str, ...]
    length: tuple[str, ...]
    notes: tuple[str, ...]
    _findings: tuple[Finding, ...]
    _absurd: tuple[Term, ...]
    _fit: Fit
    _table: pd.DataFrame

    @property
    def ok(self) -> bool:
        """Whether the fit passes every check."""
        return not self._failures

    @property
    def findings(self) -> pd.DataFrame:
        """A row per `check`, gravest first: whether it is `ok`, its `figure`, and its `meaning` in words."""
        rows = [(one.check, one.ok, float(one.figure), one.meaning) for one in self._findings]
        return pd.DataFrame(rows, columns=["check", "ok", "figure", "meaning"])

    @property
    def verdict(self) -> str:
        """One sentence, with the totals and the first failure."""
        totals = f"{amount(self.predicted)} predicted, {amount(self.observed)} observed"
        if self.ok:
            is_wide = abs(self.predicted - self.observed) > _WIDE_GAP * abs(self.observed)
            return f"The model fits: {totals}{', a gap that these data cannot tell from chance' if is_wide else ''}."
        first, *others = self._failures
        lead = "The model cannot be judged" if first.check == findings.CRASHES else "The model does not fit"
        more = f", and it fails {count(len(others), 'other check')}" if others else ""
        return f"{lead}: {first.fault} ({totals}){more}."

    @functools.cached_property
    def better(self) -> Model | None:
        """A model that does better on the first failure, or None. It is found on first use, by fitting a few.

        The simplest that passes every check is preferred; otherwise it may still fail another.
        """
        if self.ok:
            return None
        first, improved = self._failures[0], []
        models = remedies(self._fit, self._table, self.traffic, self.length, self.site, self._absurd)
        for done, model in enumerate(models):
            with part(done / len(models), (done + 1) / len(models), f"Trying a better model: {model.title}"):
                trial = self._try(model)
            if trial is None:
                continue
            if trial.ok:
                return model
            same = next((one for one in trial._findings if one.check == first.check), None)
            if same and same.badness < first.badness and (same.ok or same.badness < 0.9 * first.badness):
                improved.append((not same.ok, len(trial._failures), same.badness, done))
        return models[min(improved)[-1]] if improved else None

    @property
    def _failures(self) -> list[Finding]:
        return [one for one in self._findings if not one.ok]

    def _try(self, model: Model) -> "Assessment | None":
        with collect_warnings():
            try:
                return assess(model.fit(self._table), self._table, self.site, traffic=self.traffic, length=self.length)
            except (DataError, FitError):
                return None

    def __repr__(self) -> str:
        lines = [f"{'pass' if one.ok else 'FAIL'}  {one.check}: {one.meaning}" for one in self._findings]
        return "\n\n".join([self.verdict, "\n".join(lines), *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            return as_html([self.verdict], self.findings.set_index("check"), self.notes)


def assess(
    fit: Fit, data: pd.DataFrame, site: Columns = None, *, traffic: Columns = None, length: Columns = None
) -> Assessment:
    """Check whether a fit can be trusted on a table, and say so in a sentence.

    The checks are for impossible predictions, convergence, absurd coefficients, the total Σμ / Σy, the cumulative
    residuals Σ(y − μ) along traffic, length and the prediction, and too few crashes. A total or a drift fails only if
    it is both beyond chance, with each site counted once, and large enough to matter.

    Parameters
    ----------
    site : str or list of str, optional
        The columns that name a site. The default is the fit's or the table's own, or else a guess.
    traffic, length : str or list of str, optional
        The columns to check along, in the model or not. They are guessed by default; ``[]`` means none.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> roads = cw.datasets.load_highways()
    >>> cw.assess(cw.Poisson("crashes ~ log(aadt)", exposure="length").fit(roads), roads).ok
    True
    >>> cw.assess(cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}), {"crashes": [2] * 50}).verdict
    'The model does not fit: it predicts 50% too few crashes (50 predicted, 100 observed).'
    """
    table, exclusions = open_table(data, _PURPOSE)
    rows = observe(check_fit(fit), table, exclusions, _PURPOSE)
    notes = [f"Left {count(exclusions.lost, 'row')} out: {exclusions.explain()}."] if exclusions.causes else []
    given = {"site": known_site(fit, table) if site is None else site, "traffic": traffic, "length": length}
    roles = _settle_roles(table, given, fit.target.name)
    sites = number_sites(table, roles["site"], rows.positions)
    if given["site"] is None and len(sites) < len(rows):
        notes.append(f"Rows with the same {quoted(roles['site'])} were taken as one site. site= says otherwise.")

    # What the predictions would warn of is a finding here.
    with collect_warnings():
        mean = fit._population_mean(rows)
    absurd = findings.absurd_terms(fit, rows, roles["traffic"])
    found = [
        findings.check_predictions(fit, rows, mean),
        findings.check_convergence(fit),
        findings.check_coefficients(absurd),
    ]
    # Beyond this, the squares in a variance overflow.
    misfit = Misfit(rows.y, np.clip(np.nan_to_num(mean), -1e100, 1e100), sites)
    found.append(findings.check_total(misfit))
    for name in dict.fromkeys([*roles["traffic"], *roles["length"]]):
        found.append(findings.check_cure(misfit, name, read_numbers(table, name)[rows.positions]))
    # Equal sites can differ in the last bit of their prediction, and must stay together.
    along = np.clip(misfit.predicted, -1e30, 1e30).astype(np.float32).astype(float)
    found += [findings.check_cure(misfit, "the prediction", along), findings.check_crashes(fit, misfit)]
    return Assessment(
        observed=float(rows.y.sum()),
        predicted=float(misfit.predicted.sum()),
        **roles,
        notes=tuple(notes),
        _findings=tuple(found),
        _absurd=tuple(term for term, _ in absurd),
        _fit=fit,
        _table=snapshot(table),
    )


def _settle_roles(table: pd.DataFrame, given: dict[str, Columns], target: str) -> dict[str, tuple[str, ...]]:
    """Take each role's columns from the caller, or else from a guess. A table that allows no guess has none."""
    guessed = {}
    if any(names is None for names in given.values()):
        with collect_warnings():
            try:
                guessed = guess_roles(table, target=target if target in table else None)
            except DataError:
                guessed = {}
    site = as_names(guessed.get("site"))
    if site and given["site"] is None and len(number_sites(table, site, np.arange(len(table)))) < _FEWEST_GUESSED_SITES:
        guessed["site"] = None
    return {
        role: as_names(guessed.get(role)) if names is None else column_names(role, names)
        for role, names in given.items()
    }
