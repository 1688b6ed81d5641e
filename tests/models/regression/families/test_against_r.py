"""The further count families against glmmTMB, pscl and geepack, on real crash tables."""

import json

import numpy as np
import pytest

import crashwidgets as cw
from helpers import CASES, reference_case, shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning", "error::crashwidgets.FitWarning")
REAL = [name for name in CASES if name != "highways"]
PANELS = ["washington", "montana_panel", "pedestrians", "california"]
MODELS = {
    "nb1": (cw.NegativeBinomial, {"variance": "nb1"}),
    "zip": (cw.ZeroInflated, {"family": "poisson"}),
    "zinb": (cw.ZeroInflated, {}),
    "hurdle_nb": (cw.Hurdle, {}),
    "hurdle_nb_constant": (cw.Hurdle, {"zeros": "1"}),
}


def load(name, key):
    case, table, _ = reference_case(name)
    return case, table, json.loads(shared_file("reference", "families", f"{name}.json").read_text())[key]


def assert_estimates(found, expected, within=0.01, errors=0.005):
    estimate, error = (
        np.array([*part.values()] if isinstance(part, dict) else [part])
        for part in (expected["estimate"], expected["std_error"])
    )
    assert np.abs((found.estimate - estimate) / error).max() < within
    np.testing.assert_allclose(found.std_error, error, rtol=errors)


@pytest.mark.parametrize("name", REAL)
@pytest.mark.parametrize("key", MODELS)
def test_likelihood_families(name, key):
    (case, table, expected), (model, settings) = load(name, key), MODELS[key]
    fit = model(case["formula"], exposure=case.get("exposure"), **settings).fit(table)
    assert fit.stats["converged"]
    assert_estimates(fit.coefficients, expected)
    assert fit.stats["loglik"] == pytest.approx(expected["loglik"], abs=0.001)
    assert fit.stats["aic"] == pytest.approx(2 * expected["parameters"] - 2 * expected["loglik"], abs=0.002)
    assert fit.stats.get("alpha", 0) == pytest.approx(expected["alpha"], rel=1e-3)
    np.testing.assert_allclose(fit.predict(table).dropna()[:60], expected["predictions"], rtol=1e-4)
    if expected.get("boundary"):
        assert fit.stats["zero_share"] == 0
        assert any("extra zeros is estimated at 0" in note for note in fit.notes)
    elif logit := expected.get("zero_logit") or expected.get("positive_logit"):
        assert_estimates(fit.zero_coefficients, logit)


@pytest.mark.parametrize("name", PANELS)
def test_gee(name):
    case, table, expected = load(name, "gee_poisson_exchangeable")
    fit = cw.GEE(case["formula"], exposure=case.get("exposure"), groups=case["site"]).fit(table)
    assert_estimates(fit.coefficients, expected)
    for statistic in ("correlation", "scale"):
        assert fit.stats[statistic] == pytest.approx(expected[statistic], rel=1e-4)


@pytest.mark.parametrize("name", PANELS)
def test_random_slope(name):
    case, table, expected = load(name, "random_slope_independent")
    model = cw.RandomEffects(case["formula"], exposure=case.get("exposure"), groups=case["site"])
    fit = model.replace(slopes=expected["slope"]).fit(table)
    assert fit.stats["converged"]
    assert_estimates(fit.coefficients, expected, within=0.02, errors=0.02)
    assert fit.stats["aic"] == pytest.approx(2 * expected["parameters"] - 2 * expected["loglik"], abs=0.02)
    found = [*fit.variances.estimate, fit.stats["alpha"]]
    assert found == pytest.approx([*expected["variances"].values(), expected["alpha"]], rel=0.02, abs=1e-6)
