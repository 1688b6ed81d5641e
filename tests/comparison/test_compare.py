import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from sklearn import metrics
from statsmodels.stats.multitest import multipletests

import crashwidgets as cw
from crashwidgets.comparison._cross_validation import Round
from crashwidgets.comparison._paired_test import paired_test
from crashwidgets.comparison._splits import Fold
from crashwidgets.models._progress import Cancelled

MODELS = {"right": cw.Poisson("y ~ a"), "wrong": cw.Poisson("y ~ b")}


@pytest.fixture
def panel():
    rng = np.random.default_rng(0)
    sites = pd.DataFrame({"site": range(60), "a": rng.uniform(-1, 1, 60), "b": rng.uniform(-1, 1, 60)})
    table = sites.merge(pd.DataFrame({"year": [1, 2, 3]}), how="cross")
    return table.assign(y=rng.poisson(np.exp(1.5 + table["a"])))


class Fussy:
    """A regressor that refuses a training set unless it holds a certain value."""

    def __init__(self, needed):
        self.needed = needed

    def fit(self, x, y):
        if self.needed not in x:
            raise ValueError("no such luck")
        self.mean = y.mean()

    def predict(self, x):
        return np.full(len(x), self.mean)


def test_scores_equal_a_refit_by_statsmodels(panel):
    result = cw.compare(MODELS, panel, cw.KFold(3))
    test_rmse, train_mae, baseline = [], [], []
    for _, found in result.predictions.query("model == 'right'").groupby("split"):
        test, train = panel.iloc[found["row"]], panel.drop(found["row"])
        glm = smf.glm("y ~ a", train, family=sm.families.Poisson()).fit()
        np.testing.assert_allclose(found["predicted"], glm.predict(test), rtol=1e-6)
        np.testing.assert_array_equal(found["observed"], test["y"])
        test_rmse.append(metrics.root_mean_squared_error(test["y"], glm.predict(test)))
        train_mae.append(metrics.mean_absolute_error(train["y"], glm.fittedvalues))
        baseline.append((test["y"] - train["y"].mean()).abs().mean())
    expected = [np.mean(test_rmse), np.std(test_rmse, ddof=1), np.mean(train_mae), 3]
    assert result.table.loc["right", ["rmse", "rmse_sd", "train_mae", "splits"]].tolist() == pytest.approx(expected)
    assert result.table.loc["Mean only", "mae"] == pytest.approx(np.mean(baseline))


