"""Charts of checks and decisions, drawn by Vega itself."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import vl_convert

import crashwidgets as cw

NAME, LEVEL = "M.Acc [a]", "<b x='1'>\"&"


def sites(rows):
    random = np.random.default_rng(0)
    table = pd.DataFrame({NAME: random.uniform(1, 9, rows), "kind": np.resize([LEVEL, "b"], rows)})
    return table.assign(y=random.negative_binomial(2, 2 / (2 + table[NAME])))


def drawn(chart):
    """Give a chart's text, and the number of marks of each kind."""
    root = ElementTree.fromstring(vl_convert.vegalite_to_svg(chart.to_dict()))
    return " ".join(root.itertext()), pd.Series([e.get("aria-roledescription") for e in root.iter()]).value_counts()


@pytest.fixture(scope="module")
def fit():
    return cw.NegativeBinomial(f"y ~ log(`{NAME}`) + kind").fit(sites(60))


def test_checks_draw_their_rows_under_awkward_names(fit):
    table = sites(60)
    text, marks = drawn(cw.charts.cure_chart(cw.cure(fit, table, NAME)))
    assert (NAME in text, marks["point"]) == (True, 60)
    text, marks = drawn(cw.charts.residual_chart(cw.residuals(fit, table, "kind")))
    assert (LEVEL in text, marks["circle"]) == (True, 62)
    frequencies = cw.count_frequencies(fit, table)
    assert drawn(cw.charts.frequency_chart(frequencies))[1]["bar"] == len(frequencies.table)


def test_decisions_draw_their_rows_under_awkward_names(fit):
    table = sites(60).set_axis([LEVEL] * 60)
    text, marks = drawn(cw.charts.ranking_chart(cw.empirical_bayes(fit, table, per=NAME), top=7))
    assert (f"per unit of {NAME}" in text, marks["rule mark"]) == (True, 7)
    text, marks = drawn(cw.charts.cmf_chart(cw.cmf(fit, table, "kind", "b", [LEVEL, "b"])))
    assert (LEVEL in text, "association" in text, marks["circle"]) == (True, True, 2)
    plans = {LEVEL: table, "half": table.head(30)}
    text, marks = drawn(cw.charts.scenario_chart(cw.scenarios({LEVEL: fit, "fatal": fit}, plans)))
    assert ("association" in text, marks["bar"]) == (True, 4)


def test_large_tables_are_thinned_and_keep_their_extremes(fit):
    table = sites(30_000)
    cure = cw.cure(fit, table)
    for chart in (cw.charts.residual_chart(cw.residuals(fit, table)), cw.charts.cure_chart(cure)):
        spec = chart.to_dict()
        points = max(spec["datasets"].values(), key=len)
        assert len(points) <= 2000
        assert "A sample of" in spec["title"]["subtitle"]
    assert max(abs(point["cumulative"]) for point in points) == cure.max_deviation
