import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import crashwidgets as cw
from crashwidgets.models._progress import Cancelled, listen

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")

ESTIMATES = ["observed", "predicted", "weight", "expected", "expected_sd", "lower", "upper", "excess", "rank"]


def rate_model(alpha=0.5):
    """A model that predicts the column `mu`."""
    return cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="mu", alpha=alpha)


def panel(sites, years=3, alpha=0.4, seed=0):
    random = np.random.default_rng(seed)
    aadt, effect = random.uniform(2, 30, sites), random.gamma(1 / alpha, alpha, sites)
    table = pd.DataFrame({"site": np.arange(sites), "aadt": aadt, "truth": 0.4 * aadt * effect})
    table = table.merge(pd.DataFrame({"year": range(2020, 2020 + years)}), how="cross")
    return table.assign(crashes=random.poisson(table["truth"]))


def test_hauer_harwood_council_and_griffith():
    spf = cw.from_coefficients(
        "crashes ~ log(adt)",
        {"Intercept": math.log(0.0224), "log(adt)": 0.564},
        exposure="km",
        alpha=1 / 2.05,
        alpha_per="km",
    )
    road = pd.DataFrame({"site": "a", "adt": 4000, "km": 1.8, "crashes": [12, 7, 8]})
    found = cw.empirical_bayes(spf, road, site="site").loc["a"]
    assert found["expected"] / 3 == pytest.approx(7.97, abs=0.005)
    assert found["expected_sd"] / 3 == pytest.approx(1.44, abs=0.005)


def test_estimates_are_those_of_the_gamma_posterior():
    found = cw.empirical_bayes(rate_model(0.5), {"mu": [4.0], "crashes": [9]}, level=0.9).iloc[0]
    posterior = stats.gamma(2 + 9, scale=1 / (2 / 4 + 1))
    assert found[["expected", "expected_sd", "lower", "upper"]].tolist() == pytest.approx(
        [posterior.mean(), posterior.std(), *posterior.interval(0.9)]
    )


def test_limits_of_a_large_table_match_the_exact_quantiles():
    random = np.random.default_rng(1)
    table = pd.DataFrame({"mu": random.lognormal(0, 1, 12_000), "crashes": random.geometric(0.2, 12_000) - 1})
    found = cw.empirical_bayes(rate_model(2.0), table).sort_index()
    posterior = stats.gamma(0.5 + table["crashes"], scale=1 / (0.5 / table["mu"] + 1))
    np.testing.assert_allclose(found[["lower", "upper"]].T, posterior.interval(0.95), rtol=1e-5)


def test_limits_cover_simulated_truth_and_estimates_beat_raw_counts():
    table = panel(2000)
    found = cw.empirical_bayes(cw.NegativeBinomial("crashes ~ log(aadt)").fit(table), table, "site").sort_index()
    truth = table.groupby("site")["truth"].sum()
    assert truth.between(found["lower"], found["upper"]).mean() == pytest.approx(0.95, abs=0.015)
    assert ((found["expected"] - truth) ** 2).mean() < ((found["observed"] - truth) ** 2).mean()


def test_each_way_of_ranking():
    table = pd.DataFrame(
        {"site": list("aabbccdd"), "mu": np.repeat([50, 5, 1, 4], 2), "crashes": np.repeat([45, 15, 6, 4], 2)}
    ).assign(km=np.repeat([10, 5, 0.5, 0.2], 2))

    def first(**options):
        return cw.empirical_bayes(rate_model(), table, "site", **options).index[0]

    assert [first(), first(rank_by="expected"), first(per="km"), first(rank_by="expected", per="km")] == list("bacd")
    per_km = cw.empirical_bayes(rate_model(), table, "site", per="km")
    assert per_km.loc["d", ["length", "expected_per_length"]].tolist() == pytest.approx([0.2, 8 / 0.2])
    assert per_km["rank"].tolist() == [1, 2, 3, 4]


def test_position_is_the_latest_usable_row_of_a_site_named_by_two_columns():
    table = pd.DataFrame(
        {"road": list("AAAB"), "id": 1, "Year": [2021, 2019, 2022, 2020], "mu": [1, 1, 0, 1], "crashes": [5, 5, 5, 0]},
        index=[7, 7, 7, 7],
    )
    with pytest.warns(cw.DataWarning, match="'mu' is zero or negative"):
        found = cw.empirical_bayes(rate_model(), table, ["road", "id"])
    assert found["position"].to_dict() == {("A", 1): 0, ("B", 1): 3}
    assert found["observed"].tolist() == [10, 0]


@pytest.mark.parametrize("model", [cw.Poisson("crashes ~ log(aadt)"), cw.M5Tree("crashes ~ aadt", min_split=200)])
def test_alpha_is_estimated_where_the_model_has_none(model):
    table = panel(800)
    with pytest.warns(cw.FitWarning, match="cross-validated predictions for 800 sites"):
        found = cw.empirical_bayes(model.fit(table), table, "site")
    alpha = (1 / found["weight"] - 1) / found["predicted"]
    assert alpha.to_numpy() == pytest.approx(0.4, abs=0.07)
    assert ("no weight" in found.attrs["notes"][0]) == isinstance(model, cw.Poisson)


