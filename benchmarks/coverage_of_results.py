"""The trials of ``python -m benchmarks.coverage``: each interval and test, on independent rows and on a panel.

A trial yields each result's name, the share of its intervals that held the truth (or whether a test left the truth
alone), and its notes. Every share should be near 95%, unless the notes warn that it is not.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import crashwidgets as cw
from crashwidgets.results._lasting_variance import Alpha
from crashwidgets.safety._rank_intervals import rank_intervals

FORMULA = "crashes ~ log(aadt) + width"
SLOPE, WIDTH = 0.7, -0.4
WARNED = re.compile("too narrow|too small|yearly noise")
Found = Iterator[tuple[str, float, Iterable[str]]]


@dataclass(frozen=True)
class Layout:
    """A network whose sites differ by a lasting gamma factor, and from year to year by another, of these variances."""

    sites: int
    years: int
    lasting: float
    yearly: float

    @property
    def site(self) -> str | None:
        return "site" if self.years > 1 else None

    @property
    def alpha(self) -> Alpha:
        return "lasting" if self.years > 1 else None

    def draw(
        self, rng: np.random.Generator, periods: int = 1, sites: int = 0, factor: Any = lambda t: 1
    ) -> pd.DataFrame:
        """Simulate crashes, with the `mean` of sites like each row and the site's `own` long-run mean."""
        sites, years = sites or self.sites, periods * self.years
        site = np.repeat(np.arange(sites), years)
        inputs = {
            "aadt": rng.lognormal(9, 0.6, sites),
            "length": rng.lognormal(0, 0.4, sites),
            "width": rng.random(sites),
        }
        table = pd.DataFrame({name: values[site] for name, values in inputs.items()})
        table = table.assign(site=site, year=2010 + np.tile(np.arange(years), sites))
        table["mean"] = (
            3 * table.length * (table.aadt / np.exp(9)) ** SLOPE * np.exp(WIDTH * table.width) * factor(table)
        )
        table["own"] = table["mean"] * _gamma(rng, self.lasting, sites)[site]
        table["crashes"] = rng.poisson(table["own"] * _gamma(rng, self.yearly, len(site)))
        table.attrs["site"] = self.site
        return table

    def regression(self) -> cw.Model:
        return cw.NegativeBinomial(FORMULA, exposure="length", cluster=self.site)


LAYOUTS = {"Independent rows": Layout(600, 1, 0.3, 0.0), "Panel": Layout(300, 3, 0.2, 0.2)}


def _gamma(rng: np.random.Generator, variance: float, size: int) -> np.ndarray:
    return rng.gamma(1 / variance, variance, size) if variance else np.ones(size)


def holds(lower: object, upper: object, truth: object) -> float:
    """Give the share of intervals that hold the truth. One without limits, as for a variance of 0, has missed."""
    return float(np.mean((np.asarray(lower) <= np.asarray(truth)) & (np.asarray(truth) <= np.asarray(upper))))


def _intervals(name: str, fit: cw.Fit, new: pd.DataFrame) -> Found:
    limits = fit.interval(new.drop(columns="site"))
    yield f"{name}: mean", holds(limits.mean_lower, limits.mean_upper, new["mean"]), limits.attrs["notes"]
    yield f"{name}: new count", holds(limits.count_lower, limits.count_upper, new.crashes), limits.attrs["notes"]


def regressions(layout: Layout, rng: np.random.Generator) -> Found:
    table, new = layout.draw(rng), layout.draw(rng, sites=20)
    fit: Any = layout.regression().fit(table)
    width = fit.coefficients.loc["width"]
    yield "Negative binomial: coefficient", holds(width.lower, width.upper, WIDTH), fit.notes
    yield from _intervals("Negative binomial", fit, new)
    yield from _intervals("Poisson on these counts", cw.Poisson(FORMULA, exposure="length").fit(table), new)
    factors = cw.cmf(fit, table, "width", 0.2, [0.8])
    yield "`cmf`", holds(factors.table.lower, factors.table.upper, np.exp(0.6 * WIDTH)), factors.notes
    plans = cw.scenarios(fit, {"today": table, "busier": table.assign(aadt=1.2 * table.aadt)}).iloc[1]
    yield "`scenarios`", holds(plans.percent_lower, plans.percent_upper, 100 * (1.2**SLOPE - 1)), ()
    local, elsewhere = (layout.draw(rng, sites=sites, factor=lambda t: 1.5) for sites in (50, 20))
    yield from _intervals("After `calibrate`", cw.calibrate(fit, local), elsewhere)
    yearly = cw.yearly_calibration(fit, local)
    truth = local["mean"].sum() / fit.predict(local).sum()
    yield "`yearly_calibration`", holds(yearly.lower, yearly.upper, truth), ()


