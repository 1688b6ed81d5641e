import json

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.charts._sensitivity import live_chart


@pytest.mark.parametrize(("scale", "channel"), [("linear", "strokeDash"), ("levels", "shape")])
def test_the_curves_of_two_sites_can_be_told_apart(scale, channel):
    curves = live_chart("x", "y", ["m"], scale, two_sites=True).to_dict()["layer"][1]
    assert curves["encoding"][channel]["field"] == "site"


def test_what_if_follows_a_typed_equation():
    fit = cw.from_coefficients("y ~ log(aadt)", {"Intercept": 0, "log(aadt)": 0.5}, exposure="length")
    view = cw.WhatIf({"spf": fit}, pd.DataFrame({"aadt": [4, 9], "length": [3, 1]}))
    assert view.predictions["spf"] == pytest.approx(6)
    view.values = {"aadt": 16}
    assert view.predictions["spf"] == pytest.approx(12)
    assert view._live["answers"][0]["change"] == "+100.0% from 6"
    view.other_row = 1
    for point in view._live["data"]["curves"]:
        assert point["predicted"] == pytest.approx(point["value"] ** 0.5 * (3 if point["site"] == "this site" else 1))
    view.values = {"aadt": 0}
    assert "log(aadt) is undefined" in view._live["flags"][0]
    view.values = {"adt": 1}
    assert "Did you mean 'aadt'" in view.error
    view.row = 1
    assert (view.error, view.values, view.predictions["spf"]) == ("", {}, pytest.approx(3))


def test_what_if_flags_extrapolation_and_negative_predictions():
    table = pd.DataFrame({"x": np.arange(20.0), "y": 2 * np.arange(20)})
    view = cw.WhatIf(cw.M5Tree("y ~ x").fit(table))
    view.values = {"x": -5}
    assert "outside the training range (0 to 19)" in view._live["flags"][0]
    assert "negative" in view._live["flags"][1]


def test_what_if_spreads_a_skewed_input_on_a_log_scale():
    table = pd.DataFrame({"walkers": [*range(10, 109), 1_000_000], "y": [0, 1, 2, 3] * 25})
    view = cw.WhatIf(cw.Poisson("y ~ log(walkers)").fit(table))
    assert view._content["controls"][0]["range"] == {"low": 10, "high": 1e6, "step": 1, "log": True}
    assert sum(point["value"] <= 100 for point in view._live["data"]["curves"]) > 10
    view.values = {"walkers": 0}
    assert '"log"' not in json.dumps(view._spec)


def test_what_if_keeps_a_known_sites_effect_and_offers_levels(highways):
    fit = cw.RandomEffects("crashes ~ log(aadt) + highway + C(year)", family="poisson", groups="site").fit(highways)
    view = cw.WhatIf(fit, highways, row=30, variable="year")
    assert list(view.predictions.values()) == pytest.approx([fit.predict(highways).iloc[30]])
    view.values = {"year": "2010"}
    assert list(view.predictions.values()) == pytest.approx([fit.predict(highways.assign(year=2010)).iloc[30]])
    assert view._live["flags"] == []


@pytest.mark.filterwarnings("ignore:.*Unfit for use")
@pytest.mark.parametrize("name", list(cw.published.catalog().index))
def test_published_models_need_no_data(name):
    view = cw.WhatIf(cw.published.load(name))
    assert np.isfinite(list(view.predictions.values())).all()
    assert view._live["outside"] == []
