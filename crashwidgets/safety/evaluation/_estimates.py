"""The crashes expected had nothing been done, by each method, and the modification factor that follows."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models._intervals import critical
from ...results._lasting_variance import Dispersion, moments, weigh
from ...results._site_dispersion import Reference, alpha_scale
from ._period import Period

_JACKKNIFE_GROUPS = 20


@dataclass(frozen=True)
class Estimate:
    """Crashes `expected` without the treatment and those `observed` with it, each with its variance."""

    expected: float
    variance: float
    observed: float
    observed_variance: float

    @property
    def q(self) -> float:
        """The relative variance of `expected`."""
        return self.variance / self.expected**2 if self.expected else math.nan

    @property
    def relative_variance(self) -> float:
        """The relative variance of observed / expected."""
        return self.q + self.observed_variance / self.observed**2 if self.observed else math.nan

    def times(self, factor: float, relative_variance: float) -> "Estimate":
        """Multiply `expected` by an independent factor."""
        expected = self.expected * factor
        return dataclasses.replace(self, expected=expected, variance=expected**2 * (self.q + relative_variance))

    def cmf(self, level: float, log_scale: bool = False) -> dict[str, float]:
        """Give Hauer's CMF = (O / E) / (1 + q) and its standard error, with limits on the plain or log scale."""
        cmf = self.observed / self.expected / (1 + self.q) if self.expected else math.nan
        std_error = cmf * math.sqrt(self.relative_variance) / (1 + self.q)
        margin = critical(level) * std_error
        lower, upper = float(np.maximum(cmf - margin, 0)), cmf + margin
        if log_scale and cmf > 0:
            lower, upper = cmf * math.exp(-margin / cmf), cmf * math.exp(margin / cmf)
        return {"cmf": cmf, "std_error": std_error, "lower": lower, "upper": upper}


@dataclass(frozen=True, eq=False)
class Pair:
    """The same sites in two periods. `first` and `second` are their positions among each period's sites."""

    early: Period
    late: Period
    first: np.ndarray
    second: np.ndarray

    @property
    def time_ratio(self) -> np.ndarray:
        """Each site's time observed afterwards over its time before."""
        return self.late.time[self.second] / self.early.time[self.first]

    def naive(self, dispersion: Dispersion) -> Estimate:
        """Expect the count before to go on, in proportion to the time observed."""
        before, after = self.early.observed[self.first], float(self.late.observed[self.second].sum())
        noise_before, noise_after = self._yearly_noise(dispersion)
        variance = float(self.time_ratio**2 @ (before + noise_before))
        return Estimate(float(self.time_ratio @ before), variance, after, after + float(noise_after.sum()))

    def _yearly_noise(self, dispersion: Dispersion) -> list[np.ndarray]:
        """Give what yearly noise adds to the variance of each site's crashes, before and after: n / (1 + v) × Σλ²."""
        sites, noise = self.working(dispersion), []
        level = (sites["expected_before"] / sites["predicted_before"]).to_numpy()
        change = sites["observed_after"].sum() / sites["expected_after"].sum()
        for period, matched, factor in [(self.early, self.first, level), (self.late, self.second, level * change)]:
            lasting, yearly = dispersion.of(period.rows)
            squares = period.sites.total(yearly / (1 + lasting) * period.mean**2)[matched]
            noise.append(np.maximum(squares, 0) * factor**2)
        return noise

    def working(self, dispersion: Dispersion) -> pd.DataFrame:
        """Carry each site's empirical Bayes estimate into the after period."""
        early, late = self.early, self.late
        weighed = weigh(early.sites, early.rows.y, early.mean, *dispersion.of(early.rows))
        prior = {name: values[self.first] for name, values in weighed.items()}
        predicted_after = late.sites.total(late.mean)[self.second]
        ratio = predicted_after / prior["predicted"]
        columns = {
            "observed_before": prior["observed"],
            "predicted_before": prior["predicted"],
            "weight": prior["weight"],
            "expected_before": prior["expected"],
            "predicted_after": predicted_after,
            "expected_after": ratio * prior["expected"],
            "variance": (ratio * prior["expected_sd"]) ** 2,
            "observed_after": late.observed[self.second],
            "time_ratio": self.time_ratio,
        }
        return pd.DataFrame(columns, index=early.labels[self.first])

    def empirical_bayes(self, dispersion: Dispersion) -> Estimate:
        """Add up the `working`."""
        sites = self.working(dispersion)
        expected, variance, observed = (float(sites[c].sum()) for c in ("expected_after", "variance", "observed_after"))
        return Estimate(expected, variance, observed, observed + float(self._yearly_noise(dispersion)[1].sum()))

    def model_variance(self, dispersion: Dispersion, reference: Reference) -> float:
        """Give the variance that `expected` has from the model's level, v and n, by a jackknife of reference sites."""
        sites, y, scale = reference.panel, reference.rows.y, alpha_scale(reference.fit, reference.rows)
        if len(sites) < _JACKKNIFE_GROUPS or not y.any():
            return 0.0
        # Dealing the sites in order of their crashes keeps row order out of it; the shuffle keeps groups independent.
        order = np.lexsort((sites.total(reference.mean), sites.total(y)))
        group = np.empty(len(sites), dtype=int)
        group[order] = np.random.default_rng(0).permutation(len(sites)) % _JACKKNIFE_GROUPS

        def refit(used: np.ndarray) -> np.ndarray:
            level = max(y[used].sum(), 0.5) / reference.mean[used].sum()
            v, n = moments(sites, y, level * reference.mean, scale, used)
            return np.array([np.log(level), v, n] if dispersion.kind == "lasting" else [np.log(level), v + n, 0])

        early, whole = self.early, refit(np.ones(len(y), dtype=bool))
        (lasting, yearly), own_scale = dispersion.of(early.rows), alpha_scale(reference.fit, early.rows)
        ratio = self.late.sites.total(self.late.mean)[self.second] / early.sites.total(early.mean)[self.first]
        totals = []
        for left_out in range(_JACKKNIFE_GROUPS):
            level, v, n = refit(group[sites.codes] != left_out) - whole
            moved = np.maximum(lasting + v * own_scale, 0), np.maximum(yearly + n * own_scale, np.minimum(yearly, 0))
            weighed = weigh(early.sites, early.rows.y, early.mean * np.exp(level), *moved)
            totals.append(ratio @ weighed["expected"][self.first])
        return float(np.var(totals) * (_JACKKNIFE_GROUPS - 1))
