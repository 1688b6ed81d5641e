import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 88)
    return pd.DataFrame({"x": x, "site": np.arange(88) // 2, "y": rng.poisson(np.exp(1 + 2 * x**2))})


@pytest.mark.parametrize("score", ["rmse", "cc", "deviance"])
def test_tune_finds_the_true_formula_and_agrees_with_compare(table, score):
    grid = {"formula": ["y ~ x", "y ~ I(x**2)", "y ~ missing"]}
    tuned = cw.tune(cw.Poisson("y ~ 1"), grid, table, cw.KFold(3), score=score)
    assert tuned.best == {"formula": "y ~ I(x**2)"}
    assert tuned.model == cw.Poisson("y ~ I(x**2)")
    assert tuned.table["formula"].tolist() == ["y ~ I(x**2)", "y ~ x", "y ~ missing"]
    assert tuned.table[score].iloc[0] == cw.compare(tuned.model, table, cw.KFold(3)).table[score].iloc[0]
    assert "partly luck" in repr(tuned)


def test_tune_tries_every_combination_and_keeps_other_settings(table):
    grid = {"min_split": np.array([4, 30]), "prune": [True, False]}
    tuned = cw.tune(cw.M5Tree("y ~ x", smooth=False), grid, table, cw.Holdout())
    assert len(tuned.table.drop_duplicates(["min_split", "prune"])) == 4
    assert tuned.model == cw.M5Tree("y ~ x", smooth=False, **tuned.best)
    assert tuned.table["rmse"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("grid", "error", "message"),
    [
        ({"minsplit": [4]}, TypeError, "Did you mean 'min_split'"),
        ({"min_split": 4}, cw.DataError, "list of values"),
        ({"min_split": [-1]}, cw.DataError, "min_split=-1"),
        ({"min_split": range(4, 20_000)}, cw.DataError, "limit"),
        ({}, cw.DataError, "values to try"),
    ],
)
def test_a_bad_grid_is_refused(table, grid, error, message):
    with pytest.raises(error, match=message):
        cw.tune(cw.M5Tree("y ~ x"), grid, table)


def test_learning_curve_follows_xies_protocol(table):
    models = {"line": cw.Poisson("y ~ x"), "net": cw.NeuralNet("y ~ x", hidden=2)}
    curve = cw.learning_curve(models, table, [60, 70, 80], repeats=2, runs=3)
    sizes = curve.scores.groupby(["part", "size"])["n"].unique().map(list)
    assert (sizes["train"].tolist(), sizes["test"].tolist()) == ([[60], [70], [80]], [[28], [18], [8]])
    assert curve.scores.groupby("model")["run"].max().to_dict() == {"line": 1, "net": 3, "Mean only": 1}
    runs = curve.scores.query("model == 'net' and size == 70 and part == 'test'")
    assert runs["mspe"].nunique() == 6
    row = curve.table.set_index(["model", "size"]).loc["net", 70]
    assert row["mspe"] == pytest.approx(runs["mspe"].mean())
    assert row["mspe_sd"] == pytest.approx(runs.groupby("repeat")["mspe"].mean().std())


def test_learning_curve_keeps_sites_whole_and_reports_failures(table):
    models = {"good": cw.Poisson("y ~ x"), "bad": cw.Poisson("y ~ z")}
    curve = cw.learning_curve(models, table, [0.5, 61], repeats=1, site="site", baseline=False)
    assert curve.scores.query("part == 'train'")["n"].tolist() == [44, 60]
    assert curve.failures[["model", "size"]].to_numpy().tolist() == [["bad", 44], ["bad", 61]]
    assert "sites kept whole" in curve._repr_html_()


@pytest.mark.parametrize("sizes", [[88], [1], [1.5], [], 60])
def test_impossible_sizes_are_refused(table, sizes):
    with pytest.raises(cw.DataError, match="size"):
        cw.learning_curve(cw.Poisson("y ~ x"), table, sizes)
