"""The best set of projects for a budget, the benefit that other budgets would buy, and how firm each choice is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..._errors import DataError, FitWarning, warn
from ..._words import quoted
from ...models._progress import checkpoint
from ...tables._columns import as_table, get_column, read_values
from ...tables._exclusions import Exclusions
from ._benefit_intervals import vary_cmf
from ._eligibility import find_sites
from ._knapsack import Knapsack
from ._treatment import check_number

TRIALS = 100
_TRIAL_TOLERANCE, _TRIAL_SECONDS = 1e-3, 2.0


def prioritise(
    options: pd.DataFrame,
    budget: float,
    *,
    include: Sequence[Any] = (),
    exclude: Sequence[Any] = (),
    vary: float | None = None,
    time_limit: float = 25,
) -> pd.DataFrame:
    """Choose the projects, at most one at each site, that give the most net benefit within a budget.

    It maximises Σ(benefit − cost) subject to Σcost ≤ budget, exactly. Filling the budget in order of benefit-cost
    ratio can give less. A project that costs more than it saves is left out, even if money remains.

    Parameters
    ----------
    options : DataFrame
        Any table with `site`, `benefit` and `cost`, such as that of `appraise`, whose costs include upkeep.
    include, exclude : list, optional
        Sites that must be treated, even at a loss, and sites that must not.
    vary : float, optional
        A share, such as 0.25. The choice is made again in 100 trials, in which each treatment's cost is off by up to
        that share, and its CMF is drawn from its standard error. Without one, its benefit is off by up to that share
        too. `holds` is the share of trials that choose the same project, and `site_holds` that treat the site.
    time_limit : float
        Seconds, after which the best set so far is given, with a warning that states the gap.

    Returns
    -------
    DataFrame
        The chosen rows, in their order. In ``.attrs``, "optimal" says that no set is better, and "gap" is the most
        net benefit that a better one could add.

    Examples
    --------
    >>> import crashwidgets as cw
    >>> options = {"site": ["A", "B", "C"], "benefit": [300, 240, 240], "cost": [60, 50, 50]}
    >>> cw.prioritise(options, 100)["site"].tolist()
    ['B', 'C']
    """
    table = as_table(options)
    budget = math.inf if isinstance(budget, float) and budget == math.inf else check_number(budget, "The budget")
    time_limit = math.inf if time_limit == math.inf else check_number(time_limit, "The time limit")
    vary = None if vary is None else check_vary(vary)
    problem = _Problem.of(table, include, exclude)
    knapsack = problem.knapsack(problem.benefit, problem.cost)
    if not knapsack.fits(knapsack.cheapest, budget):
        least = knapsack.cost[knapsack.cheapest].sum()
        raise DataError(
            f"The sites that must be treated cost at least {money(least)}, and the budget is {money(budget)}. "
            "Raise the budget, or require fewer sites."
        )
    solution = knapsack.solve(budget, time_limit)
    chosen = table.iloc[problem.rows[solution.rows]].copy()
    notes = list(table.attrs.get("notes", []))
    if solution.shortfall:
        net = abs((problem.benefit - problem.cost)[solution.rows].sum())
        share = f" ({100 * solution.shortfall / net:.2g}%)" if net else ""
        notes.append(
            "The search stopped before it proved this set the best. "
            f"The gap is {money(solution.shortfall)}{share}: no set has more net benefit than that above it."
        )
        warn(notes[-1], FitWarning)
    if vary is not None:
        chosen["holds"], chosen["site_holds"] = _trials(problem, table, budget, vary)[:, solution.rows]
    chosen.attrs.update(notes=notes, budget=budget, optimal=not solution.shortfall, gap=solution.shortfall)
    return chosen


def budget_curve(options: pd.DataFrame, include: Sequence[Any] = (), exclude: Sequence[Any] = ()) -> pd.DataFrame:
    """Give `budget` and `benefit` as projects are added in order of incremental ratio, until no more would pay.

    Each row is the best programme for exactly its budget. Between rows, the best lies on or below the straight line.
    """
    problem = _Problem.of(as_table(options), include, exclude)
    knapsack = problem.knapsack(problem.benefit, problem.cost)
    cost = knapsack.totals(knapsack.cost)
    return pd.DataFrame({"budget": cost, "benefit": cost + knapsack.totals(knapsack.net)})


def check_vary(vary: Any) -> float:
    """Refuse anything but a share by which costs and benefits can be off."""
    return check_number(vary, "The share by which figures vary", "from 0 to 0.9, such as 0.25 for 25%", 0.9)


def money(amount: float) -> str:
    """Write a sum in whole units, or to four digits if it is small, as in millions."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"


