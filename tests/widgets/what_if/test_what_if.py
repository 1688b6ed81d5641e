import json

import altair as alt
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import crashwidgets as cw
from crashwidgets.charts._sensitivity import live_chart
from crashwidgets.widgets.what_if._messages import LiveModels, chart_specs


@pytest.fixture
def spf():
    return cw.from_coefficients("y ~ log(aadt)", {"Intercept": 0, "log(aadt)": 0.5}, exposure="length")


@pytest.fixture
def two_roads():
    return pd.DataFrame({"aadt": [4, 9], "length": [3, 1]})


def fallback(view):
    return view._repr_mimebundle_()[0]["text/html"]


@pytest.mark.parametrize("two_sites", [False, True])
def test_every_chart_is_valid_and_keeps_names_out_of_its_fields(two_sites):
    for spec in chart_specs("a.b", two_sites).values():
        (alt.FacetChart if "facet" in spec else alt.LayerChart if "layer" in spec else alt.Chart).validate(spec)
        assert '"field": "a.b"' not in json.dumps(spec)


@pytest.mark.parametrize(("scale", "channel"), [("linear", "strokeDash"), ("levels", "shape")])
def test_the_curves_of_two_sites_can_be_told_apart(scale, channel):
    curves = live_chart("y", scale, two_sites=True).to_dict()["layer"][1]
    assert curves["encoding"][channel]["field"] == "site"


def test_predictions_follow_a_typed_equation(spf, two_roads):
    view = cw.WhatIf({"spf": spf}, two_roads)
    assert view.predictions["spf"] == pytest.approx(6)
    view.values = {"aadt": 16}
    assert view.predictions["spf"] == pytest.approx(12)
    view.other_row = 1
    assert view._sites["1"]["inputs"] == {"aadt": 9, "length": 1}
    view.values = {"aadt": 0}
    assert "log(aadt) is undefined" in fallback(view)
    view.values = {"adt": 1}
    assert "Did you mean 'aadt'" in view.error
    view.row = 1
    assert (view.error, view.values, view.predictions["spf"]) == ("", {}, pytest.approx(3))


def test_a_move_sends_the_browser_nothing(spf, two_roads):
    view, sent = cw.WhatIf(spf, two_roads), []
    view._send = lambda message, buffers=None: sent.append(message["state"])
    view.set_state({"values": {"aadt": 16}})
    assert list(view.predictions.values()) == pytest.approx([12])
    assert not any(sent)


def test_a_fit_with_no_statement_answers_from_the_kernel_and_is_not_saved(press, tmp_path):
    table = pd.DataFrame({"x": np.arange(20.0), "y": 2 * np.arange(20) + 1})
    view = cw.WhatIf({"line": cw.Estimator("y ~ x", estimator=LinearRegression()).fit(table)})
    assert view._models[0]["statement"] is None
    sweeps = [{"site": {"x": 3}, "name": "x", "values": [1, 5]}, {"site": {"x": None}, "name": "", "values": [None]}]
    (curve, blank), *_ = press(view, "sweep", model="line", sweeps=sweeps)
    assert curve["predicted"] == pytest.approx([3, 11])
    assert (blank["predicted"], blank["reason"]) == ([None], "x is missing")
    with pytest.raises(cw.DataError, match="'line' can predict only in Python"):
        view.save_html(tmp_path / "page.html")


def test_statements_are_sent_while_there_is_room(spf, highways):
    fits = {"tree": cw.M5Tree("crashes ~ . - site - year").fit(highways), "spf": spf}
    tree, small = LiveModels().describe(fits, most_bytes=3000)
    assert (tree["statement"], small["statement"]["target"]) == (None, "y")


def test_a_model_keeps_its_colour(spf, two_roads):
    def colours(*names):
        view.fits = dict.fromkeys(names, spf)
        return {model["name"]: model["colour"] for model in view._models}

    view = cw.WhatIf(None, two_roads)
    first = colours("a", "b", "c")
    assert colours("c", "a") == {"c": first["c"], "a": first["a"]}
    assert colours("d", "b")["d"] not in first.values()
    assert colours("c", "b", "a") == first


