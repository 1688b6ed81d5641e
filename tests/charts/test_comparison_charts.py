import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw

NAME = "<b>M.5 [a]</b>"


def rows_of(chart):
    return [row for rows in chart.to_dict()["datasets"].values() for row in rows]


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 2, 3000)
    return pd.DataFrame({"x": x, "M.Acc": rng.poisson(np.exp(x))})


@pytest.fixture(scope="module")
def comparison(table):
    return cw.compare({NAME: cw.Poisson("`M.Acc` ~ x"), "broken": cw.Poisson("`M.Acc` ~ z")}, table)


def test_observed_chart_thins_and_keeps_the_extremes(comparison, table):
    chart = cw.charts.observed_chart(comparison)
    points = pd.DataFrame(rows_of(chart))
    assert len(points) <= 2000
    assert set(points["model"]) == {NAME}
    assert points["observed"].max() == table["M.Acc"].max()
    assert "of 3,000 points" in chart.title.subtitle


def test_scores_chart_draws_each_split_and_the_mean(comparison):
    drawn = [row["value"] for row in rows_of(cw.charts.scores_chart(comparison, "mae")) if row["model"] == NAME]
    expected = comparison.scores.query("model == @NAME and part == 'test'")["mae"]
    assert sorted(drawn) == pytest.approx(sorted([*expected, expected.mean()]))
    with pytest.raises(cw.DataError, match="score='mad'"):
        cw.charts.scores_chart(comparison, "mad")


def test_every_chart_renders(comparison, table):
    convert = pytest.importorskip("vl_convert")
    curve = cw.learning_curve({NAME: cw.Poisson("`M.Acc` ~ x")}, table, [50, 500], repeats=1)
    charts = [cw.charts.observed_chart(comparison), cw.charts.scores_chart(comparison), cw.charts.learning_chart(curve)]
    for chart, title in zip(charts, ["Observed M.Acc", "Test RMSE", "Training rows"], strict=True):
        svg = convert.vegalite_to_svg(chart.to_json())
        assert title in svg
        assert "&lt;b&gt;M.5 [a]" in svg
