import json
import re

import altair as alt
import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.charts._distribution import distribution_chart
from crashwidgets.charts._node import node_chart
from crashwidgets.charts._sensitivity import live_chart
from crashwidgets.widgets.base import _bundle, _wire


def sent_bytes(widget):
    return len(json.dumps(widget.get_state(), allow_nan=False))


@pytest.fixture
def tree(highways):
    return cw.M5Tree("crashes ~ . - site - year").fit(highways)


def test_the_bundled_vega_lite_is_the_one_altair_writes_for():
    bundled = re.search(r"^vega-lite (\d+)\.", _bundle.static_text("THIRD-PARTY-NOTICES.txt"), re.MULTILINE)
    assert bundled[1] == alt.VEGALITE_VERSION.split(".")[0]


def test_the_bundle_is_sent_once_and_again_after_it_is_closed(tree):
    first, second = cw.TreeView(tree), cw.TreeView(tree)
    assert first._bundle == second._bundle
    assert sent_bytes(second) < 40_000
    _bundle._carrier().close()
    assert cw.TreeView(tree)._bundle != first._bundle


def test_missing_values_cross_the_wire_as_null():
    values = [np.nan, np.inf, pd.NA, pd.NaT, np.bool_(True), np.float32(0.5), np.int8(3)]
    assert json.dumps(_wire.wire(values)) == "[null, null, null, null, true, 0.5, 3]"


@pytest.mark.parametrize("scale", ["linear", "log", "levels"])
@pytest.mark.parametrize("two_sites", [False, True])
def test_the_widgets_own_charts_are_valid(scale, two_sites):
    bins = pd.DataFrame({"level": ["a"], "rows": [1]} if scale == "levels" else {"low": [0], "high": [1], "rows": [1]})
    for chart in (live_chart("a.b", "y", ["m"], scale, two_sites), node_chart("y"), distribution_chart(bins, "a.b")):
        assert '"field": "a.b"' not in json.dumps(chart.to_dict(validate=True))


@pytest.mark.parametrize(("scale", "channel"), [("linear", "strokeDash"), ("levels", "shape")])
def test_the_curves_of_two_sites_can_be_told_apart(scale, channel):
    curves = live_chart("x", "y", ["m"], scale, two_sites=True).to_dict()["layer"][1]
    assert curves["encoding"][channel]["field"] == "site"


def test_mistakes_in_arguments_raise(tree, highways):
    with pytest.raises(TypeError, match="Did you mean 'depth'"):
        cw.TreeView(tree, dept=3)
    with pytest.raises(cw.DataError, match="RegressionView"):
        cw.TreeView(cw.Poisson("crashes ~ aadt").fit(highways))
    with pytest.raises(cw.DataError, match=r"model\.fit\(data\)"):
        cw.WhatIf([tree.model])
    with pytest.raises(cw.DataError, match="no row 500"):
        cw.WhatIf(tree, highways, row=500)
    with pytest.raises(cw.DataError, match="Did you mean 'crashes'"):
        cw.Workbench(highways, target="crash")
    with pytest.raises(cw.DataError, match="5,000 rows"):
        cw.show(alt.Chart(pd.DataFrame({"x": range(5001)})).mark_point())


def test_tree_view_plots_the_rows_of_the_selected_node(tree, highways):
    view = cw.TreeView(tree)
    for node in view._content["nodes"]:
        view._selected = node["id"]
        observed = [point["observed"] for point in view._detail["data"]["points"]]
        assert len(observed) == node["rows"]
        assert np.mean(observed) == pytest.approx(float(node["mean"]), rel=0.006)
        assert view.rule == (node["rule"] or None)


def test_a_huge_tree_is_sent_a_part_at_a_time():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.random(30_000), "y": rng.poisson(30, 30_000)})
    view = cw.TreeView(cw.M5Tree("y ~ a", prune=False).fit(table))
    assert view.fit.stats["leaves"] > 8000
    assert view._content["partial"]
    assert sent_bytes(view) < 2e6
    deep = next(node for node in view._content["nodes"] if node["cut"])
    view._root = deep["id"]
    assert sum(bool(node["rule"]) for node in view._content["nodes"]) == deep["leaves"]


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
    fit = cw.published.load(name)
    view = cw.WhatIf(fit)
    assert np.isfinite(list(view.predictions.values())).all()
    assert view._live["outside"] == []
    explorer = cw.TreeView(fit) if hasattr(fit, "rules") else cw.RegressionView(fit)
    assert explorer._content["citation"] == fit.citation


def test_fallbacks_are_readable_and_keep_text_as_text(highways):
    table = highways.rename(columns={"speed_98": "<script>x</script>"})
    tree = cw.M5Tree("crashes ~ . - site - year").fit(table)
    for view in (cw.TreeView(tree), cw.WhatIf(tree), cw.RegressionView(tree)):
        html = view._repr_mimebundle_()[0]["text/html"]
        assert "&lt;script&gt;x" in html
        assert "<script" not in html


def test_screening_hides_a_ranking_whose_settings_failed(highways):
    view = cw.Screening(cw.NegativeBinomial("crashes ~ log(aadt)").fit(highways), highways)
    assert len(view.ranking) == 68
    view.site = "sight"
    assert view.ranking is None
    assert "Did you mean 'site'" in view.error
    assert view._stale
