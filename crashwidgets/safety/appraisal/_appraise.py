"""Economic appraisal: the crashes that each treatment would save at each site, and what that is worth."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataError, check_level, collect_warnings, warn
from ..._words import count, number, quoted
from ...tables._columns import as_table, read_values, without_attrs
from ...tables._exclusions import Exclusions
from ._benefit_intervals import reduction_limits
from ._eligibility import eligible
from ._treatment import BySeverity, Treatment, check_by_severity, check_number

EXPECTED = "expected_per_year"
_NOT_EXPECTED_A_YEAR = ("observed", "predicted", "expected", "excess", "observed_per_year", "frequency")
_UNKNOWN_YEARS = (
    "The ranking does not know how many years its crashes cover, and took them as one. If they cover more, every "
    "benefit is that many times too high. Rank the sites again with years=."
)


def present_worth(rate: float, life: float) -> float:
    """Give P/A, today's worth of 1 at the end of each year: (1 − (1 + i)⁻ⁿ) / i, or n where i = 0."""
    return -math.expm1(-life * math.log1p(rate)) / rate if rate else life


def check_rate(rate: Any) -> float:
    """Refuse a discount rate that is not a share."""
    return check_number(rate, "The discount rate", "from 0 to 0.5, such as 0.03 for 3% a year", 0.5)


def check_treatments(treatments: Any) -> list[Treatment]:
    """Give one treatment or several as a list, in which no two have the same name."""
    listed = list(treatments) if isinstance(treatments, Iterable) else [treatments]
    if not listed or not all(isinstance(treatment, Treatment) for treatment in listed):
        raise DataError("Give the treatments as a list, such as [Treatment('Lighting', 0.8, 50_000, 20)].")
    names = pd.Index([treatment.name for treatment in listed])
    if names.has_duplicates:
        raise DataError(f"Two treatments are called {names[names.duplicated()][0]!r}. Give each a name of its own.")
    return listed


def appraise(
    sites: pd.DataFrame,
    treatments: Treatment | Iterable[Treatment],
    *,
    crash_cost: BySeverity,
    rate: float = 0.03,
    level: float = 0.95,
) -> pd.DataFrame:
    """Work out the benefit and the cost of each treatment at each site that it suits.

    saved = expected crashes a year × (1 − CMF); benefit = saved × crash cost × P/A; and cost = first cost +
    upkeep × P/A, where P/A = (1 − (1 + rate)^−life) / rate. Crashes are taken to stay at today's level.

    Parameters
    ----------
    sites : DataFrame
        A ranking, such as ``study.ranking``, with `expected_per_year`.
    crash_cost : float or dict
        The cost of a crash, in any currency. Each key of a dict names a column of `sites` that holds the expected
        crashes a year of one severity.
    rate : float
        The discount rate a year.
    level : float
        The level of the intervals. They allow for the ranking's `expected_sd` and the treatment's `std_error`, and
        take the model and the costs to be right. The errors of a site's severities are taken to move together.

    Returns
    -------
    DataFrame
        A row for each site and treatment: `site`, `treatment`, `saved` (crashes a year), and the present values
        `benefit`, `cost`, `net` and their `ratio`. Then ``saved_…`` for each severity; ``…_lower`` and ``…_upper``
        for saved, benefit, net and ratio; the `units` that the costs were multiplied by; and the `cmf` and its
        `cmf_std_error`, with severities weighted by cost. ``.attrs["notes"]`` has the cautions.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> sites = pd.DataFrame({"expected_per_year": [4.0]}, index=["Mill Road"])
    >>> example = cw.Treatment("Example", 0.75, 300_000, 20, upkeep=25_000)
    >>> cw.appraise(sites, [example], crash_cost=100_000, rate=0.06)[["saved", "benefit", "cost"]].round()
       saved    benefit      cost
    0    1.0  1146992.0  586748.0
    """
    check_level(level)
    listed, rate = check_treatments(treatments), check_rate(rate)
    crash_cost = check_by_severity(crash_cost, "The cost of a crash")
    table = as_table(sites)
    with collect_warnings() as cautions:
        if table.attrs.get("years_known") is False:
            warn(_UNKNOWN_YEARS)
        crashes = _Crashes.of(without_attrs(table), crash_cost)
        parts = [_appraise_one(crashes, treatment, rate, level) for treatment in listed]
    for message in cautions:
        warn(message)
    options = pd.concat(parts).sort_index(kind="stable")
    options.insert(0, "site", crashes.sites.take(options.index))
    options = options.reset_index(drop=True)
    options.attrs = {"notes": [*cautions, *_interval_notes(crashes, listed)], "rate": rate, "level": level}
    return options