def families(layout: Layout, rng: np.random.Generator) -> Found:
    """Fit each family to counts of its own kind, or for the hurdle, to the nearest kind."""
    tables = [layout.draw(rng), layout.draw(rng, sites=20)]
    yield from _intervals(
        "GEE", cw.GEE(FORMULA, exposure="length", groups="site", family="negbin").fit(tables[0]), tables[1]
    )
    table, new = (t.assign(crashes=t.crashes * (rng.random(len(t)) < 0.7), mean=0.7 * t["mean"]) for t in tables)
    yield from _intervals("Zero-inflated", cw.ZeroInflated(FORMULA, exposure="length").fit(table), new)
    yield from _intervals("Hurdle", cw.Hurdle(FORMULA, exposure="length").fit(table), new)
    levels = [t["own"] if layout.site else t["mean"] for t in tables]
    table, new = (t.assign(crashes=rng.poisson(rng.gamma(level))) for t, level in zip(tables, levels, strict=True))
    yield from _intervals("NB1", layout.regression().replace(variance="nb1").fit(table), new)
    table, new = (t.assign(crashes=t.own / t["mean"] + rng.normal(9 + t.width), mean=10 + t.width) for t in tables)
    yield from _intervals("Gaussian", cw.Gaussian("crashes ~ width", cluster=layout.site).fit(table), new)


def bayesian_net(layout: Layout, rng: np.random.Generator) -> Found:
    model = cw.BayesianNet(FORMULA, exposure="length", likelihood="negbin", hidden=1, generations=400)
    yield from _intervals("Bayesian net", model.fit(layout.draw(rng, sites=100)), layout.draw(rng, sites=20))


