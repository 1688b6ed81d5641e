"""The rate-ratio and correlation charts."""

import numpy as np
import pandas as pd
import pytest
import vl_convert

import crashwidgets as cw


def rows(chart):
    return pd.DataFrame(max(chart.to_dict()["datasets"].values(), key=lambda values: len(str(values))))


def test_rate_ratios_are_drawn_without_the_intercept(highways):
    fit = cw.NegativeBinomial("crashes ~ log(aadt) + `M.Acc`").fit(highways.rename(columns={"minor_accesses": "M.Acc"}))
    chart = cw.charts.rate_ratio_chart(fit)
    assert rows(chart).upper.tolist() == pytest.approx(np.exp(fit.coefficients.upper[1:]).tolist())
    assert ">M.Acc<" in vl_convert.vegalite_to_svg(chart.to_dict())


def test_a_typed_identity_model_shows_its_coefficients():
    chart = cw.charts.rate_ratio_chart(cw.from_coefficients("y ~ x", {"Intercept": 1, "x": -2}, link="identity"))
    assert rows(chart).value.tolist() == [-2]


def test_a_term_without_an_estimate_is_named_and_not_drawn(highways):
    with pytest.warns(cw.FitWarning):
        fit = cw.Poisson("crashes ~ highway").fit(highways.assign(crashes=highways.crashes * (highways.highway != "B")))
    chart = cw.charts.rate_ratio_chart(fit)
    assert "highway = B (base A)" in chart.title.subtitle
    assert len(rows(chart)) == 6


def test_a_wide_table_keeps_its_strong_pair():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 60))).add_prefix("x")
    cells = rows(cw.charts.correlation_chart(cw.correlations(table.assign(copy=table.x59))))
    assert len(cells) <= 2000
    assert set(cells[cells.strong]["first"]) == {"x59", "copy"}
