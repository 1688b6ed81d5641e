"""Correlations and variance inflation, against pandas, SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.outliers_influence import variance_inflation_factor

import crashwidgets as cw


def test_equals_scipy_and_statsmodels(highways):
    result = cw.correlations(highways, target="crashes")
    inputs = highways.select_dtypes("number").drop(columns="crashes")
    x = inputs.assign(one=1.0).to_numpy(dtype=float)
    assert result.vif.tolist() == pytest.approx([variance_inflation_factor(x, j) for j in range(inputs.shape[1])])
    assert len(result.pairs) == ((inputs.corr().abs() >= 0.85).sum().sum() - inputs.shape[1]) / 2
    pair = result.pairs.iloc[-1]
    peer = stats.pearsonr(highways[pair["first"]], highways[pair["second"]])
    assert [pair.correlation, np.log(pair.p_value)] == pytest.approx([peer.statistic, np.log(peer.pvalue)])
    assert "crashes" in result.matrix


@given(seed=st.integers(0, 1000), unit=st.sampled_from([1e-9, 1, 1e12]))
def test_missing_values_are_left_out_pair_by_pair(seed, unit):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(1000, 1, (40, 4)), columns=list("abcd")).mask(rng.random((40, 4)) < 0.2)
    assert cw.correlations(table * unit).matrix.to_numpy() == pytest.approx(table.corr().to_numpy(), abs=1e-9)


def test_awkward_columns():
    table = pd.DataFrame(
        {"<b>": [1, 2, 4, 8, 3, 5], "b": [3, 1, 4, 1, 5, np.inf], "free": ["2", "7", "1", "8", "9", "tbc"]}
    )
    table = table.assign(total=table["<b>"] + table.b, same=1, empty=np.nan, name=list("uvwxyz"), day=pd.Timestamp(0))
    result = cw.correlations(table, 0)
    assert np.isinf(result.vif).to_dict() == {"<b>": True, "b": True, "free": False, "total": True}
    assert result.notes[:2] == (
        "Left out as not numbers: 'name', 'day'.",
        "Left out as constant or empty: 'same', 'empty'.",
    )
    assert "&lt;b&gt;" in result._repr_html_()
    assert cw.correlations(table[["name"]]).matrix.empty


def test_p_values_on_a_panel_come_with_a_caution(highways):
    def cautions(table):
        return [note for note in cw.correlations(table, 0.3).notes if "p-values" in note]

    assert len(cautions(highways)) == 1
    assert cautions(highways.drop_duplicates("site")) == []
