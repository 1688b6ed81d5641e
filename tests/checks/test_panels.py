"""Checks, splits and selection count a site once, however many rows it has."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

import crashwidgets as cw
from benchmarks.assess import MIXED, TRUE, simulate

PREDICTS_MU = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="mu", alpha=0.5)


def panel(seed, sites=200):
    return simulate(seed, sites, years=5, alpha=0, lasting=0.6).rename(columns={"site": "link"})


def test_cure_of_a_panel_is_that_of_its_sites_totals():
    table = panel(0).assign(mu=3.0)
    totals = table.groupby("link").agg({"aadt": "first", "mu": "sum", "crashes": "sum"})
    by_row, by_site = cw.cure(PREDICTS_MU, table, "aadt", site="link"), cw.cure(PREDICTS_MU, totals, "aadt")
    pd.testing.assert_frame_equal(by_row.table.drop(columns="rows"), by_site.table.drop(columns="rows"))


def test_cure_limits_where_a_site_moves_along_the_axis():
    """Sites' running sums are (2, 0), (2, 1), (1, 1), (1, 3), so S − C²/S_total is 4 − 0.4, 5 − 2.5, 2 − 1.6, 0."""
    table = {"x": [1, 2, 3, 4], "id": list("abab"), "mu": [1] * 4, "crashes": [3, 2, 0, 3]}
    limits = cw.cure(PREDICTS_MU, table, "x", site="id").table["upper"]
    assert limits.tolist() == pytest.approx(1.96 * np.sqrt([3.6, 2.5, 0.4, 0]))


def test_group_means_have_statsmodels_clustered_limits():
    table = panel(0)
    found = cw.residuals(TRUE.replace(cluster="link").fit(table), table, "urban")
    urban = table["urban"] == 1
    peer = sm.OLS(found.table["pearson"][urban], np.ones(urban.sum())).fit(
        cov_type="cluster", cov_kwds={"groups": table["link"][urban]}, use_t=True
    )
    assert found.groups.iloc[1][["lower", "upper"]].tolist() == pytest.approx(peer.conf_int().iloc[0].tolist())


def test_a_true_random_effects_model_passes_its_diagnostics():
    outside, away = [], []
    for table in map(panel, range(7)):
        fit = MIXED.replace(groups="link").fit(table)
        found = cw.residuals(fit, table)
        np.testing.assert_allclose(found.table["pearson"], fit.pearson_residuals(table))
        outside.append(cw.cure(fit, table).outside)
        away.append(((found.groups["lower"] > 0) | (found.groups["upper"] < 0)).mean())
    assert np.median(outside) < 0.15
    assert np.mean(away) < 0.12


def test_random_effects_expect_the_zeros_of_a_poisson_lognormal():
    table = panel(0)
    fit = cw.RandomEffects("crashes ~ 1", groups="link", family="poisson").fit(table)
    law = stats.norm(fit.coefficients["estimate"].item(), fit.variances["estimate"].item() ** 0.5)
    chance = integrate.quad(lambda eta: np.exp(-np.exp(eta)) * law.pdf(eta), -15, 15)[0]
    assert cw.count_frequencies(fit, table).table["expected"][0] == pytest.approx(chance * len(table), rel=1e-4)


def test_splits_keep_whole_the_sites_of_a_model_or_a_fit():
    table, declared = panel(0, 40), panel(0, 40)
    declared.attrs["site"] = "link"
    for entry in (TRUE.replace(cluster="link"), TRUE.fit(declared)):
        assert cw.compare([entry], table).split.by == "link"
        assert cw.tune(entry, {"alpha": [0.5]}, table).split.by == "link"
        assert "'link'" in cw.learning_curve(entry, table, [0.5], repeats=1).split_description
    unnamed = cw.learning_curve(TRUE, table.rename(columns={"link": "site"}), [0.5], repeats=1)
    assert "pass site='site'" in " ".join(unnamed.notes)


@pytest.mark.parametrize("direction", ["backward", "forward"])
def test_clustered_selection_keeps_little_noise(direction):
    """AIC should admit a useless term about 16% of the time. Taking these rows as independent admits over half."""
    kept = []
    for seed in range(6):
        table, noise = panel(seed, 150), np.random.default_rng(100 + seed).normal(size=(150, 4))
        table[list("abcd")] = noise[table["link"]]
        model = cw.Poisson("crashes ~ log(aadt) + a + b + c + d", cluster="link")
        fit = cw.select(model, table, direction=direction)
        assert "aadt" in fit.inputs
        kept.append((len(fit.inputs) - 1) / 4)
    assert np.mean(kept) < 0.34


def test_unclustered_selection_on_a_declared_panel_says_so(highways):
    fit = cw.select(cw.Poisson("crashes ~ log(aadt) + bridges"), highways)
    assert any("keeps too many terms" in note and "cluster='site'" in note for note in fit.notes)


def test_overdispersion_tells_lasting_differences_from_yearly_noise():
    model = cw.CountTree(TRUE.formula, groups="link")
    lasting = cw.overdispersion(model, panel(0))
    assert lasting.recommended == TRUE.replace(cluster="link")
    assert "RandomEffects with groups='link'" in lasting.verdict
    yearly = cw.overdispersion(model, simulate(0, 200, years=5).rename(columns={"site": "link"}))
    assert yearly.overdispersed
    assert "RandomEffects" not in yearly.verdict
