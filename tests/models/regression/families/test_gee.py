"""GEE against its estimating equations, worked a site at a time."""

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw

MODEL = cw.GEE("crashes ~ log(aadt) + shoulder_width", exposure="length", groups="site", repeated="year")


@pytest.mark.parametrize("family", ["poisson", "negbin"])
@pytest.mark.parametrize("correlation", ["exchangeable", "independent", "ar1"])
def test_the_estimates_solve_the_equations_and_the_errors_are_the_sandwich(highways, family, correlation):
    fit = MODEL.replace(family=family, correlation=correlation).fit(highways.sample(frac=1, random_state=0))
    plain = cw.NegativeBinomial(MODEL.formula, exposure="length").fit(highways)
    rho, alpha = fit.stats["correlation"], plain.stats["alpha"] if family == "negbin" else 0
    assert (0.1 < rho < 1) == (correlation != "independent")
    scores, information = [], 0
    for _, site in highways.assign(mu=fit.predict(highways)).sort_values("year").groupby("site"):
        mu, apart = site.mu.to_numpy(), np.abs(np.subtract.outer(*[np.arange(len(site))] * 2))
        slopes = mu[:, None] * np.column_stack([np.ones(len(site)), np.log(site.aadt), site.shoulder_width])
        deviation = np.sqrt(mu + alpha * mu**2)
        variance = np.outer(deviation, deviation) * rho ** (apart if correlation == "ar1" else apart > 0)
        scores.append(slopes.T @ np.linalg.solve(variance, site.crashes - mu))
        information += slopes.T @ np.linalg.solve(variance, slopes)
    influence = np.array(scores) @ np.linalg.inv(information)
    np.testing.assert_allclose(influence.sum(axis=0), 0, atol=1e-5)
    np.testing.assert_allclose(fit.coefficients.std_error, np.sqrt((influence**2).sum(axis=0)), rtol=1e-5)


def test_the_sites_are_the_table_s_own_by_default(highways):
    fit = MODEL.replace(groups=None).fit(highways)
    assert fit.sites == ("site",)
    pd.testing.assert_frame_equal(fit.coefficients, MODEL.fit(highways).coefficients)
    highways.attrs.clear()
    assert any("each row is a site" in note for note in MODEL.replace(groups=None).fit(highways).notes)


def test_prediction_intervals_allow_for_overdispersion(highways):
    limits = MODEL.fit(highways).interval(highways)
    assert highways.crashes.between(limits.count_lower, limits.count_upper).mean() > 0.93


def test_a_correlation_that_cannot_be_estimated_falls_back_to_none():
    # Only the one site with a wild count has two rows, so the moment estimate is far above 1.
    table = pd.DataFrame({"site": [0, *range(40)], "y": [30, 30, *[1, 2, 3] * 13]})
    with pytest.warns(cw.FitWarning, match="correlation could not be estimated"):
        fit = cw.GEE("y ~ 1", groups="site").fit(table)
    assert fit.predict(table[:1]).item() == pytest.approx(table.y.mean())


def test_the_empirical_bayes_weight_counts_only_what_lasts():
    # About a mean of 5, the pairs' residuals give v = (12 + 12)/(25 + 25), and n = (50 − 20)/100 − v is below 0.
    table = pd.DataFrame({"site": [1, 1, 2, 2], "y": [1, 2, 8, 9]})
    weight = cw.empirical_bayes(cw.GEE("y ~ 1", groups="site").fit(table), table, "site").weight
    np.testing.assert_allclose(weight, 1 / (1 + 0.48 * 10))


def test_too_few_sites_are_refused(highways):
    with pytest.raises(cw.DataError, match="more sites than terms"):
        MODEL.replace(groups="half").fit(highways.assign(half=highways.index % 2))
