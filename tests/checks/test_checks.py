"""CURE, residuals and count frequencies, and every safety analysis with every model."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.tree import DecisionTreeRegressor

import crashwidgets as cw


def rate_model(alpha=0.5):
    """A model that predicts the column `mu`."""
    return cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="mu", alpha=alpha)


def test_cure_worked_by_hand():
    table = {"x": [3, 2, 1, 2], "mu": [1, 1, 1, 3], "crashes": [2, 4, 3, 1]}
    found = cw.cure(rate_model(), table, by="x")
    assert found.table["cumulative"].tolist() == [2, 3, 4]
    assert found.table["upper"].tolist() == pytest.approx(1.96 * np.sqrt([4 * 14 / 18, 17 / 18, 0]))
    assert (found.outside, found.max_deviation) == (2 / 3, 4)
    assert "only 3 distinct values" in found.reading


def test_cure_tells_a_wrong_form_from_the_right_one():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"aadt": random.uniform(1, 50, 3000)})
    tables = [table.assign(crashes=random.poisson(table["aadt"] ** 0.6)) for _ in range(9)]
    # A right model breaks the rule now and then by chance, so each form is judged by its middle table.
    right, wrong = (
        sorted((cw.cure(cw.Poisson(formula).fit(t), t, "aadt") for t in tables), key=lambda found: found.outside)[4]
        for formula in ("crashes ~ log(aadt)", "crashes ~ aadt")
    )
    assert right.outside < 0.05 < 0.5 < wrong.outside
    assert not right.table["outside"].iloc[-1]
    assert "meets" in right.reading
    assert "against the usual rule" in wrong.reading


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from([0.3, 1, 7]), st.integers(0, 9)), min_size=1), st.data())
def test_checks_ignore_row_order(rows, data):
    tables = [pd.DataFrame(r, columns=["mu", "crashes"]) for r in (rows, data.draw(st.permutations(rows)))]
    for check, part in [(cw.cure, "table"), (cw.residuals, "groups"), (cw.count_frequencies, "table")]:
        first, second = (getattr(check(rate_model(), table), part) for table in tables)
        pd.testing.assert_frame_equal(first, second, atol=1e-6)


def test_a_column_outside_the_model_follows_the_rule_for_unusable_rows():
    table = pd.DataFrame({"x": [1, np.nan, 3, 4, 5], "mu": [1, 1, 1, 0, 1], "crashes": 2, "area": list("ababa")})
    with pytest.warns(cw.DataWarning, match="'x' is missing in 1 row.*'mu' is zero") as raised:
        assert cw.cure(rate_model(), table, "x").table["value"].tolist() == [1, 3, 5]
    assert len(raised) == 1
    with pytest.raises(cw.DataError, match="categories"):
        cw.cure(rate_model(), table.assign(mu=1), "area")
    with pytest.raises(cw.DataError, match="no rows"):
        cw.residuals(rate_model(), table.iloc[:0])


def test_residuals_match_statsmodels(highways):
    formula, family = "crashes ~ np.log(aadt)", sm.families.NegativeBinomial(alpha=0.4)
    reference = smf.glm(formula, highways, family=family, exposure=highways["length"]).fit(tol=1e-13)
    found = cw.residuals(
        cw.NegativeBinomial(formula, exposure="length", alpha=0.4).fit(highways), highways, "highway", site=[]
    )
    np.testing.assert_allclose(found.table["pearson"], reference.resid_pearson, atol=1e-5)
    own = reference.resid_pearson[highways["highway"] == "B"]
    limits = found.groups.set_index("value").loc["B", ["lower", "upper"]]
    assert limits.tolist() == pytest.approx(stats.ttest_1samp(own, 0).confidence_interval(), abs=1e-5)


@pytest.mark.parametrize(("rows", "scale", "alpha"), [(200, 1, 0.5), (200, 300, 0.5), (200, 1, 0), (30_000, 3, 0.5)])
def test_expected_frequencies_match_scipy(rows, scale, alpha):
    mu = scale * np.random.default_rng(0).lognormal(0, 1, rows)
    law = stats.nbinom(1 / alpha, 1 / (1 + alpha * mu)) if alpha else stats.poisson(mu)
    counts = law.rvs(random_state=0)
    found = cw.count_frequencies(rate_model(alpha), {"mu": mu, "crashes": counts}).table
    edges = np.append(found["least"], np.inf)
    assert len(found) <= 21
    assert found["observed"].tolist() == np.histogram(counts, edges)[0].tolist()
    np.testing.assert_allclose(found["expected"], np.diff([law.cdf(edge - 1).sum() for edge in edges]), rtol=1e-4)


def test_a_hurdle_expects_as_many_zeros_as_there_are(highways):
    """A logit with an intercept reproduces its observed total."""
    table = highways.assign(crashes=highways["crashes"] * (np.arange(len(highways)) % 3 > 0))
    zeros = cw.count_frequencies(cw.Hurdle("crashes ~ log(aadt)").fit(table), table).table.iloc[0]
    assert zeros["expected"] == pytest.approx(zeros["observed"], rel=1e-5)


def test_names_stay_text_in_a_notebook():
    name = "<img src=x onerror=alert(1)>"
    found = cw.residuals(rate_model(), {name: [name, "b"], "mu": [1, 1], "crashes": [0, 1]}, by=name)
    assert "<img" not in found._repr_html_()
    assert name in repr(found)


LOGS, PLAIN = "crashes ~ log(aadt) + shoulder_width", "crashes ~ aadt + length + shoulder_width"


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
@pytest.mark.parametrize(
    "model",
    [
        cw.NegativeBinomial(LOGS, exposure="length", dispersion="log(length)"),
        cw.Gaussian(PLAIN),
        cw.RandomEffects(LOGS, exposure="length", groups=["highway", "site"]),
        cw.M5Tree(PLAIN),
        cw.PoissonTree(PLAIN, exposure="length", prune=None),
        cw.CountTree(LOGS, exposure="length", groups="site"),
        cw.NeuralNet(PLAIN, hidden=2),
        cw.BayesianNet(LOGS, exposure="length", hidden=1, likelihood="negbin", generations=20),
        cw.Estimator(PLAIN, estimator=DecisionTreeRegressor(max_depth=3, random_state=0)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_every_analysis_agrees_with_every_model_s_predictions(model, highways):
    fit, untouched = model.fit(highways), highways.copy()
    missed = highways["crashes"].sum() - fit.predict(highways).sum()
    as_new_sites = highways["crashes"].sum() - fit.predict(highways.drop(columns=["highway", "site"])).sum()
    assert cw.cure(fit, highways).table["cumulative"].iloc[-1] == pytest.approx(as_new_sites, abs=1e-6)
    assert cw.assess(fit, highways).predicted == pytest.approx(highways["crashes"].sum() - as_new_sites)
    assert cw.residuals(fit, highways, "aadt").table["residual"].sum() == pytest.approx(missed, abs=1e-6)
    assert cw.count_frequencies(fit, highways).table["expected"].sum() == pytest.approx(len(highways))
    assert cw.calibrate(fit, highways).predict(highways).sum() == pytest.approx(highways["crashes"].sum())
    ranking = cw.empirical_bayes(fit, highways, "site")
    assert ranking["weight"].between(0, 1, inclusive="neither").all()
    assert cw.before_after(fit, highways, highways, "site", alpha=1e9).expected == pytest.approx(
        highways["crashes"].sum()
    )

    plans = {width: highways.assign(shoulder_width=width) for width in (1, 3)}
    ratio = fit.predict(plans[3]).sum() / fit.predict(plans[1]).sum()
    factor = cw.cmf(fit, highways, "shoulder_width", 1, 3).table.iloc[0]
    assert factor["cmf"] == pytest.approx(ratio)
    assert (factor["lower"] <= ratio <= factor["upper"]) == fit.has_intervals
    assert cw.scenarios(fit, plans)["percent"].iloc[1] == pytest.approx(100 * (ratio - 1))
    assert len(cw.cmf(fit, None, "shoulder_width", 1, [2, 3]).sites) == 2
    pd.testing.assert_frame_equal(highways, untouched)
