"""One verdict on a fit: true models pass, and each kind of wrong one fails for its own reason."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from benchmarks.assess import KNOWN, MIXED, PROPORTIONAL, TRUE, judge, simulate
from crashwidgets.checks._drift import Misfit
from crashwidgets.results._observations import Sites
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
PREDICTS_MU = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="mu")


def failed(assessment):
    return assessment.findings.query("not ok")["check"].tolist()


@pytest.mark.parametrize(
    ("model", "design"),
    [
        (TRUE, {"sites": 25, "mean": 6}),
        (TRUE, {"sites": 800, "mean": 0.1}),
        (KNOWN, {"sites": 150, "years": 6, "alpha": 0.1, "lasting": 0.5}),
        (MIXED, {"sites": 100, "years": 4, "alpha": 0, "lasting": 1}),
    ],
)
def test_nine_in_ten_true_models_pass(model, design):
    assert sum(judge(model, simulate(seed, **design))[0] for seed in range(20)) >= 18


def test_the_p_value_of_a_drift_is_about_uniform_for_known_means():
    rng, found = np.random.default_rng(0), []
    for _ in range(100):
        x, sites = np.repeat(rng.normal(size=300), 3), Sites(np.repeat(np.arange(300), 3))
        mean = 2 * np.exp(0.3 * x)
        found.append(Misfit(rng.poisson(mean * rng.gamma(4, 1 / 4, 300)[sites.codes]), mean, sites).drift(x).p_value)
    assert 0.4 < np.mean(found) < 0.62
    assert np.mean(np.array(found) < 0.05) <= 0.08


def test_a_panel_s_site_column_is_guessed():
    table = simulate(2, 300, years=10, alpha=0, lasting=1)
    found = cw.assess(KNOWN, table)
    assert (found.site, found.traffic, found.length, found.ok) == (("site",), ("aadt",), ("length",), True)
    assert not cw.assess(KNOWN, table, site=[]).ok


def test_a_real_drift_fails_only_if_it_matters():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"aadt": rng.uniform(1, 2, 30_000), "mu": 20.0})
    for step, expected in [(0.02, []), (0.2, ["CURE along aadt"])]:
        table["crashes"] = rng.poisson(20 * (1 + step * np.sign(table["aadt"] - 1.5)))
        assert failed(cw.assess(PREDICTS_MU, table, [], traffic="aadt", length=[])) == expected
        assert cw.cure(PREDICTS_MU, table, "aadt").outside > 0.9


def test_a_wrong_total_is_not_also_a_wrong_shape():
    table = simulate(0, 1000)
    found = cw.assess(TRUE.fit(table.assign(crashes=2 * table["crashes"])), table)
    assert failed(found) == ["total"]
    assert found.findings.set_index("check").loc["total", "figure"] == pytest.approx(2, rel=0.05)


def test_a_wide_gap_that_could_be_chance_is_pointed_out():
    found = cw.assess(PREDICTS_MU, {"mu": [10.0] * 6, "crashes": [2, 30, 5, 12, 0, 26]})
    assert found.verdict == "The model fits: 60 predicted, 75 observed, a gap that these data cannot tell from chance."


def test_the_better_model_frees_a_wrong_exponent_and_is_found_only_when_asked(monkeypatch):
    table = simulate(0, 1000)
    fit = PROPORTIONAL.fit(table)
    with monkeypatch.context() as patched:
        patched.setattr(cw.Model, "fit", None)
        found = cw.assess(fit, table)
    assert "CURE along length" in failed(found)
    assert pickle.loads(pickle.dumps(found)).better == TRUE
    good = cw.assess(TRUE.fit(table), table)
    assert good.better is None
    assert good.verdict == f"The model fits: {good.predicted:,.0f} predicted, {table['crashes'].sum():,} observed."


def test_impossible_predictions_come_first():
    table = simulate(0, 500)
    fit = cw.Gaussian("crashes ~ log(aadt) + log(length)").fit(table)
    found = cw.assess(fit, table)
    assert found.findings.iloc[0].tolist()[:3] == ["predictions", False, (fit.predict(table) <= 0).sum()]
    assert found.better.fit(table).predict(table).min() > 0


def test_a_level_without_crashes_is_an_absurd_coefficient():
    table = simulate(0, 300)
    table["kind"] = np.where(table.index.isin(table.index[table["crashes"] == 0][:3]), "ramp", "main")
    found = cw.assess(TRUE.replace(formula=TRUE.formula + " + kind").fit(table), table)
    assert failed(found) == ["coefficients"]
    assert "kind[T.ramp]" in found.verdict
    assert found.better == TRUE


def test_a_solver_that_stopped_short_fails():
    table = simulate(0, 200)
    fit = TRUE.fit(table)
    fit.stats["converged"] = False
    assert failed(cw.assess(fit, table)) == ["convergence"]


def test_too_few_crashes():
    table = simulate(0, 200, mean=0.06)
    found = cw.assess(cw.Poisson("crashes ~ log(aadt)").fit(table), table)
    assert (failed(found), found.better) == (["crashes"], None)
    table = simulate(3, 100, mean=0.5)
    crowded = cw.assess(cw.Poisson("crashes ~ poly(aadt, 6) + poly(length, 6)").fit(table), table)
    assert "13 coefficients" in crowded.findings["meaning"].iloc[-1]
    assert crowded.better == cw.NegativeBinomial("crashes ~ log(aadt) + log(length)")


def test_the_standard_model_fails_on_montana_and_the_better_one_passes():
    table = pd.read_csv(shared_file("data", "as-published", "merged_traffic_lines.csv")).query("SEC_LNT_MI > 0")
    found = cw.assess(cw.NegativeBinomial("TOTAL_CRASHES ~ log(TYC_AADT)", exposure="SEC_LNT_MI").fit(table), table)
    assert "84,405 predicted, 55,531 observed" in found.verdict
    assert failed(found)[:3] == ["total", "CURE along TYC_AADT", "CURE along SEC_LNT_MI"]
    assert cw.assess(found.better.fit(table), table).ok


@pytest.mark.parametrize("target", ["crashes / length", "log(crashes + 0.5)"])
def test_a_target_that_is_no_count_is_assessed(target):
    table = simulate(0, 300)
    found = cw.assess(cw.Gaussian(f"{target} ~ 1").fit(table), table)
    assert failed(found)[0] == "CURE along aadt"


def test_gaps_outside_the_model_cost_no_rows_and_mistakes_are_named():
    table = simulate(0, 100)
    fit = cw.Poisson("crashes ~ log(length)").fit(table)
    assert cw.assess(fit, table.assign(aadt=table["aadt"].mask(table.index < 60))).observed == table["crashes"].sum()
    for arguments, message in [({"traffic": "adt"}, "Did you mean 'aadt'"), ({"site": 3}, "name of a column")]:
        with pytest.raises(cw.DataError, match=message):
            cw.assess(fit, table, **arguments)
    name = "<img src=x>"
    assert "<img" not in cw.assess(fit, table.rename(columns={"aadt": name}), traffic=name)._repr_html_()


@settings(max_examples=25, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from([1e-3, 1, 7, 1e6]), st.integers(0, 40), st.integers(0, 5)), min_size=1),
    st.data(),
)
def test_any_table_gets_a_verdict_whatever_its_order(rows, data):
    first, second = (
        cw.assess(PREDICTS_MU, pd.DataFrame(r, columns=["mu", "crashes", "site"]), "site", traffic="mu", length=[])
        for r in (rows, data.draw(st.permutations(rows)))
    )
    assert failed(first) == failed(second)
    assert first.ok == first.verdict.startswith("The model fits")
