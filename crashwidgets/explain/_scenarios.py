"""Alternative plans for a network, compared by severity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._errors import DataError, check_level, collect_warnings
from .._words import count, number
from ..formula._design import Rows
from ..models._fit import Fit
from ..results._observations import Fits, caution, check_scale, name_fits, open_table
from ..tables._exclusions import Exclusions
from ._cmf import ASSOCIATION
from ._rates import crashes_per_unit, rate_cautions, rate_remarks
from ._ratio_intervals import Uncertain, take

_COLUMNS = ["crashes", "change", "percent", "percent_lower", "percent_upper"]


def scenarios(fits: Fits, plans: Mapping[str, pd.DataFrame], *, level: float = 0.95) -> pd.DataFrame:
    """Add up the predicted crashes of each plan, and set them against the first plan's.

    Rates cannot be added, so a model of ``crashes / length`` has each prediction multiplied by its row's length first.

    Parameters
    ----------
    fits : Fit or mapping
        One fit, or a fit for each severity by name.
    plans : mapping
        A table of sites for each plan, by name. Plans may have different sites. A row that cannot be predicted is
        left out of every plan if they share one index, and is otherwise an error, since it would flatter its plan.

    Returns
    -------
    DataFrame
        By `plan` and `severity`: `crashes`, their `change` from the first plan, that change as a `percent`, and its
        limits `percent_lower` and `percent_upper` where the model has them. Cautions are in ``.attrs["notes"]``.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> spf = cw.from_coefficients("crashes ~ shoulder", {"Intercept": 1.0, "shoulder": -0.1})
    >>> plans = {"today": {"shoulder": [0, 1]}, "widened": {"shoulder": [2, 2]}}
    >>> cw.scenarios(spf, plans)["percent"].round(1).tolist()
    [0.0, -14.0]
    """
    check_level(level)
    severities = _by_severity(fits)
    for fit in severities.values():
        check_scale(fit, "totals")
    if not isinstance(plans, Mapping) or not plans:
        raise DataError("plans must be a dict of tables by name, as in {'today': roads, 'widened': wider_roads}.")
    read = _read_plans(severities, plans)
    found, notes, remarks = {}, [], [ASSOCIATION]
    for severity, fit in severities.items():
        base = None
        notes += rate_cautions(fit)
        remarks += [*rate_remarks(fit), *fit._limit_cautions()]
        for plan, rows in read[severity].items():
            with collect_warnings() as raised:
                total, mean = Uncertain.total(fit, rows, crashes_per_unit(fit, rows, plan))
            base = base or total
            crashes, first = (fit.calibration * float(of.mean[0]) for of in (total, base))
            found[plan, severity] = (crashes, crashes - first, *(100 * (total.against(base, level)[:, 0] - 1)))
            if negative := int((mean < 0).sum()):
                raised.append(
                    f"The prediction of {severity} is negative in {count(negative, 'row')}, which lowers the total."
                )
            notes += [f"Plan {plan!r}: {note}" for note in raised + _beyond_range(fit, rows)]
    index = pd.MultiIndex.from_tuples([(p, s) for p in plans for s in severities], names=["plan", "severity"])
    table = pd.DataFrame([found[key] for key in index], index=index, columns=_COLUMNS)
    table.attrs.update(notes=[*dict.fromkeys(remarks), *caution(notes)], level=level)
    return table


def _by_severity(fits: Fits) -> dict[str, Fit]:
    """Name unnamed fits by what they predict, where that tells them apart."""
    named = name_fits(fits)
    by_target = {fit.target.name: fit for fit in named.values()}
    return named if isinstance(fits, Mapping) or len(by_target) < len(named) else by_target


def _read_plans(fits: Mapping[str, Fit], plans: Mapping[str, object]) -> dict[str, dict[str, Rows]]:
    """Read each plan for each fit, so that every total covers the same sites."""
    tables = {plan: open_table(data, f"plan {plan!r}")[0] for plan, data in plans.items()}
    read: dict[str, dict[str, Rows]] = {severity: {} for severity in fits}
    index = next(iter(tables.values())).index
    shared, left_out = all(table.index.equals(index) for table in tables.values()), Exclusions(index)
    for plan, table in tables.items():
        for severity, fit in fits.items():
            try:
                read[severity][plan] = rows = fit._design._read(table, Exclusions(table.index), observed=False)
            except DataError as error:
                raise DataError(f"Plan {plan!r}: {error}") from None
            if rows.exclusions.causes and not shared:
                raise DataError(
                    f"Plan {plan!r} has rows without a prediction, and a total without them would make it look "
                    f"safer: {rows.exclusions.explain()}. Correct them, or remove those sites from every plan."
                )
            for column, cause, positions in rows.exclusions.causes:
                left_out.add(np.isin(np.arange(len(index)), positions), column, f"of plan {plan!r} {cause}")
    if left_out.settle("totals of every plan") is None:
        return read
    return {
        severity: {plan: take(rows, left_out.usable[rows.positions]) for plan, rows in by_plan.items()}
        for severity, by_plan in read.items()
    }


def _beyond_range(fit: Fit, rows: Rows) -> list[str]:
    notes = []
    for name, variable in fit.inputs.items():
        values, low, high = rows.columns[name], variable.minimum, variable.maximum
        if not isinstance(values, np.ndarray) or low is None or high is None or name in fit._design.exposure:
            continue
        if beyond := int(((values < low) | (values > high)).sum()):
            notes.append(f"{name} is outside the fitted {number(low)} to {number(high)} in {count(beyond, 'row')}.")
    return notes
