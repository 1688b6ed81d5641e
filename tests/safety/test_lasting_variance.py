"""Empirical Bayes on panels: lasting against yearly variation, figures per year, and how sure a rank is."""

import dataclasses
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from panels import panel, stated
from scipy import stats

import crashwidgets as cw
from crashwidgets.models.regression._fit import RegressionFit
from crashwidgets.safety import _rank_intervals
from crashwidgets.safety._rank_intervals import rank_intervals

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")

NEGBIN = cw.NegativeBinomial("crashes ~ 1", exposure="mu")
MIXED = cw.RandomEffects("crashes ~ 1", exposure="mu", groups="site")


def best_linear_estimate(rows, mean, lasting, extra):
    """Regress a site's long-run total on its count, from the covariance matrix of its rows."""
    covariance = lasting * np.outer(mean, mean) + np.diag(mean + extra)
    signal = lasting * mean.sum() ** 2
    slope = signal / covariance.sum()
    expected = mean.sum() + slope * (rows["crashes"].sum() - mean.sum())
    return [1 - slope, expected, math.sqrt(signal * (1 - slope) * expected / mean.sum())]


def test_lasting_and_yearly_variance_come_from_pairs_of_rows():
    table = panel(0, 40, 3, 0.3, 0.3).iloc[2:].assign(mu=lambda t: t["mu"] * (t["year"] - 2013) / 3)
    residual, mu = table["crashes"] - table["mu"], table["mu"]
    pairs = [pair for rows in table.groupby("site").groups.values() for pair in itertools.combinations(rows, 2)]
    v = sum(residual[s] * residual[t] for s, t in pairs) / sum(mu[s] * mu[t] for s, t in pairs)
    n = (residual**2 - mu).sum() / (mu**2).sum() - v
    assert min(v, n) > 0.05
    found = cw.empirical_bayes(stated(), table, "site", alpha="lasting")
    for site, rows in table.groupby("site"):
        mean = rows["mu"].to_numpy()
        reference = best_linear_estimate(rows, mean, v, n * mean**2)
        assert found.loc[site, ["weight", "expected", "expected_sd"]].tolist() == pytest.approx(reference)
    assert "only 39 sites" in " ".join(found.attrs["notes"])


@pytest.mark.parametrize("options", [{}, {"method": "pseudo", "repeated": "year"}])
def test_a_random_effects_fit_is_weighed_by_its_own_variances(options):
    table = panel(1, 120, 3, 0.3, 0.2)
    fit = MIXED.replace(**options).fit(table)
    rows, variances = table[table["site"] == 5], fit.variances["estimate"]
    mean, v = fit.predict(rows.drop(columns="site")).to_numpy(), math.exp(variances["site"]) - 1
    scale = variances.iloc[1:].to_numpy() if options else 1
    reference = best_linear_estimate(rows, mean, v, (scale - 1) * mean + scale * fit.stats["alpha"] * (1 + v) * mean**2)
    for alpha in (None, "lasting"):
        found = cw.empirical_bayes(fit, table, "site", alpha=alpha).loc[5]
        assert found[["weight", "expected", "expected_sd"]].tolist() == pytest.approx(reference)


def test_the_lasting_weight_is_right_about_the_worst_sites_where_the_textbook_s_is_not():
    table = panel(2, 4000, 3, 0.15, 0.25)
    fit, truth = NEGBIN.fit(table), table.groupby("site")["own"].sum()
    textbook, lasting = (cw.empirical_bayes(fit, table, "site", alpha=a).head(400) for a in (None, "lasting"))
    assert textbook["expected"].sum() / truth[textbook.index].sum() > 1.15
    assert lasting["expected"].sum() / truth[lasting.index].sum() == pytest.approx(1, abs=0.04)
    assert truth[lasting.index].between(lasting["lower"], lasting["upper"]).mean() > 0.9
    assert (textbook.attrs["suggest_lasting"], lasting.attrs["suggest_lasting"]) == (True, False)
    assert "alpha='lasting'" in textbook.attrs["notes"][0]


def test_the_textbook_gets_no_caution_where_all_variation_lasts():
    tables = [panel(seed, 150, 3, 0.5) for seed in range(30)]
    assert sum(cw.empirical_bayes(stated(), table, "site").attrs["suggest_lasting"] for table in tables) <= 1


def test_one_row_a_site_falls_back_on_the_textbook():
    table = panel(0, 200, 1, 0.5)
    found = cw.empirical_bayes(stated(), table, "site", alpha="lasting")
    pd.testing.assert_frame_equal(found, cw.empirical_bayes(stated(), table, "site"))
    assert "cannot be told apart" in found.attrs["notes"][0]
    assert cw.empirical_bayes(MIXED.fit(table), table, "site").attrs["dispersion"] == "textbook"
    with pytest.raises(cw.DataError, match="'lasting', or a number"):
        cw.empirical_bayes(stated(), table, alpha="long")


def test_a_model_that_remembers_its_sites_does_not_hide_what_lasts():
    from sklearn.neighbors import KNeighborsRegressor

    table = panel(0, 200, 3, 0.4, 0.1)
    fit = cw.Estimator("crashes ~ mu", estimator=KNeighborsRegressor(3)).fit(table)
    assert cw.empirical_bayes(fit, table, "site", alpha="lasting")["weight"].median() < 0.3


