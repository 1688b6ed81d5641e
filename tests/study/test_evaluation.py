import math

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.export.spreadsheet.sheets._evaluation import sheets
from crashwidgets.study.analyses._evaluation import Evaluate
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
SPF = cw.NegativeBinomial("crashes ~ log(aadt)")


def network(factor=1.0, seed=0):
    """Simulate 400 sites over 8 years, with a fall everywhere. The worst 60 are treated in 2019 or 2020."""
    random = np.random.default_rng(seed)
    roads = pd.MultiIndex.from_product([range(400), range(2015, 2023)], names=["site", "year"]).to_frame(index=False)
    roads["aadt"] = random.uniform(2000, 9000, 400)[roads["site"]]
    mean = roads["aadt"] / 1000 * random.gamma(3, 1 / 3, 400)[roads["site"]] * 0.96 ** (roads["year"] - 2015)
    roads["crashes"] = random.poisson(mean)
    worst = roads[roads["year"] < 2019].groupby("site")["crashes"].sum().nlargest(60).index
    roads["works"] = np.where(roads["site"].isin(worst), 2019 + roads["site"] % 2, np.nan)
    after = roads["year"] > roads["works"]
    roads.loc[after, "crashes"] = random.poisson(factor * mean[after])
    return roads


def study_of(roads, model=SPF, **settings):
    study = cw.Study(roads, site="site", year="year", target="crashes")
    study.add(model)
    study._change(lambda record: record.with_settings(Evaluate(**(settings or {"mark": "column", "column": "works"}))))
    return study


def evaluated(*arguments, **settings):
    return study_of(*arguments, **settings)._record.result(Evaluate)


@pytest.mark.parametrize("factor", [0.6, 1.0])
def test_the_true_factor_is_found_where_the_counts_mislead(factor):
    result = evaluated(network(factor))
    assert result.lower < factor < result.upper
    assert result.naive["upper"] < factor
    assert result.placebo.after == ("2017", "2018")
    assert result.shows_effect == (factor < 1)


def test_the_year_of_the_works_is_left_out_and_the_model_never_sees_what_follows():
    roads = network()
    spoilt = roads.assign(crashes=roads["crashes"].mask(roads["year"] >= roads["works"], 500))
    one, other = evaluated(roads), evaluated(spoilt)
    assert other.expected == pytest.approx(one.expected)
    assert other.observed == 500 * (roads["year"] > roads["works"]).sum()


def test_the_comparison_group_is_hauers():
    roads = network()
    before, after, treated = roads["year"] < 2019, roads["year"] > 2020, roads["works"].notna()
    k, m, n = (roads["crashes"][rows].sum() for rows in (treated & before, ~treated & before, ~treated & after))
    result = evaluated(roads, mark="column", column="works", comparison=True, lasting=False)
    assert result.expected == pytest.approx(k * n / m / (1 + 1 / m))
    assert result.placebo.method == "comparison group"


@pytest.mark.parametrize(
    "write",
    [
        lambda roads: pd.to_datetime(roads["works"].astype("Int64").astype("string") + "-06-30"),
        lambda roads: roads["works"].map({2019: "1.6.2019", 2020: "June 2020"}).fillna("none"),
        lambda roads: roads["works"].fillna(0) * 10000 + roads["works"].notna() * 630,
        lambda roads: roads["works"].where(roads["year"] == 2016),
        lambda roads: roads["year"] >= roads["works"],
    ],
)
def test_dates_are_read_however_they_are_written(write):
    roads = network()
    assert evaluated(roads.assign(works=write(roads))).observed == roads["crashes"][roads.year > roads.works].sum()


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda roads: roads["works"].map({2019: "2019", 2020: "planned"}), "'planned', which is no year"),
        (lambda roads: roads["year"], "more than one year"),
        (lambda roads: roads["works"] + 3, "No treated site has a year before"),
        (lambda roads: 2019, "Every site is marked"),
    ],
)
def test_a_column_that_dates_nothing_is_refused(write, message):
    roads = network()
    study = study_of(roads.assign(works=write(roads)))
    with pytest.raises(cw.DataError, match=message):
        study._record.result(Evaluate)
    compile(study.code, "study", "exec")


def test_an_input_that_the_works_changed_is_pointed_out():
    roads = network(0.6)
    roads["lit"] = 1.0 * ((roads["year"] >= roads["works"]) | (roads["site"] % 7 == 0))
    assert any("'lit'" in note for note in evaluated(roads, cw.NegativeBinomial("crashes ~ log(aadt) + lit")).notes)


def test_without_two_years_before_no_effect_is_claimed():
    result = evaluated(network(0.4).query("year >= 2018"))
    assert result.upper < 1
    assert not result.shows_effect
    assert "untested" in result.verdict


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (SPF, {"mark": "column", "column": "works"}),
        (SPF, {"mark": "worst", "year": 2020, "comparison": True}),
        (cw.Poisson("crashes ~ log(aadt) + C(year)"), {"sites": [("3", 2018), ("7", 2020)], "yearly": False}),
        (
            cw.from_coefficients("crashes ~ log(aadt)", {"Intercept": math.log(0.001), "log(aadt)": 1}, alpha=0.3),
            {"mark": "column", "column": "works"},
        ),
    ],
)
def test_the_file_and_the_code_give_the_same_numbers(model, settings, tmp_path):
    study = study_of(network(), model, **settings)
    result = study._record.result(Evaluate)
    study.save(tmp_path / "a.cwb")
    pd.testing.assert_frame_equal(cw.Study.load(tmp_path / "a.cwb")._record.result(Evaluate).methods, result.methods)
    names = {"cw": cw, "data": study.data, "fit": study.fit}
    exec(study._record.settings(Evaluate).code(study._record.basis(Evaluate)), names)
    pd.testing.assert_frame_equal(names["evaluation"].methods, result.methods)
    assert names["placebo"].cmf == result.placebo.cmf


def test_the_report_and_the_workbook_lead_with_the_verdict(tmp_path):
    study = study_of(network(0.6))
    verdict = study._record.result(Evaluate).verdict
    study.report(tmp_path / "report.html")
    assert verdict in (tmp_path / "report.html").read_text(encoding="utf-8")
    methods, sites = sheets(study._record)
    assert (methods.notes[0], len(sites.table)) == (verdict, 60)


@pytest.mark.parametrize(
    "method", [{}, {"comparison": True}, {"lasting": False}, {"yearly": False}, {"lasting": False, "yearly": False}]
)
def test_montanas_worst_sites_are_not_believed_to_have_improved(method):
    roads = pd.read_csv(shared_file("data", "montana_panel.csv")).rename(columns={"segment": "site"})
    model, early = cw.NegativeBinomial("crashes ~ log(aadt) + lanes + system", exposure="length_mi"), roads.year < 2022
    worst = cw.empirical_bayes(model.fit(roads[early]), roads[early], "site").index[:156]
    result = evaluated(roads, model, sites=[(name, 2022) for name in worst], **method)
    assert result.naive["upper"] < 0.8
    assert not result.shows_effect