@dataclass(frozen=True)
class _Problem:
    """The options that may be chosen, and their `rows` in the table."""

    rows: np.ndarray
    site: np.ndarray
    benefit: np.ndarray
    cost: np.ndarray
    required: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame, include: Any, exclude: Any) -> "_Problem":
        exclusions = Exclusions(table.index)
        site, names = pd.factorize(get_column(table, "site"))
        exclusions.add(site < 0, "site", "is missing")
        benefit, cost = (np.asarray(read_values(table, name, exclusions, "number")) for name in ("benefit", "cost"))
        exclusions.add(np.isnan(benefit), "benefit", "is missing")
        exclusions.add(np.isnan(cost), "cost", "is missing")
        exclusions.add(cost < 0, "cost", "is negative")
        if exclusions.causes:
            raise DataError(f"Some options cannot be weighed: {exclusions.explain()}. Correct or remove them.")
        sites = names.tolist()
        (required, absent), (barred, unknown) = (find_sites(as_sites(it), sites) for it in (include, exclude))
        if absent:
            raise DataError(f"{quoted(absent)} must be treated, but no option is for such a site.")
        if unknown:
            warn(f"{quoted(unknown)} must not be treated, but no option is for such a site. Check the name.")
        if (required & barred).any():
            raise DataError(f"{quoted(names[required & barred].tolist())} cannot be both in the programme and out.")
        rows = np.flatnonzero(~barred[site])
        return cls(rows, site[rows], benefit[rows], cost[rows], required[site[rows]])

    def knapsack(self, benefit: np.ndarray, cost: np.ndarray) -> Knapsack:
        return Knapsack.of(self.site, cost, benefit - cost, self.required)


def as_sites(sites: Any) -> list[Any]:
    """Give no site, one or several as a list."""
    return [] if sites is None else list(sites) if is_list_like(sites) else [sites]


def _trials(problem: _Problem, table: pd.DataFrame, budget: float, vary: float) -> np.ndarray:
    """Give the share of trials that choose each option, and the share that treat its site."""
    options = table.iloc[problem.rows]
    # An error in a treatment's price or factor is the same at every site.
    kind = pd.factorize(options["treatment"], use_na_sentinel=False)[0] if "treatment" in options else problem.rows
    cmf, error = options.reindex(columns=["cmf", "cmf_std_error"]).to_numpy(dtype=float).T
    stated = (error >= 0) & (cmf != 1)
    random, kinds = np.random.default_rng(0), kind.max(initial=0) + 1
    counts = np.zeros((2, len(kind)))
    for trial in range(TRIALS):
        checkpoint(trial / TRIALS, "Varying costs and factors")
        price, effect = random.uniform(1 - vary, 1 + vary, (2, kinds))[:, kind]
        score = random.standard_normal(kinds)[kind]
        effect[stated] = (1 - vary_cmf(cmf[stated], error[stated], score[stated])) / (1 - cmf[stated])
        knapsack = problem.knapsack(problem.benefit * effect, problem.cost * price)
        # The sites that must be treated are treated even when they overrun the budget.
        allowed = max(budget, knapsack.cost[knapsack.cheapest].sum())
        rows = knapsack.solve(allowed, _TRIAL_SECONDS, _TRIAL_TOLERANCE).rows
        counts[0, rows] += 1
        counts[1] += np.isin(problem.site, problem.site[rows])
    return counts / TRIALS