def test_a_fit_may_refuse_the_textbook_s_weight():
    class Refusing(RegressionFit):
        def _lasting_and_yearly(self, rows):
            raise cw.FitError("No weight suits this model.")

    table = panel(0, 50, 3, 0.5)
    fit = Refusing(**{field.name: getattr(stated(), field.name) for field in dataclasses.fields(RegressionFit)})
    with pytest.raises(cw.FitError, match="No weight suits"):
        cw.empirical_bayes(fit, table, "site")
    for alpha in (0.3, "lasting"):
        pd.testing.assert_frame_equal(*(cw.empirical_bayes(f, table, "site", alpha=alpha) for f in (fit, stated())))


def test_a_given_alpha_is_per_length_where_the_model_s_is():
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="km", alpha=0.2, alpha_per="km")
    found = cw.empirical_bayes(spf, {"km": [0.2, 4.0], "crashes": [2, 9]}, alpha=3)
    assert found["weight"].tolist() == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize(
    ("columns", "options", "years", "note"),
    [
        ({"year": [2020, 2021, 2020]}, {}, [2, 1], ""),
        ({"year": [2020, 2020, 2020]}, {}, [1, 1], ""),
        ({"year": [2015, 2020, 2015]}, {}, [2, 1], "taken as one year"),
        ({}, {}, [2, 1], "taken as one year"),
        ({}, {"years": 2.5}, [5, 2.5], ""),
        ({"span": [1, 0.5, 4]}, {"years": "span"}, [1.5, 4], ""),
        ({}, {"site": None}, [1, 1, 1], "per period"),
        ({"year": [2020, 2021, 2022]}, {"site": None}, [1, 1, 1], "per period"),
        ({}, {"site": None, "years": 5}, [5, 5, 5], ""),
    ],
)
def test_years(columns, options, years, note):
    table = pd.DataFrame({"id": [1, 1, 2], "mu": 2, "crashes": [7, 3, 6], **columns})
    found = cw.empirical_bayes(stated(), table, **{"site": "id", **options}).sort_index()
    assert found["years"].tolist() == years
    np.testing.assert_allclose(
        found[["expected_per_year", "excess_per_year"]].T * years, found[["expected", "excess"]].T
    )
    assert [note in text for text in found.attrs["notes"] if "years=" in text] == ([True] if note else [])
    assert found.attrs["years_known"] == (note != "per period")


def test_a_ranking_per_year_does_not_favour_a_long_record():
    table = pd.DataFrame({"years": [10, 1], "km": [1, 4], "crashes": [30, 12]})
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="years", alpha=1)
    options = [{}, {"rank_by": "excess_per_year"}, {"rank_by": "excess_per_year", "per": "km"}]
    assert [cw.empirical_bayes(spf, table, **chosen).index[0] for chosen in options] == [0, 1, 0]


@pytest.mark.parametrize(
    ("years", "message"), [(0, "above 0"), (True, "above 0"), ("year", "holds dates"), ("yr", "no column 'yr'")]
)
def test_bad_years(years, message):
    with pytest.raises(cw.DataError, match=message):
        cw.empirical_bayes(stated(), panel(0, 5, 2, 0.5), "site", years=years)


def test_the_chance_of_coming_first_is_a_beta_probability():
    ranking = cw.empirical_bayes(stated(), {"mu": [4, 4], "crashes": [9, 6]})
    assert rank_intervals(ranking, 1)["top_chance"][0] == pytest.approx(stats.beta(2 + 9, 2 + 6).sf(0.5), abs=0.04)


@pytest.mark.parametrize("options", [{}, {"rank_by": "expected_per_year", "per": "mu", "years": "span"}])
def test_a_long_list_s_short_cut_agrees_with_ranking_every_draw(options, monkeypatch):
    table = panel(0, 400, 1, 0.5).assign(span=lambda t: 1 + t["site"] % 3)
    ranking = cw.empirical_bayes(stated(), table, **options)
    table = table.loc[ranking.index]
    means = np.random.default_rng(1).gamma(2 + table["crashes"], 1 / (2 / table["mu"] + 1), (3000, 400))
    mu, span = table[["mu", "span"]].to_numpy().T
    ranks = stats.rankdata(-means / mu / span if options else mu - means, axis=1)
    monkeypatch.setattr(_rank_intervals, "_CONTENDERS", 100)
    found = rank_intervals(ranking, 40)
    assert np.abs(found["top_chance"] - (ranks <= 40).mean(axis=0)).max() < 0.06
    assert np.abs(found[["rank_lower", "rank_upper"]].T - np.quantile(ranks, [0.05, 0.95], axis=0)).mean(axis=None) < 4
    pd.testing.assert_frame_equal(found, rank_intervals(ranking, 40))


@given(st.lists(st.integers(0, 30), min_size=1, max_size=12), st.integers(1, 15), st.sampled_from([0, 0.5]))
def test_the_chances_add_up_to_the_places(crashes, top, alpha):
    found = rank_intervals(cw.empirical_bayes(stated(), {"mu": 3, "crashes": crashes}, alpha=alpha), top)
    assert found["top_chance"].sum() == pytest.approx(min(top, len(crashes)))
    assert found["rank_lower"].between(1, found["rank_upper"]).all()
    assert found["rank_upper"].max() <= len(crashes)


def test_a_lasting_variance_per_length_is_recovered():
    random, km = np.random.default_rng(0), np.tile([0.25, 4.0], 3000)
    own = 20 * km * random.gamma(km / 0.2, 0.2 / km)
    table = pd.DataFrame({"site": np.tile(np.arange(6000), 2), "km": np.tile(km, 2)})
    table["crashes"] = random.poisson(np.tile(own, 2))
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": math.log(20)}, exposure="km", alpha=9, alpha_per="km")
    found = cw.empirical_bayes(spf, table, "site", alpha="lasting")
    assert found["weight"].to_numpy() == pytest.approx(1 / (1 + 0.2 * 40), rel=0.15)
