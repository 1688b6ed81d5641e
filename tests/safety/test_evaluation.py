"""Before-after studies against trends and comparison groups, and the placebo test."""

import math

import numpy as np
import pandas as pd
import pytest
from panels import panel, stated

import crashwidgets as cw
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")

NEGBIN = cw.NegativeBinomial("crashes ~ 1", exposure="mu")


def sites(crashes, first=0, **columns):
    return pd.DataFrame({"site": first + np.arange(len(crashes)), "mu": 1.0, "crashes": crashes, **columns})


def worst_tenth(model, table):
    before, after = table[table["year"] < 2018], table[table["year"] >= 2018]
    fit = model.fit(before)
    worst = cw.empirical_bayes(fit, before, "site").index[: table["site"].nunique() // 10]
    return fit, before[before["site"].isin(worst)], after[after["site"].isin(worst)], "site"


def test_hauer_s_comparison_group():
    group = (sites([800, 97], 10), sites([70, 800], 10))
    study = cw.before_after(stated(), sites([173]), sites([144]), "site", comparison=group, comparison_variance=0.0055)
    assert study.expected == pytest.approx(167.606, abs=5e-4)
    assert (study.cmf, study.std_error) == pytest.approx((0.8477, 0.1197), abs=5e-5)
    assert study.method == "comparison group"


def test_a_comparison_group_says_when_regression_to_the_mean_misleads_it():
    table = panel(1, 2000, 6, 0.1, fall=0.1)
    fit, before, after, site = worst_tenth(NEGBIN, table)
    others = table[~table["site"].isin(before["site"])]
    group = (others[others["year"] < 2018], others[others["year"] >= 2018])
    with pytest.warns(cw.FitWarning, match="does not allow for regression to the mean"):
        study = cw.before_after(fit, before, after, site, comparison=group)
    assert study.cmf < 0.9
    assert study.methods["cmf"]["empirical Bayes with comparison group"] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("by", ["exposure", "years"])
def test_the_naive_result_allows_for_the_time_observed(by):
    spans = "mu" if by == "exposure" else "span"
    before, after = sites([30, 12], **{spans: [3, 2]}), sites([6, 5], **{spans: 1})
    naive = cw.before_after(stated(), before, after, "site", years="span" if by == "years" else None, level=0.9).naive
    q = (30 / 9 + 12 / 4) / 16**2
    cmf = 11 / 16 / (1 + q)
    error = cmf * math.sqrt(1 / 11 + q) / (1 + q)
    assert naive.tolist() == pytest.approx([16, 11, cmf, error, cmf - 1.644854 * error, cmf + 1.644854 * error])


def test_the_confidence_interval_is_two_sided():
    study = cw.before_after(stated(), sites([40, 50]), sites([20, 25]), "site")
    margins = np.array([study.cmf - study.lower, study.upper - study.cmf])
    assert margins / study.std_error == pytest.approx(1.959964)


def test_yearly_noise_widens_the_interval_as_a_random_effects_fit_states_it(tmp_path):
    fit, before, after, _ = worst_tenth(
        cw.RandomEffects("crashes ~ 1", exposure="mu", groups="site"), panel(0, 200, 5, 0.2, 0.2)
    )
    fit.save(tmp_path / "fit.json")
    study = cw.before_after(cw.load(tmp_path / "fit.json"), before, after, "site")
    each_year = study.sites["expected_after"] / 2 * study.observed / study.expected
    q = study.sites["variance"].sum() / study.expected**2
    relative = (study.observed + fit.stats["alpha"] * 2 * (each_year**2).sum()) / study.observed**2 + q
    assert study.std_error == pytest.approx(study.cmf * math.sqrt(relative) / (1 + q))
    assert math.log(study.upper / study.lower) == pytest.approx(2 * 1.959964 * study.std_error / study.cmf)
    assert cw.before_after(fit, before, after, "site").variance > 1.1 * study.variance


@pytest.mark.parametrize("method", ["lasting", "untreated", "comparison"])
def test_no_treatment_has_a_factor_of_one_and_errors_that_match_its_spread(method):
    studies = []
    for seed in range(40):
        table = panel(seed, 300, 6, 0.15, 0.2, fall=0 if method == "lasting" else 0.06)
        fit, before, after, site = worst_tenth(NEGBIN, table)
        options = {"untreated": table} if method == "untreated" else {}
        if method == "comparison":
            early, chosen = table["year"] < 2018, table["site"] < 100
            before, after, *group = (table[(early == e) & (chosen == c)] for c in (True, False) for e in (True, False))
            options = {"comparison": group}
        studies.append(cw.before_after(fit, before, after, site, alpha="lasting", **options))
    factors, errors = np.array([(study.cmf, study.std_error) for study in studies]).T
    assert factors.mean() == pytest.approx(1, abs=0.04)
    assert errors.mean() == pytest.approx(factors.std(), rel=0.25)
    assert np.mean([study.naive["cmf"] for study in studies]) < 0.87


def test_the_sites_left_untreated_do_not_pass_their_own_regression_off_as_a_trend():
    table = panel(0, 6000, 6, 0.1, 0.3, fall=0.05)
    study = cw.before_after(*worst_tenth(NEGBIN, table), alpha="lasting", untreated=table)
    assert (study.factors / study.factors.mean()).to_numpy() == pytest.approx(
        0.95 ** np.arange(6) / np.mean(0.95 ** np.arange(6)), rel=0.025
    )
    assert study.cmf == pytest.approx(1, abs=3 * study.std_error)


def test_sites_treated_in_different_years():
    table = panel(3, 4000, 6, 0.2, 0.1, fall=0.05)
    fit, before, _, _ = worst_tenth(NEGBIN, table)
    own = table[table["site"].isin(before["site"])]
    done = own["year"] >= 2018 + own["site"] % 2
    after = own[done].assign(crashes=np.random.default_rng(0).binomial(own["crashes"][done], 0.7))
    study = cw.before_after(fit, own[~done], after, "site", alpha="lasting", untreated=table)
    assert study.cmf == pytest.approx(0.7, abs=0.04)


def test_the_textbook_s_interval_says_what_it_leaves_out():
    fit, before, after, site = worst_tenth(NEGBIN, panel(0, 300, 6, 0.05).query("year in (2017, 2018)"))
    assert "takes the model as exact" in " ".join(cw.before_after(fit, before, after, site).notes)


def test_yearly_calibration():
    table = pd.DataFrame({"Year": [2021, 2020] * 200, "mu": [2, 4] * 200, "crashes": [3, 2] * 200})
    found = cw.yearly_calibration(stated(), table, level=0.9)
    assert found["factor"].to_dict() == {2020: 0.5, 2021: 1.5}
    reach = math.exp(1.644854 / 20)
    assert found.loc[2020].tolist() == pytest.approx([200, 400, 800, 0.5, 1 / 20, 0.5 / reach, 0.5 * reach])
    with pytest.raises(cw.DataError, match="period="):
        cw.yearly_calibration(stated(), table.drop(columns="Year"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": "lasting"}, "Pass untreated="),
        ({"comparison": sites([1])}, "two tables"),
        ({"comparison": (sites([0], 5), sites([3], 5))}, "needs crashes"),
        ({"comparison": (sites([2], 5), sites([3], 6))}, "No comparison site is in both"),
        ({"comparison": (sites([2], 5), sites([3], 5)), "comparison_variance": -1}, "from 0 upward"),
        ({"comparison": (sites([2], 5), sites([3], 5)), "untreated": sites([1])}, "only one"),
        ({"untreated": sites([1, 1], year=2020)}, "Every site in untreated="),
        ({"untreated": sites([1, 1], 5, year=2020)}, "no crashes in 2022"),
        ({"untreated": sites([1, 1], 5)}, "period="),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(cw.DataError, match=message):
        cw.before_after(stated(), sites([9, 7], year=2020), sites([2, 3], year=2022), "site", **options)


@pytest.mark.parametrize(
    ("year", "group", "message"),
    [
        (2020, None, "both before and after"),
        (2022, (sites([50], 1, year=2020), sites([40], 1, year=2022)), "named as treated too"),
        (2022, (sites([50], 5, year=2019), sites([40], 5, year=2022)), "same years"),
    ],
)
def test_cautions(year, group, message):
    with pytest.warns(cw.FitWarning, match=message):
        cw.before_after(stated(), sites([9, 7], year=2020), sites([2, 3], year=year), "site", comparison=group)


def test_a_placebo_is_the_study_of_the_worst_sites_of_the_first_part():
    table = panel(0, 1000, 5, 0.15, 0.25)
    fit = NEGBIN.fit(table)
    with pytest.warns(cw.FitWarning, match="do not believe"):
        test = cw.placebo(fit, table.sample(frac=1, random_state=0), "site")
    assert test.cmf == pytest.approx(cw.before_after(*worst_tenth(NEGBIN, table)).cmf)
    assert (test.passed, test.after) == (False, ("2018", "2019"))
    assert cw.placebo(fit, table, "site", alpha="lasting").passed
    by_count = cw.placebo(stated(), table, "site", split=2016, share=0.02, rank_by="observed", alpha="lasting")
    assert by_count.sites["observed_before"].sum() == table.query("year == 2015")["crashes"].nlargest(20).sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"split": 2015}, "one of 2016"), ({"share": 10}, "between 0 and 1"), ({"site": None}, "needs site=")],
)
def test_a_placebo_that_cannot_be_run(options, message):
    with pytest.raises(cw.DataError, match=message):
        cw.placebo(stated(), panel(0, 20, 2, 0.5), **{"site": "site", **options})