@dataclass(frozen=True)
class _Crashes:
    """The sites that can be appraised. `yearly` has a column for each of the `costs`, by severity or for all."""

    table: pd.DataFrame
    sites: pd.Index
    severities: list[str]
    costs: np.ndarray
    yearly: np.ndarray
    relative_sd: np.ndarray | None

    @classmethod
    def of(cls, table: pd.DataFrame, crash_cost: BySeverity) -> "_Crashes":
        costs = crash_cost if isinstance(crash_cost, Mapping) else {EXPECTED: crash_cost}
        _check_columns(table, list(costs))
        sites = _site_names(table)
        exclusions = Exclusions(table.index)
        yearly = np.column_stack([_amounts(table, name, exclusions) for name in costs])
        exclusions.settle("appraisal")
        table, sites, yearly = table[exclusions.usable], sites[exclusions.usable], yearly[exclusions.usable]
        severities = list(costs) if isinstance(crash_cost, Mapping) else []
        if severities and EXPECTED in table:
            _check_parts(yearly.sum(), np.nansum(_numbers(table, EXPECTED)), severities)
        return cls(table, sites, severities, np.array(list(costs.values())), yearly, _relative_sd(table))

    def by_severity(self, value: BySeverity, treatment: str) -> np.ndarray:
        """Give a treatment's figure for each column of `yearly`."""
        if not isinstance(value, Mapping):
            return np.full(len(self.costs), value)
        if set(value) != set(self.severities):
            costed = quoted(self.severities, 8) or "all crashes together"
            raise DataError(
                f"{treatment!r} has figures for {quoted(value, 8)}, but the crash costs are for {costed}. Give both "
                "for the same severities, with a CMF of 1 for any that the treatment does not change."
            )
        return np.array([value[name] for name in self.severities])


def _check_columns(table: pd.DataFrame, names: list[str]) -> None:
    if names == [EXPECTED] and EXPECTED not in table:
        raise DataError(
            f"The sites have no column {EXPECTED!r}. Benefits start from expected crashes a year, since raw counts "
            "and a period's totals overstate them. Rank the sites with a model first, as analyse and rank_sites do."
        )
    if wrong := [name for name in names if name in _NOT_EXPECTED_A_YEAR and "rank" in table]:
        raise DataError(f"A ranking's {wrong[0]!r} is not its expected crashes a year. Use {EXPECTED!r}.")
    if table.empty:
        raise DataError("There are no sites to appraise.")


def _site_names(table: pd.DataFrame) -> pd.Index:
    """Name the sites by the index, unless that is bare and there is a column "site"."""
    is_bare = table.index.names == [None] and table.index.dtype.kind in "iu"
    sites = pd.Index(table["site"]) if is_bare and "site" in table else table.index.to_flat_index()
    if sites.has_duplicates:
        repeated = sites[sites.duplicated()].tolist()[0]
        raise DataError(f"The site {repeated!r} has several rows. Give a ranking, which has one row for each site.")
    return sites


def _numbers(table: pd.DataFrame, name: str) -> np.ndarray:
    return np.asarray(read_values(table, name, Exclusions(table.index), "number"))


def _amounts(table: pd.DataFrame, name: str, exclusions: Exclusions) -> np.ndarray:
    values = np.asarray(read_values(table, name, exclusions, "number"))
    exclusions.add(np.isnan(values), name, "is missing")
    exclusions.add(values < 0, name, "is negative")
    return values


def _check_parts(parts: float, whole: float, severities: list[str]) -> None:
    if parts > 1.25 * whole:
        warn(
            f"The columns {quoted(severities)} add up to {number(parts)} crashes, but the sites expect "
            f"{number(whole)} a year. Each must hold the expected crashes a year of one severity, not a period's count."
        )