def rankings(layout: Layout, rng: np.random.Generator) -> Found:
    table = layout.draw(rng)
    fit, truth = layout.regression().fit(table), table.groupby("site")[["own", "mean"]].sum()
    for alpha in dict.fromkeys([None, layout.alpha]):
        name = alpha or "textbook"
        ranking = cw.empirical_bayes(fit, table, "site", alpha=alpha)
        top, notes = ranking.head(len(ranking) // 10), ranking.attrs["notes"]
        yield f"`empirical_bayes`, {name}: worst tenth", holds(top.lower, top.upper, truth.own[top.index]), notes
    ranks, true = rank_intervals(ranking, level=0.95).loc[top.index], (truth["mean"] - truth.own).rank()
    yield "Ranks of the worst tenth", holds(ranks.rank_lower, ranks.rank_upper, true[top.index]), notes


def _treat(layout: Layout, table: pd.DataFrame, model: cw.Model, rng: np.random.Generator) -> tuple[Any, ...]:
    """Fit the years before, and take a fifth of the crashes away from the worst tenth of sites afterwards."""
    before, after = (table[(table.year < 2010 + layout.years) == early] for early in (True, False))
    fit = model.fit(before)
    worst = cw.empirical_bayes(fit, before, "site").index[: layout.sites // 10]
    after = after[after.site.isin(worst)]
    return fit, before[before.site.isin(worst)], after.assign(crashes=rng.binomial(after.crashes, 0.8)), "site"


def _study(name: str, study: Any, truth: float = 0.8) -> Found:
    yield f"`before_after`, {name}", holds(study.lower, study.upper, truth), study.notes


def treatments(layout: Layout, rng: np.random.Generator) -> Found:
    lasting = layout.alpha
    treated = _treat(layout, layout.draw(rng, periods=2), layout.regression(), rng)
    yield from _study("textbook", cw.before_after(*treated))
    if lasting:
        yield from _study("lasting", cw.before_after(*treated, alpha=lasting))
    falling = layout.draw(rng, periods=2, factor=lambda t: 0.95 ** (t.year - 2010))
    treated = _treat(layout, falling, layout.regression(), rng)
    yield from _study("`untreated=`, crashes falling", cw.before_after(*treated, alpha=lasting, untreated=falling))
    chosen, early = falling.site % 5 == 0, falling.year < 2010 + layout.years
    group = (falling[~chosen & early], falling[~chosen & ~early])
    study = cw.before_after(
        treated[0], falling[chosen & early], falling[chosen & ~early], "site", comparison=group, alpha=lasting
    )
    yield from _study("`comparison=`, sites drawn by lot", study, 1.0)


def placebos(layout: Layout, rng: np.random.Generator) -> Found:
    falling = layout.draw(rng, periods=2, factor=lambda t: 0.95 ** (t.year - 2010))
    fit, alpha = layout.regression().fit(falling), layout.alpha
    test = cw.placebo(fit, falling, "site", alpha=alpha, yearly=True)
    yield "`placebo` of a sound method", test.passed, test.notes


def random_effects(layout: Layout, rng: np.random.Generator) -> Found:
    if layout.years == 1:
        return
    table = layout.draw(rng, periods=2)
    treated = _treat(layout, table, cw.RandomEffects(FORMULA, exposure="length", groups="site"), rng)
    limits = treated[0].interval(table)
    yield "Random effects: a known site's mean", holds(limits.mean_lower, limits.mean_upper, table.own), ()
    yield from _study("random effects", cw.before_after(*treated))


def checks(layout: Layout, rng: np.random.Generator) -> Found:
    table = layout.draw(rng)
    fit = layout.regression().fit(table)
    groups = cw.residuals(fit, table, "aadt").groups
    yield "`residuals`: group means", holds(groups.lower, groups.upper, 0), ()
    yield "`cure`: points inside the band", 1 - cw.cure(fit, table, "aadt").outside, ()
    yield "`assess`", cw.assess(fit, table).ok, ()
    related = cw.correlations(table, 1e-9, columns=["aadt", "width"])
    yield "`correlations`: p-value", related.pairs.p_value.item() > 0.05, related.notes
    plain = Layout(layout.sites, layout.years, 0, 0).draw(rng)
    yield "`overdispersion`", not cw.overdispersion(FORMULA, plain, exposure="length").overdispersed, ()


def flexible_models(layout: Layout, rng: np.random.Generator) -> Found:
    table, new = layout.draw(rng), layout.draw(rng, sites=20)
    yield from _intervals("GAM", cw.GAM(FORMULA, exposure="length", groups=layout.site).fit(table), new)
    table, new = (layout.draw(rng, sites=n, factor=lambda t: 1 + 2 * (t.width > 0.5)) for n in (layout.sites, 20))
    tree = cw.CountTree(FORMULA, exposure="length", groups=layout.site).fit(table)
    yield from _intervals("Count tree on a step", tree, new)
    factors = cw.cmf(tree, table, "width", 0.45, [0.55])
    truth = 3 * np.exp(0.1 * WIDTH)
    yield "Count tree: `cmf` across the step", holds(factors.table.lower, factors.table.upper, truth), factors.notes


# Each trial with its share of the runs: the slow ones get fewer.
TRIALS: dict[Callable[[Layout, np.random.Generator], Found], float] = {
    regressions: 1,
    families: 0.5,
    random_effects: 1,
    bayesian_net: 0.1,
    flexible_models: 0.3,
    rankings: 0.3,
    treatments: 1,
    placebos: 0.5,
    checks: 0.5,
}


def simulate(trial: Callable[[Layout, np.random.Generator], Found], layout: Layout, runs: int) -> pd.DataFrame:
    """Give, for each of a trial's results, the share `held`, and the share of runs in which it `warned`."""
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = [
            (name, float(held), any(map(WARNED.search, notes)))
            for _ in range(runs)
            for name, held, notes in trial(layout, rng)
        ]
    return pd.DataFrame(found, columns=["result", "held", "warned"]).groupby("result", sort=False).mean()


def print_results(runs: int, only: str = "") -> None:
    """Print each percentage, followed by that of the runs with a warning."""
    print(f"| Result | Runs | {' | '.join(LAYOUTS)} |\n{'|---' * (len(LAYOUTS) + 2)}|")
    for trial, share in TRIALS.items():
        if only not in trial.__name__:
            continue
        times = max(round(share * runs), 1)
        tables = [simulate(trial, layout, times) for layout in LAYOUTS.values()]
        for name in tables[-1].index:
            cells = [_cell(*table.loc[name]) if name in table.index else "" for table in tables]
            print(f"| {name} | {times} | {' | '.join(cells)} |", flush=True)


def _cell(held: float, warned: float) -> str:
    return f"{100 * held:.0f}" + (f" (warns in {100 * warned:.0f})" if warned else "")
