import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw


@pytest.fixture
def spf():
    return cw.from_coefficients("y ~ log(aadt) + width", {"Intercept": 0, "log(aadt)": 0.5, "width": np.log(0.5)})


def test_two_sites_side_by_side(spf):
    sites = pd.DataFrame({"aadt": [1, 1], "width": [0, 1]}, index=["a", "b"])
    curves = cw.sensitivity(spf, sites, "aadt", [4, 9])
    assert curves["site"].tolist() == ["row a", "row a", "row b", "row b"]
    assert curves["predicted"].tolist() == pytest.approx([2, 3, 1, 1.5])
    assert "facet" in cw.charts.sensitivity_chart(curves).to_dict()
    assert sites["aadt"].tolist() == [1, 1]


def test_default_values_span_the_training_range_with_limits(highways):
    fit = cw.NegativeBinomial("crashes ~ log(aadt) + highway").fit(highways)
    curve = cw.sensitivity(fit, highways.iloc[5], "aadt")
    assert (curve["value"].min(), curve["value"].max()) == (highways["aadt"].min(), highways["aadt"].max())
    limits = fit.interval(highways.iloc[[5]].assign(aadt=highways["aadt"].max())).iloc[0]
    assert curve.iloc[-1][["lower", "upper"]].tolist() == pytest.approx([limits["mean_lower"], limits["mean_upper"]])
    assert not curve["outside"].any()
    assert cw.sensitivity(fit, None, "aadt", [1e6])["outside"].all()
    assert cw.sensitivity(fit, None, "highway")["value"].tolist() == sorted(set(highways["highway"]))


def test_mistakes_are_named(spf):
    with pytest.raises(cw.DataError, match="Did you mean 'aadt'"):
        cw.sensitivity(spf, None, "adt")
    with pytest.raises(cw.DataError, match=r"iloc\[3\]"):
        cw.sensitivity(spf, 3, "aadt")
    with pytest.raises(cw.DataError, match="Pass values"):
        cw.sensitivity(spf, None, "aadt")
    with pytest.raises(cw.DataError, match="A fitted model is needed"):
        cw.sensitivity(spf.model, None, "aadt")


def test_a_list_of_fits_and_a_single_value(spf, highways):
    assert cw.sensitivity([spf, spf], {"width": 0}, "aadt", 9)["predicted"].tolist() == pytest.approx([3, 3])
    roads = highways.assign(area=np.where(highways["aadt"] > highways["aadt"].median(), "urban", "rural"))
    curve = cw.sensitivity(cw.Poisson("crashes ~ area").fit(roads), None, "area", "urban")
    assert curve["predicted"].tolist() == pytest.approx([roads.query("area == 'urban'")["crashes"].mean()])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_band_of_a_calibrated_fit_includes_the_factors_error(highways):
    fit = cw.calibrate(cw.NegativeBinomial("crashes ~ log(aadt)").fit(highways), highways[:30])
    curve = cw.sensitivity(fit, highways.iloc[0], "aadt")
    limits = fit.interval(curve.rename(columns={"value": "aadt"}))
    assert curve["upper"].tolist() == pytest.approx(limits["mean_upper"].tolist())


def test_a_trees_jump_is_drawn_upright():
    x = np.arange(100.0)
    table = pd.DataFrame({"x": x, "y": np.where(x < 50, 2, 9)})
    fits = {"tree": cw.PoissonTree("y ~ x").fit(table), "line": cw.Poisson("y ~ x").fit(table)}
    chart = cw.charts.sensitivity_chart(cw.sensitivity(fits, None, "x", [80, 10, 40, 60]))
    assert "piece" in [detail["field"] for detail in chart.to_dict()["layer"][1]["encoding"]["detail"]]
    pieces = chart.data.groupby(["model", "piece"])
    assert pieces["value"].agg(["min", "max"]).to_numpy().tolist() == [[10, 80], [10, 50], [50, 80]]
    assert pieces["predicted"].nunique()["tree"].tolist() == [1, 1]
    jump = chart.data.dropna(subset="jump_to")[["value", "predicted", "jump_to"]]
    assert jump.to_numpy().tolist() == [pytest.approx([50, 2, 9], abs=0.1)]