def _relative_sd(table: pd.DataFrame) -> np.ndarray | None:
    if not {"expected", "expected_sd"} <= set(table.columns):
        return None
    expected, sd = _numbers(table, "expected"), _numbers(table, "expected_sd")
    return np.divide(sd, expected, out=np.zeros(len(sd)), where=(expected > 0) & (sd > 0))


def _suitable(crashes: _Crashes, treatment: Treatment) -> tuple[np.ndarray, np.ndarray]:
    """Give the positions of the sites that a treatment suits, and the units that its costs are multiplied by."""
    try:
        suits = eligible(treatment.where, crashes.table, crashes.sites.tolist())
        units = np.ones(len(suits)) if treatment.per is None else _numbers(crashes.table, treatment.per)
    except DataError as error:
        raise DataError(f"{treatment.name!r} cannot be appraised. {error}") from None
    # A site of no length would get the treatment for nothing.
    sized = np.isfinite(units) & (units > 0)
    if unsized := int((suits & ~sized).sum()):
        warn(f"{treatment.name!r} was left out at {count(unsized, 'site')} whose {treatment.per!r} is not above 0.")
    elif not suits.any():
        warn(f"{treatment.name!r} suits none of the sites.")
    rows = np.flatnonzero(suits & sized)
    return rows, units[rows]


def _appraise_one(crashes: _Crashes, treatment: Treatment, rate: float, level: float) -> pd.DataFrame:
    rows, units = _suitable(crashes, treatment)
    cmfs = crashes.by_severity(treatment.cmf, treatment.name)
    errors = crashes.by_severity(treatment.std_error or 0.0, treatment.name)
    worth, yearly = present_worth(rate, treatment.life), crashes.yearly[rows]
    saved, harm = yearly * (1 - cmfs), yearly * crashes.costs * worth
    benefit, cost = harm @ (1 - cmfs), units * (treatment.cost + treatment.upkeep * worth)
    columns: dict[str, Any] = {"treatment": treatment.name, "saved": saved.sum(axis=1), "benefit": benefit}
    columns |= {"cost": cost, "net": benefit - cost, "ratio": _ratio(benefit, cost)}
    columns |= {f"saved_{name}": saved[:, j] for j, name in enumerate(crashes.severities)}

    relative_sd = np.zeros(len(rows)) if crashes.relative_sd is None else crashes.relative_sd[rows]
    cmf, error = _weighted(cmfs, harm), _weighted(errors, harm)
    if crashes.relative_sd is None and treatment.std_error is None:
        of_benefit = of_saved = np.full((2, len(rows)), np.nan)
    else:
        of_benefit = of_saved = reduction_limits(relative_sd, cmf, error, level)
        if np.ptp(cmfs) or np.ptp(errors):
            of_saved = reduction_limits(relative_sd, _weighted(cmfs, yearly), _weighted(errors, yearly), level)
    benefits = of_benefit * harm.sum(axis=1)
    limits = {"saved": of_saved * yearly.sum(axis=1), "benefit": benefits, "net": benefits - cost}
    for name, (lower, upper) in (limits | {"ratio": _ratio(benefits, cost)}).items():
        columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    columns |= {"units": units, "cmf": cmf, "cmf_std_error": np.nan if treatment.std_error is None else error}
    return pd.DataFrame(columns, index=rows)


def _weighted(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    total = weights.sum(axis=1)
    return np.divide(weights @ values, total, out=np.full(len(total), values.mean()), where=total > 0)


def _ratio(benefit: np.ndarray, cost: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return benefit / cost


def _interval_notes(crashes: _Crashes, treatments: list[Treatment]) -> list[str]:
    notes = []
    if crashes.relative_sd is None:
        notes.append("The sites have no `expected_sd`, so the intervals leave out the error of their estimates.")
    if exact := [treatment.name for treatment in treatments if treatment.std_error is None]:
        notes.append(
            f"The intervals are too narrow for {quoted(exact)}, since a CMF without a standard error is taken as exact."
        )
    if len({treatment.life for treatment in treatments}) > 1:
        notes.append(
            "Each treatment is valued over its own life, with no renewal, which favours those that last longer."
        )
    return notes