def test_a_model_that_remembers_sites_does_not_shrink_alpha():
    from sklearn.neighbors import KNeighborsRegressor

    table = panel(300)
    fit = cw.Estimator("crashes ~ aadt", estimator=KNeighborsRegressor(3)).fit(table)
    found = cw.empirical_bayes(fit, table, "site")
    assert ((1 / found["weight"] - 1) / found["predicted"]).min() > 0.4
    assert "excess is understated" in " ".join(found.attrs["notes"])


def test_a_typed_model_has_alpha_estimated_about_its_own_predictions():
    table = panel(200, years=1).assign(mu=lambda t: 0.4 * t["aadt"])
    found = cw.empirical_bayes(rate_model(None), table).sort_index()
    best = optimize.minimize_scalar(
        lambda a: -stats.nbinom.logpmf(table["crashes"], 1 / a, 1 / (1 + a * table["mu"])).sum(), bounds=(0.01, 5)
    )
    np.testing.assert_allclose(found["weight"], 1 / (1 + best.x * table["mu"]), rtol=1e-3)
    assert "cannot be refitted" in found.attrs["notes"][0]


def test_negative_predictions_are_floored_and_a_loaded_fit_ranks_the_same(highways, tmp_path):
    fit = cw.M5Tree("crashes ~ aadt + length + shoulder_width + curves").fit(highways)
    assert (fit.predict(highways) < 0).any()
    found = cw.empirical_bayes(fit, highways, "site")
    assert (found[["predicted", "expected", "weight"]] > 0).all(axis=None)
    assert "1% of the mean" in " ".join(found.attrs["notes"])
    fit.save(tmp_path / "m5.json")
    pd.testing.assert_frame_equal(cw.empirical_bayes(cw.load(tmp_path / "m5.json"), highways, "site"), found)


def test_a_site_effect_is_not_counted_twice():
    table = panel(150)
    fit = cw.RandomEffects("crashes ~ log(aadt)", groups="site").fit(table)
    found = cw.empirical_bayes(fit, table, "site").sort_index()
    np.testing.assert_allclose(found["predicted"], fit.predict(table.drop(columns="site")).groupby(table["site"]).sum())


@pytest.mark.parametrize("site", ["site", None])
def test_row_order_does_not_change_an_estimated_alpha(highways, site):
    fit = cw.Poisson("crashes ~ log(aadt)", exposure="length").fit(highways)
    first, second = (cw.empirical_bayes(fit, t, site) for t in (highways, highways.sample(frac=1, random_state=0)))
    pd.testing.assert_frame_equal(first[ESTIMATES], second[ESTIMATES], check_index_type=False)


@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from([0.1, 0.7, 3]), st.integers(0, 9)), min_size=1), st.data())
def test_expected_lies_between_its_sources_in_any_row_order(rows, data):
    first, second = (
        cw.empirical_bayes(rate_model(), pd.DataFrame(listed, columns=["site", "mu", "crashes"]), "site")
        for listed in (rows, data.draw(st.permutations(rows)))
    )
    pd.testing.assert_frame_equal(first[ESTIMATES], second[ESTIMATES])
    assert ((first["expected"] - first["observed"]) * (first["expected"] - first["predicted"]) <= 1e-9).all()
    assert (first["excess"].diff().dropna() <= 1e-9).all()


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {}, "pass site='site'"),
        ({"year": 2020}, {"site": "site"}, "same site and period"),
        ({"site": [1, 1, 1, 2], "year": [1, 2, 3, 1]}, {"site": "site"}, "from 1 to 3 rows"),
        ({"km": [1, 2, 1, 1]}, {"site": "site", "per": "km"}, "mean length"),
        ({"crashes": 0.5}, {"site": "site"}, "not for rates"),
    ],
)
def test_cautions(changes, options, message):
    table = pd.DataFrame({"site": [1, 1, 2, 2], "year": [1, 2, 1, 2], "mu": 1, "crashes": 2}).assign(**changes)
    with pytest.warns(cw.FitWarning, match=message):
        assert len(cw.empirical_bayes(rate_model(), table, **options).attrs["notes"]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site": "sight"}, "Did you mean 'site'"),
        ({"rank_by": "count"}, "'excess' or 'expected'"),
        ({"per": "crashes"}, "More than half"),
        ({"alpha": -1}, "from 0 upward"),
        ({"level": 95}, "between 0 and 1"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(cw.DataError, match=message):
        cw.empirical_bayes(rate_model(), {"site": [1, 2], "mu": [1, 1], "crashes": [0, 0]}, **options)


def test_what_is_not_a_fit_of_counts_is_refused(highways):
    with pytest.raises(cw.DataError, match=r"model\.fit\(data\)"):
        cw.empirical_bayes(cw.Poisson("crashes ~ aadt"), highways)
    with pytest.raises(cw.DataError, match="needs counts"):
        cw.empirical_bayes(cw.Gaussian("log1p(crashes) ~ aadt").fit(highways), highways)


def test_the_refits_report_progress_and_can_be_cancelled(highways):
    fit, seen = cw.BayesianNet("crashes ~ aadt", hidden=1, generations=20).fit(highways), []

    def stop_in_the_second_fold(done, step):
        seen.append(step)
        if done > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled), listen(stop_in_the_second_fold):
        cw.empirical_bayes(fit, highways, "site")
    assert set(seen) == {"Estimating α by cross-validation"}
    assert len(seen) > 3
