"""Stepwise selection."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import crashwidgets as cw

FULL = "crashes ~ log(aadt) + minor_accesses + shoulder_width + service_road + speed_sd + curves + trucks + bridges"
MODEL = cw.NegativeBinomial(FULL, exposure="length")


@pytest.fixture
def crossed():
    """Counts that depend on a × b alone."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(300, 3)), columns=["a", "b", "Length (km)"])
    return table.assign(y=rng.poisson(np.exp(1 + 0.4 * table.a * table.b)), kind=rng.choice(list("pqr"), 300))


@pytest.mark.parametrize(
    ("direction", "terms"),
    [
        ("backward", ["bridges", "curves", "minor_accesses"]),
        ("forward", ["log(aadt)", "speed_sd", "shoulder_width", "service_road", "trucks"]),
    ],
)
def test_takes_the_steps_of_r(highways, direction, terms):
    """The terms and the final AIC are those of MASS::stepAIC on glm.nb."""
    steps = cw.select(MODEL, highways, direction=direction).steps
    assert steps.term.tolist()[1:] == terms
    assert steps.aic.iloc[-1] == pytest.approx(1264.556686)


def test_significance_for_least_squares_is_the_f_test(crossed):
    step = cw.select(cw.Gaussian("y ~ a + kind"), crossed, by="significance", keep="a", level=1e-6).steps.iloc[1]
    peer = smf.ols("y ~ a + kind", crossed).fit().compare_f_test(smf.ols("y ~ a", crossed).fit())
    assert (step.term, step.p_value) == ("kind", pytest.approx(peer[1]))


@pytest.mark.parametrize("by", ["aicc", "bic", "significance"])
def test_an_interaction_keeps_its_parts(crossed, by):
    fit = cw.select(cw.Poisson("y ~ a * b + kind + `Length (km)`"), crossed, by=by, keep=["Length (km)"])
    assert fit.model == cw.Poisson("y ~ a + b + `Length (km)` + a:b")


def test_forward_adds_no_interaction_before_its_parts(crossed):
    model = cw.Poisson("y ~ a * b")
    assert cw.select(model, crossed, direction="forward").steps.term.tolist()[3:] == ["a:b"]
    assert cw.select(model, crossed, direction="forward", keep="b:a").model.formula == "y ~ a + b + a:b"


def test_rows_stay_the_same_and_the_record_is_saved(highways, tmp_path):
    table = highways.assign(bridges=highways.bridges.mask(highways.index < 10))
    with pytest.warns(cw.DataWarning, match="Left 10") as caught:
        fit = cw.select(MODEL, table, by="bic")
    assert (len(caught), fit.stats["n"], len(fit.dropped)) == (1, 212, 10)
    assert "bridges" not in fit.inputs
    fit.save(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(cw.load(tmp_path / "fit.json").steps, fit.steps)


def test_of_two_collinear_terms_the_later_goes(highways):
    with pytest.warns(cw.DataWarning, match="collinear"):
        fit = cw.select(
            cw.Poisson("crashes ~ ."), highways[["crashes", "length"]].assign(metres=highways.length * 1000)
        )
    assert fit.model.formula == "crashes ~ length"


def test_pseudo_likelihood_is_searched_by_the_true_one(highways):
    exact = cw.RandomEffects("crashes ~ log(aadt) + bridges", exposure="length", groups="site")
    fit = cw.select(exact.replace(method="pseudo", repeated="year"), highways)
    assert fit.steps.loglik[0] == pytest.approx(exact.fit(highways).stats["loglik"])
    assert fit.model.method == "pseudo"


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (MODEL, {"keep": "aadt"}, r"Did you mean 'log\(aadt\)'"),
        (MODEL, {"by": "r2"}, "one of"),
        (MODEL, {"level": 5}, "between 0 and 1"),
        (cw.M5Tree(FULL), {}, "needs a regression"),
    ],
)
def test_mistakes_are_named(highways, model, arguments, message):
    with pytest.raises(cw.DataError, match=message):
        cw.select(model, highways, **arguments)
