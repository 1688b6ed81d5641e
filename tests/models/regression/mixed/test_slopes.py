"""A random slope against Laplace's approximation and direct integration, worked a site at a time."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools import numdiff

import crashwidgets as cw
from crashwidgets.models.regression.mixed._slope_likelihood import SlopeLikelihood
from crashwidgets.models.regression.solvers._likelihood import Counts

MODEL = cw.RandomEffects("y ~ x", groups="site", slopes="x")


def simulate(slope=0.5, within=1.0, sites=25, seed=1):
    rng = np.random.default_rng(seed)
    site = np.repeat(np.arange(sites), 6)
    x = 3 + rng.normal(size=sites)[site] + within * rng.normal(size=len(site))
    effects = rng.normal(0, 0.5, sites)[site] + rng.normal(0, slope, sites)[site] * (x - 3)
    return pd.DataFrame(
        {"site": site, "x": x, "y": rng.poisson(np.exp(1 + 0.3 * x + effects) * rng.gamma(8, 1 / 8, len(x)))}
    )


def test_the_likelihood_and_site_effects_are_laplace_s():
    table = simulate()
    fit = MODEL.fit(table)
    (a, b), alpha, deviations = fit.coefficients.estimate, fit.stats["alpha"], np.sqrt(fit.variances.estimate.values)
    assert min(alpha, *deviations) > 0.05
    total, modes, errors = 0, [], []
    for _, site in table.groupby("site"):

        def density(u, x=site.x.values, y=site.y.values):
            mu = np.exp(a + b * x + u[0] + u[1] * (x - table.x.mean()))
            return -stats.nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * mu)).sum() + ((u / deviations) ** 2).sum() / 2

        mode = optimize.minimize(density, [0, 0], tol=1e-6)
        curvature = numdiff.approx_hess(mode.x, density)
        total -= mode.fun + np.log(deviations.prod()) + np.linalg.slogdet(curvature)[1] / 2
        modes.append(mode.x)
        errors.append(np.linalg.inv(curvature))
    assert fit.stats["loglik"] == pytest.approx(total, abs=1e-3)
    np.testing.assert_allclose(fit.site_effects[["effect", "slope"]], modes, atol=1e-4)
    found = fit.site_effects[["std_error", "slope_std_error"]] ** 2
    np.testing.assert_allclose(
        found.assign(c=fit._slopes.with_effect), np.array(errors)[:, [0, 1, 0], [0, 1, 1]], atol=1e-5
    )
    effects = np.array(modes)[table.site]
    expected = np.exp(a + b * table.x + effects[:, 0] + effects[:, 1] * (table.x - table.x.mean()))
    np.testing.assert_allclose(fit.predict(table), expected, rtol=1e-3)


@pytest.mark.parametrize("roots", [[0.4, 0.3], [0.4, -0.3, 0.5]])
def test_the_gradient_is_exact(roots):
    table = simulate()
    x, at = np.column_stack([np.ones(len(table)), table.x]), np.array([1, 0.2, *roots])
    counts = Counts(table.y.to_numpy(float))
    likelihood = SlopeLikelihood(counts, x, np.zeros(len(x)), table.site.values, x[:, 1] - 3, len(roots) == 3)
    expected = numdiff.approx_fprime(at, lambda p: likelihood(p)[0], centered=True)
    np.testing.assert_allclose(likelihood(at)[1], expected, rtol=1e-5)


def test_a_new_site_and_the_empirical_bayes_weight_follow_from_integrating_over_sites():
    table = simulate(within=0.02, sites=150)
    fit = MODEL.fit(table)
    (a, b), alpha, (first, second) = fit.coefficients.estimate, fit.stats["alpha"], fit.variances.estimate
    assert second > 0.05
    site = pd.DataFrame({"site": "new", "x": 5.0, "y": [3, 9]})
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    mu = np.exp(a + 5 * b + np.add.outer(nodes * first**0.5, nodes * second**0.5 * (5 - table.x.mean())))
    mean, square = (np.average(mu**power, weights=np.outer(weights, weights)) for power in (1, 2))
    assert fit.predict(site).tolist() == pytest.approx([mean] * 2)
    lasting, noise = square - mean**2, mean + alpha * square
    np.testing.assert_allclose(fit.pearson_residuals(site), (site.y - mean) / np.sqrt(lasting + noise))
    assert cw.empirical_bayes(fit, site, "site").weight.item() == pytest.approx(noise / (noise + 2 * lasting))


def test_a_term_that_changes_within_sites_has_no_empirical_bayes_weight():
    with pytest.raises(cw.FitError, match="x changes within sites"):
        cw.empirical_bayes(MODEL.fit(simulate()), simulate(), "site")


def test_a_slope_variance_of_zero_gives_the_fit_without_slopes():
    table = simulate(slope=0, seed=0)
    fit, plain = MODEL.fit(table), MODEL.replace(slopes=None, points=1).fit(table)
    assert any("'slope of x' is estimated at 0" in note for note in fit.notes)
    np.testing.assert_allclose(fit.interval(table), plain.interval(table), rtol=1e-4)
    assert fit.stats["aic"] == pytest.approx(plain.stats["aic"] + 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"slopes": "x + site"}, "must be one term"),
        ({"slopes": "log(x)"}, "not a term of the fitted model"),
        ({"formula": "y ~ poly(x, 2)", "slopes": "poly(x, 2)"}, "has 2 coefficients"),
        ({"method": "pseudo"}, "needs method='ml'"),
        ({"groups": None}, "one site column"),
    ],
)
def test_slopes_that_cannot_be_fitted(change, cause):
    with pytest.raises(cw.DataError, match=cause):
        MODEL.replace(**change).fit(simulate())