@pytest.mark.parametrize("known_from", ["argument", "attrs", "groups"])
def test_known_sites_are_kept_whole_by_default(panel, known_from):
    panel.attrs["site"] = "site" if known_from == "attrs" else None
    model = cw.CountTree("y ~ a", groups="site") if known_from == "groups" else MODELS["right"]
    result = cw.compare(model, panel, site="site" if known_from == "argument" else None)
    assert result.split == cw.KFold(5, by="site")
    assert "sites kept whole (by 'site')" in result.split_description
    assert (result.predictions.groupby(result.predictions["row"] // 3)["split"].nunique() == 1).all()


def test_the_papers_split_is_honoured_with_a_caution(panel):
    result = cw.compare(MODELS, panel, cw.Holdout(74), site="site")
    assert result.split_description == "A hold-out of 74 of 180 rows, with rows drawn at random."
    assert any("by='site'" in note for note in result.notes)


def test_tests_equal_scipy_and_statsmodels(panel):
    result = cw.compare(MODELS, panel, cw.Holdout(60), site="site", score="mae")
    first, second = (result.predictions.query(f"model == '{name}'").reset_index() for name in MODELS)
    row, papers = result.tests.iloc[0], stats.ttest_rel(first["predicted"], second["predicted"])
    assert (row["papers_t"], row["papers_p_value"]) == pytest.approx((papers.statistic, papers.pvalue))
    gap = (first["observed"] - first["predicted"]).abs() - (second["observed"] - second["predicted"]).abs()
    clustered = sm.OLS(gap, np.ones(60)).fit(cov_type="cluster", cov_kwds={"groups": first["row"] // 3}, use_t=True)
    assert row["difference"] == pytest.approx(gap.mean())
    assert row["std_error"] == pytest.approx(clustered.bse.item() * np.sqrt(1 + 60 / 120))
    assert row["p_value"] == pytest.approx(2 * stats.t.sf(abs(row["statistic"]), clustered.df_resid_inference))
    np.testing.assert_allclose(result.tests["p_adjusted"], multipletests(result.tests["p_value"], method="holm")[1])


@pytest.mark.parametrize("split", [cw.KFold(by="site"), cw.Holdout(by="site"), cw.Holdout(repeats=10)], ids=repr)
def test_the_paired_test_keeps_its_size_where_a_plain_one_does_not(split):
    """Two straight lines on equally useful inputs, fitted to 40 sites whose five years are nearly alike."""
    rng, sites = np.random.default_rng(0), np.repeat(range(40), 5)
    rounds = [Round(Fold(*fold), 0, {}) for fold in split._folds(pd.DataFrame({"site": sites}))]
    rejected = []
    for _ in range(200):
        a, b, risk = rng.normal(size=(3, 40))[:, sites]
        y, gaps = a + b + risk + rng.normal(0, 0.5, 200), []
        for train, test in (one.fold for one in rounds):
            first, second = ((y - x * (x[train] @ y[train]) / (x[train] @ x[train]))[test] ** 2 for x in (a, b))
            gaps.append(first - second)
        pooled = np.concatenate(gaps)
        plain = abs(pooled.mean()) > 1.96 * pooled.std() / np.sqrt(len(pooled))
        rejected.append((paired_test(gaps, rounds, sites)[-1] < 0.05, plain))
    ours, plain = np.mean(rejected, axis=0)
    assert ours <= stats.binom.ppf(0.95, 200, 0.05) / 200
    assert plain > 0.25


def test_the_verdict_tells_a_real_difference_from_none(panel):
    assert "its lead is more than noise" in cw.compare(MODELS, panel, site="site").verdict
    twins = cw.compare([cw.Poisson("y ~ a"), cw.Poisson("y ~ a")], panel)
    assert twins.verdict.startswith("'Poisson' ties with 'Poisson 2'")
    assert twins.tests["p_value"].iloc[0] == 1
    assert "predicting the mean for every site" in cw.compare(MODELS["wrong"], panel, site="site").verdict
    assert "beats predicting the mean" in cw.compare(MODELS["right"], panel, site="site").verdict


def test_a_failure_is_reported_and_the_rest_go_on(panel):
    fussy = cw.Estimator("y ~ a", estimator=Fussy(panel["a"][0]))
    result = cw.compare({"fussy": fussy, "typo": cw.Poisson("y ~ aa"), **MODELS}, panel, site="site")
    assert result.table["splits"].to_dict() == {"fussy": 4, "typo": 0, "right": 5, "wrong": 5, "Mean only": 5}
    assert "no such luck" in result.failures.query("model == 'fussy'")["error"].item()
    assert any("'fussy' failed on 1 of 5 splits" in note for note in result.notes)
    assert result.verdict.startswith("'right' has the lowest")
    assert cw.compare(fussy, panel, site="site").verdict.startswith("'Estimator' has a test RMSE")


def test_all_models_are_scored_on_the_same_rows(panel):
    panel.loc[[4, 9], "b"] = np.nan
    panel.loc[0, "y"] = np.nan
    with pytest.warns(cw.DataWarning) as caught:
        result = cw.compare(MODELS, panel)
    assert [str(w.message)[:26] for w in caught] == ["Left 1 of 180 rows out of ", "Left 2 test rows (rows 4, "]
    for _, rows in result.predictions.groupby("model")["row"]:
        assert set(rows) == set(range(180)) - {0, 4, 9}
    assert len([note for note in result.notes if "out of the fit" in note]) == 1


def test_the_deviance_floors_at_a_hundredth_of_the_training_mean():
    table = pd.DataFrame({"x": [0, 1, 2, 3, 4, 9], "y": [9, 7, 5, 3, 1, 2], "year": [1, 1, 1, 1, 1, 2]})
    result = cw.compare(cw.Gaussian("y ~ x"), table, cw.LaterYears("year"))
    assert result.predictions["predicted"][0] == pytest.approx(-9)
    assert result.table["deviance"].iloc[0] == pytest.approx(metrics.mean_poisson_deviance([2], [0.05]))
    assert any("1% of the training mean" in note for note in result.notes)


def test_results_do_not_depend_on_jobs_or_row_order(panel):
    models, before = {"net": cw.NeuralNet("y ~ a + b", hidden=2), **MODELS}, panel.copy()
    result = cw.compare(models, panel, cw.Holdout(repeats=2))
    pd.testing.assert_frame_equal(panel, before)
    pd.testing.assert_frame_equal(cw.compare(models, panel, result.split, n_jobs=2).predictions, result.predictions)
    shuffled = panel.sample(frac=1, random_state=1).set_axis([0] * 180)
    pd.testing.assert_frame_equal(cw.compare(models, shuffled, result.split).table, result.table)


def test_a_fit_is_refitted_and_so_never_sees_its_test_rows(panel):
    result = cw.compare({"right": MODELS["right"].fit(panel)}, panel)
    assert result.models == {"right": MODELS["right"]}
    pd.testing.assert_series_equal(result.table.loc["right"], cw.compare(MODELS, panel).table.loc["right"])


def test_progress_rises_and_cancelling_stops_the_work(panel):
    seen = []

    def listener(done, step):
        seen.append(done)
        if step == "wrong, split 3 of 5":
            raise Cancelled

    with pytest.raises(Cancelled):
        cw.compare(MODELS, panel, progress=listener)
    assert seen == sorted(seen)
    assert seen[-1] == 0.5


def test_a_comparison_survives_json(panel):
    models = {"inf": MODELS["right"], "fussy": cw.Estimator("y ~ a", estimator=Fussy(panel["a"][0]))}
    result = cw.compare(models, panel, cw.KFold(3, by=["site"]))
    restored = result._from_json(json.loads(json.dumps(result._to_json(), allow_nan=False)))
    for name in ["table", "scores", "predictions", "tests", "failures"]:
        pd.testing.assert_frame_equal(getattr(restored, name), getattr(result, name))
    assert (repr(restored), restored.split, restored.models) == (repr(result), result.split, {"inf": MODELS["right"]})
    assert len(result._from_json(result._to_json(most_predictions=50)).predictions) <= 50


def test_names_stay_text_and_cannot_clash_with_the_baseline(panel):
    result = cw.compare({"<img src=x>": MODELS["right"], "Mean only": MODELS["wrong"]}, panel)
    assert list(result.table.index) == ["<img src=x>", "Mean only", "Mean only 2"]
    assert "<img" not in result._repr_html_()


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        ({}, {}, "no models"),
        ({"forest": Fussy(0)}, {}, "cw.Estimator"),
        ([cw.Poisson("y ~ a"), cw.M5Tree("log1p(y) ~ a")], {}, "different targets"),
        (cw.Poisson("y ~ nothing"), {}, "No model could be fitted.*no column 'nothing'"),
        (MODELS, {"split": 0.3}, "split=0.3"),
        (MODELS, {"site": "sit"}, "Did you mean 'site'"),
        (MODELS, {"score": "cc"}, "score='cc'"),
        (MODELS, {"n_jobs": 0}, "n_jobs=0"),
    ],
)
def test_bad_input_is_refused(panel, models, options, message):
    with pytest.raises(cw.DataError, match=message):
        cw.compare(models, panel, **options)


def test_a_column_called_site_gets_the_caution_without_being_declared(panel):
    table = pd.DataFrame(panel.to_dict("list"))
    notes = cw.compare({"flat": cw.Poisson("y ~ 1")}, table, split=cw.Holdout()).notes
    assert any("by='site'" in note for note in notes)
