"""The Bayesian net on sites with several rows, its stopping rule, and what shows its draws."""

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.models.nets import _bayesian
from crashwidgets.models.nets._sites import row_shares
from crashwidgets.models.nets.sampler._likelihoods import Normal

pytestmark = pytest.mark.filterwarnings("ignore:The sampler's 4 runs have not converged")
NOISE = [f"noise_{i}" for i in range(6)]
LINEAR = cw.BayesianNet(f"y ~ x + {' + '.join(NOISE)}", hidden=0, likelihood="negbin", generations=200)


def panel(sites, years):
    """Simulated counts with a lasting effect of each site, and inputs that never change."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(sites, 7)), columns=["x", *NOISE]).rename_axis("site").reset_index()
    table = table.assign(mean=np.exp(2 + 0.5 * table["x"]) * rng.gamma(2, 0.5, sites))
    table = table.loc[table.index.repeat(years)].reset_index(drop=True)
    return table.assign(y=rng.poisson(table["mean"]))


@pytest.mark.parametrize("correlation", [0, 0.3, 0.8])
def test_shares_are_one_over_kishs_design_effect(correlation):
    rng, site = np.random.default_rng(0), np.arange(4000).repeat(5)
    y = np.sqrt(correlation) * rng.normal(size=4000)[site] + np.sqrt(1 - correlation) * rng.normal(size=len(site))
    shares = row_shares(np.ones((1, len(y))), Normal(y, np.ones(len(y))), site)
    np.testing.assert_allclose(shares, 1 / (1 + 4 * correlation), rtol=0.05)


def test_groups_give_the_inclusion_of_site_totals_and_intervals_as_wide_as_clustered_ones():
    table = panel(80, 12)
    blind, grouped = LINEAR.fit(table), LINEAR.replace(groups="site").fit(table)
    totals = LINEAR.fit(table.groupby("site").agg({"y": "sum", **dict.fromkeys(["x", *NOISE], "first")}))
    np.testing.assert_allclose(grouped.inclusion, totals.inclusion, atol=0.3)
    assert (grouped.inclusion[NOISE] > 0.5).sum() < (blind.inclusion[NOISE] > 0.5).sum()
    fits = LINEAR.replace(formula="y ~ x", groups="site"), cw.NegativeBinomial("y ~ x", cluster="site")
    ours, clustered = (model.fit(table).interval(table).eval("log(mean_upper / mean_lower)").mean() for model in fits)
    assert ours == pytest.approx(clustered, rel=0.25)


def test_a_declared_panel_without_groups_says_so():
    table, model = panel(20, 3), LINEAR.replace(generations=20)
    table.attrs["site"] = "site"
    with pytest.warns(cw.FitWarning, match="too narrow. Set groups='site'"):
        assert "too narrow" in model.fit(table).interval(table).attrs["notes"][0]
    assert not model.replace(groups="site").fit(table).interval(table).attrs["notes"]
    with pytest.raises(cw.DataError, match="all one site"):
        model.replace(groups="site").fit(table.assign(site=1))


def test_a_grouped_fit_is_saved_and_ignores_the_order_of_rows(tmp_path):
    table, model = panel(20, 3), LINEAR.replace(groups="site", hidden=1, generations=20)
    fit = model.fit(table)
    fit.save(tmp_path / "net.json")
    assert repr(cw.load(tmp_path / "net.json")) == repr(fit)
    np.testing.assert_allclose(model.fit(table[::-1]).predict(table), fit.predict(table), rtol=1e-6)


def test_it_stops_once_converged_and_explore_shows_its_draws():
    table = panel(60, 1)
    fit = cw.BayesianNet("y ~ x + noise_0", hidden=1, likelihood="negbin").fit(table)
    assert fit.stats["converged"]
    assert fit.stats["generations"] < 2000
    assert fit.traces.groupby("run").size().tolist() == [250] * 4
    assert fit.traces["predicted"].mean() == pytest.approx(fit.predict(table.mean().to_frame().T).item())
    content = cw.RegressionView(fit)._content
    assert len(content["traces"]["vconcat"]) == 3
    assert len(content["inclusion"]["layer"]) == 2
    with pytest.raises(cw.DataError, match="Only a BayesianNet"):
        cw.charts.trace_chart(cw.Poisson("y ~ x").fit(table))


@pytest.mark.parametrize(("generations", "remedy"), [(20, "generations=80"), (None, "hidden=2 for simpler networks")])
def test_the_remedy_for_runs_that_disagree_depends_on_how_long_they_ran(monkeypatch, generations, remedy):
    monkeypatch.setattr(_bayesian, "MOST_GENERATIONS", 400)
    monkeypatch.setattr(_bayesian, "HIGHEST_RHAT", 0)
    fit = cw.BayesianNet("crashes ~ aadt", generations=generations).fit(cw.datasets.load_frontage_roads())
    assert f"Try {remedy}, or fewer inputs." in fit.notes[-1]
