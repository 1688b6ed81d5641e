import json
import re

import altair as alt
import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.charts._distribution import distribution_chart
from crashwidgets.charts._node import node_chart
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


@pytest.mark.parametrize("scale", ["linear", "levels"])
def test_the_widgets_own_charts_are_valid(scale):
    bins = pd.DataFrame({"level": ["a"], "rows": [1]} if scale == "levels" else {"low": [0], "high": [1], "rows": [1]})
    for chart in (node_chart("y"), distribution_chart(bins, "a.b")):
        assert '"field": "a.b"' not in json.dumps(chart.to_dict(validate=True))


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


@pytest.mark.filterwarnings("ignore:.*Unfit for use")
@pytest.mark.parametrize("name", list(cw.published.catalog().index))
def test_published_models_need_no_data(name):
    fit = cw.published.load(name)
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


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("road", ["Intercept", "road = b] (base a)"]),
        ("0 + road", ["road = a", "road = b]"]),
        ("road * x", ["Intercept", "road = b] (base a)", "x", "road = b] × x"]),
    ],
)
def test_levels_are_named_in_words_with_their_base(terms, expected):
    table = pd.DataFrame({"road": ["a", "b]"] * 4, "x": range(8), "y": [1, 4, 2, 3, 2, 5, 3, 6]})
    _, shown = cw.RegressionView(cw.Poisson(f"y ~ {terms}").fit(table))._content["tables"][0]
    assert [row[0] for row in shown["rows"]] == expected


@pytest.mark.parametrize(("divisor", "likelihood"), [(1, "negbin"), (7, "gaussian")])
def test_the_fit_panel_gives_a_bayesian_net_the_likelihood_of_its_target(highways, divisor, likelihood):
    panel = cw.FitPanel(highways.assign(crashes=highways.crashes / divisor), target="crashes")
    panel._form = {**panel._form, "model": "BayesianNet"}
    assert panel._recipe().model.likelihood == likelihood
