import pytest

import crashwidgets as cw

MODEL = cw.PoissonTree("crashes ~ aadt + highway", exposure="length", cp=0.002)


def points(chart):
    return max(chart.to_dict()["datasets"].values(), key=len)


def test_draws_every_subtree_and_marks_the_chosen_one(highways):
    fit = MODEL.fit(highways)
    drawn, table = points(cw.charts.complexity_chart(fit)), fit.complexity
    assert [point["upper"] for point in drawn] == pytest.approx((table["cv_error"] + table["cv_std_error"]).tolist())
    assert [point["leaves"] for point in drawn if point["chosen"]] == [fit.stats["leaves"]]


def test_a_tree_without_cross_validation_shows_its_training_error(highways):
    chart = cw.charts.complexity_chart(MODEL.replace(prune=None, folds=0).fit(highways))
    assert {layer["encoding"]["y"]["field"] for layer in chart.to_dict()["layer"]} == {"relative_error"}


def test_other_fits_are_refused(highways):
    with pytest.raises(cw.DataError, match="Poisson tree"):
        cw.charts.complexity_chart(cw.M5Tree("crashes ~ aadt").fit(highways))