def test_a_site_is_found_by_name_with_its_crashes(press):
    table = pd.DataFrame(
        {
            "site": np.repeat(["Mill Road (north)", "Mill", "Quay"], 2),
            "year": [2020, 2021] * 3,
            "aadt": [1, 2, 3, 4, 5, 6],
            "crashes": [0, 1, 2, 5, 4, 4],
        }
    )
    view = cw.WhatIf(cw.Poisson("crashes ~ aadt").fit(table))
    assert [site["row"] for site in press(view, "find", text="mill")[0]] == [3, 2, 1, 0]
    assert press(view, "find", text="(north 2020")[0] == [{"row": 0, "name": "Site Mill Road (north), 2020"}]
    view.row = 3
    assert view._sites["3"]["observed"] == "Observed: 5 crashes (mean of 2 years: 3.5)"
    view.data = table.drop(columns="crashes")
    assert (view._sites["3"]["observed"], view.error) == ("", "")


def test_a_pin_brings_back_its_site_and_its_values(spf, two_roads, press):
    view = cw.WhatIf({"spf": spf}, two_roads, pins=[{"row": 1, "values": {"aadt": 25}}])
    assert set(view._sites) == {"0", "1"}
    press(view, "restore", pin=view.pins[0])
    assert (view.row, view.predictions["spf"]) == (1, pytest.approx(5))
    with pytest.raises(cw.DataError, match="A pin is a dict"):
        view.pins = [{"aadt": 25}]


def test_a_skewed_input_has_a_log_scale():
    table = pd.DataFrame({"walkers": [*range(10, 109), 1_000_000], "y": [0, 1, 2, 3] * 25})
    view = cw.WhatIf(cw.Poisson("y ~ log(walkers)").fit(table))
    assert view._content["controls"][0]["range"] == {"low": 10, "high": 1e6, "step": 1, "log": True}
    assert sum(map(bool, view._support["spreads"]["walkers"]["rows"])) > 8
    view.values = {"walkers": 5}
    assert "outside the training range (10 to 1000000)" in fallback(view)


def test_a_known_site_keeps_its_effect_and_levels_are_offered(highways, press):
    fit = cw.RandomEffects("crashes ~ log(aadt) + highway + C(year)", family="poisson", groups="site").fit(highways)
    view = cw.WhatIf({"fit": fit}, highways, row=30, variable="year")
    assert view.predictions["fit"] == pytest.approx(fit.predict(highways).iloc[30])
    view.values = {"year": "2010"}
    expected = fit.predict(highways.assign(year=2010)).iloc[30]
    assert view.predictions["fit"] == pytest.approx(expected)
    sweep = {"site": view._sites["30"]["inputs"], "name": "year", "values": ["2010"]}
    assert press(view, "sweep", model="fit", sweeps=[sweep])[0][0]["predicted"] == pytest.approx([expected])


def test_importance_is_worked_out_when_it_is_shown(highways):
    fit = cw.Poisson("crashes ~ log(aadt) + curves", exposure="length").fit(highways)
    view = cw.WhatIf({"fit": fit})
    assert view._importance is None
    view.show = "importance"
    assert view.wait(60)
    assert view._importance["fit"]["shares"] == cw.importance(fit, highways)["share"].to_dict()


def test_a_page_holds_no_site_but_those_shown(highways, tmp_path):
    table = highways.assign(site="place-" + highways["site"].astype(str) + "-")
    cw.WhatIf(cw.Poisson("crashes ~ log(aadt)").fit(table), row=30).save_html(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert [name for name in table["site"].unique() if name in page] == [table["site"].iloc[30]]


@pytest.mark.filterwarnings("ignore:.*Unfit for use")
@pytest.mark.parametrize("name", list(cw.published.catalog().index))
def test_published_models_need_no_data(name):
    view = cw.WhatIf(cw.published.load(name))
    assert np.isfinite(list(view.predictions.values())).all()
    assert view._models[0]["statement"]
    assert "outside the training range" not in fallback(view)
