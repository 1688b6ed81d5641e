import formulaic
import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.formula._design import Design
from crashwidgets.formula._prepare import prepare


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "y": rng.poisson(3, 80),
            "a": rng.uniform(1, 9, 80),
            "b": rng.uniform(1, 9, 80),
            "Length (km)": rng.uniform(1, 9, 80),
            "n": rng.integers(2, 5, 80),
            "g": rng.choice(["N", "P", "S"], 80),
            "h": rng.choice(["rural", "urban"], 80),
        }
    )


@pytest.mark.parametrize(
    "terms",
    [
        "a + log(b) + np.sqrt(a) + I(a**2 / -b) + `Length (km)`",
        "g * a",
        "g * h",
        "g / a",
        "0 + g + h",
        "a + g - 1",
        "(a + b + n) ** 2 - a:b",
        "C(n) + log(`Length (km)`)",
        "poly(a, 3) + bs(b, df=5)",
        "poly(a, degree=2, raw=True)",
        "I(a > 5) + I((a - b) - (n - 1))",
        ".",
    ],
)
def test_matrix_equals_formulaic(table, terms):
    expected = formulaic.model_matrix(f"y ~ {terms}", table).rhs
    prepared = prepare(f"y ~ {terms}", table)
    ours = pd.DataFrame(prepared.rows.x, columns=prepared.design.basis.names)
    if "raw" not in terms:
        assert sorted(ours) == sorted(expected)
        ours = ours[expected.columns]
    np.testing.assert_allclose(ours, expected.astype(float), atol=1e-12)
    restored = Design.from_json(prepared.design.to_json())
    np.testing.assert_allclose(restored.encode(table[:5]).x, prepared.rows.x[:5], atol=1e-12)


@pytest.mark.parametrize(
    "terms",
    ["__import__('os')", "a.sum()", "I(a[0])", "I(lambda: 1)", "{open('x')}", "np.load(a)", "a; b", "I(a if b else n)"],
)
def test_code_is_refused(table, terms):
    with pytest.raises(cw.DataError, match="formula"):
        prepare(f"y ~ {terms}", table)


def test_a_dot_passes_over_a_layers_geometry():
    layer = cw.datasets.load_network()[["aadt", "geometry"]].assign(crashes=lambda roads: roads.index % 3)
    assert list(cw.Poisson("crashes ~ .").fit(layer).inputs) == ["aadt"]