def test_montana_s_worst_sites_only_seem_to_improve():
    roads = pd.read_csv(shared_file("data", "montana_panel.csv"))
    fit = cw.NegativeBinomial("crashes ~ log(aadt) + lanes + system", exposure="length_mi").fit(roads)
    textbook = cw.placebo(fit, roads, "segment")
    assert (textbook.cmf, textbook.std_error) == pytest.approx((0.77, 0.02), abs=0.01)
    assert textbook.suggest_lasting
    assert cw.placebo(fit, roads, "segment", alpha="lasting", yearly=True).passed


def test_the_chart_steps_from_the_count_before_to_the_count_after():
    study = cw.before_after(stated(1), sites([9, 7]), sites([2, 3]), "site")
    chart = cw.charts.before_after_chart(study)
    assert chart.data["crashes"].tolist() == [16, -7, 0, 9, -4, 5]
    assert "0.526" in chart.to_dict()["title"]["subtitle"]


def test_the_error_of_the_change_at_other_sites_is_part_of_the_cmf_s():
    before, after = sites([60, 40], year=2020, mu=50), sites([30, 30], year=2021, mu=50)
    group = sites([20] * 5, 10, year=2020, mu=20), sites([16] * 5, 10, year=2021, mu=20)
    exact = cw.before_after(stated(), before, after, "site", alpha=0, untreated=pd.concat(group))
    assert (exact.expected, exact.variance / exact.expected**2) == pytest.approx((80, 1 / 80))
    both = cw.before_after(stated(), before, after, "site", alpha=0, comparison=group, comparison_variance=0.01)
    found, q = both.methods.loc["empirical Bayes with comparison group"], 1 / 80 + 0.01
    assert found["std_error"] / found["cmf"] == pytest.approx(math.sqrt(1 / 60 + q) / (1 + q))


def test_the_model_s_error_is_the_spread_of_the_estimate_over_reference_samples():
    before, after = sites([12] * 30, mu=4.0), sites([9] * 30, mu=4.0)
    studies = [
        cw.before_after(NEGBIN.fit(panel(seed, 400, 2, 0.2, 0.2)), before, after, "site", alpha="lasting")
        for seed in range(60)
    ]
    added = [study.variance - study.sites["variance"].sum() for study in studies]
    assert np.mean(added) == pytest.approx(np.var([study.expected for study in studies]), rel=0.35)
