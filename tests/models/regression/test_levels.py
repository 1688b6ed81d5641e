"""A category of many levels, which has a solver's matrix of its own, against statsmodels and the plain matrix."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.models.regression import _count_solution


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    county = rng.integers(0, 45, 900)
    table = pd.DataFrame({"county": [f"c{i:02}" for i in county], "aadt": rng.lognormal(9, 0.5, 900)})
    table = table.assign(area=rng.choice(["rural", "urban"], 900), km=rng.uniform(1, 3, 900), site=table.index // 3)
    mean = table.km * (table.aadt / 2000) ** 0.7 * rng.lognormal(0, 0.3, 45)[county]
    return table.assign(y=rng.poisson(mean * rng.gamma(3, 1 / 3, 900)))


def test_equals_statsmodels(table):
    formula = "y ~ np.log(aadt) + county + area"
    fit = cw.NegativeBinomial(formula, exposure="km").fit(table)
    peer = smf.negativebinomial(formula, table, exposure=table.km).fit(method="newton", disp=0)
    found = pd.concat([fit.coefficients, fit.dispersion]).loc[peer.params.index]
    np.testing.assert_allclose(found[["estimate", "std_error"]], np.column_stack([peer.params, peer.bse]), atol=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        cw.Poisson("y ~ county"),
        cw.Poisson("y ~ county + aadt", link="identity"),
        cw.NegativeBinomial("y ~ area * log(aadt) + county", dispersion="area", alpha_per="km", cluster="site"),
        cw.NegativeBinomial("y ~ log(aadt) + county", variance="nb1"),
    ],
)
def test_equals_the_plain_matrix(table, model, monkeypatch):
    quick = model.fit(table)
    monkeypatch.setattr(_count_solution, "_MANY_LEVELS", 1000)
    pd.testing.assert_frame_equal(quick.coefficients, model.fit(table).coefficients, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("empty", ["c00", "c07"])
def test_a_level_without_crashes_is_named_and_spoils_no_other_term(table, empty):
    model, others = cw.NegativeBinomial("y ~ log(aadt) + county"), table[table.county != empty]
    with collect_warnings() as said:
        fit = model.fit(table.assign(y=table.y.where(table.county != empty, 0)))
    assert f"no crash in the {len(table) - len(others)} rows" in said[0]
    np.testing.assert_allclose(
        fit.interval(others).iloc[:, :3], model.fit(others).interval(others).iloc[:, :3], rtol=1e-3
    )
