"""The sampler against answers found without it: enumeration, closed forms and importance sampling."""

import itertools
import math

import numpy as np
import pytest
from scipy import signal, special, stats

from crashwidgets.models.nets._networks import Networks
from crashwidgets.models.nets._prior import Prior
from crashwidgets.models.nets.sampler import _evolution, _stand_in
from crashwidgets.models.nets.sampler._convergence import diagnose
from crashwidgets.models.nets.sampler._likelihoods import Counts, Normal

VARIANCE, LOG_ALPHA = stats.invgamma(0.5, scale=0.01), stats.norm(-1, 1.5)


def sample(x, likelihood, prior, generations, rng, runs):
    plan = _evolution.Plan(generations, generations, runs=runs)
    return _evolution.sample(x, likelihood, prior, plan, rng)[0]


def structures(inputs, hidden, rate):
    """List every network's direct and inner connections, with its probability under equation A2."""
    bits = np.array(list(itertools.product([False, True], repeat=inputs + hidden * (inputs + 1))))
    direct = np.column_stack([np.ones(len(bits), dtype=bool), bits[:, :inputs]])
    inner = bits[:, inputs:].reshape(len(bits), hidden, inputs + 1)
    m = direct.sum(axis=1) + inner.sum(axis=(1, 2)) + inner.any(axis=2).sum(axis=1)
    weight = (m >= 3) * rate**m / special.factorial(m)
    return direct, inner, m, weight / weight.sum()


def inputs_of(rng, inputs, rows):
    return np.vstack([np.ones(rows), rng.normal(size=(inputs, rows))])


def test_with_the_likelihood_off_it_returns_the_prior():
    rng, prior = np.random.default_rng(0), Prior(2, 2, 4.0)
    drawn = sample(inputs_of(rng, 2, 5), Normal(rng.normal(size=5), np.ones(5), shares=0), prior, 340, rng, runs=48)
    direct, inner, m, probability = structures(2, 2, 4.0)
    sizes = np.bincount(drawn.connections(), minlength=12) / len(drawn.outer)
    np.testing.assert_allclose(sizes, np.bincount(m, probability), atol=0.015)
    np.testing.assert_allclose((drawn.inner != 0).mean(axis=0), np.tensordot(probability, inner, 1), atol=0.02)
    assert prior.inclusion(1) == pytest.approx(probability @ (direct | inner.any(axis=1))[:, 1])
    np.testing.assert_allclose(drawn.uses().mean(axis=0), prior.inclusion(1), atol=0.02)
    for values, expected in [
        (drawn.inner, stats.norm(0, 1.5)),
        (drawn.outer, stats.norm),
        (drawn.dispersion, VARIANCE),
    ]:
        assert stats.kstest(values[values != 0], expected.cdf).statistic < 0.015


def test_runs_that_go_on_discard_their_long_warm_up_and_still_return_the_prior(monkeypatch):
    monkeypatch.setattr(_evolution, "_LONG_WARM_UP", 100)
    rng, checked = np.random.default_rng(4), []
    x, flat = inputs_of(rng, 2, 5), Normal(rng.normal(size=5), np.ones(5), shares=0)
    plan = _evolution.Plan(100, 300, runs=48)
    drawn, length = _evolution.sample(x, flat, Prior(2, 2, 4.0), plan, rng, lambda new: checked.append(len(new.outer)))
    assert (checked[:2], length, len(drawn.outer)) == ([75 * 48, 100 * 48], 300, 200 * 48)
    _, _, m, probability = structures(2, 2, 4.0)
    sizes = np.bincount(drawn.connections(), minlength=12) / len(drawn.outer)
    np.testing.assert_allclose(sizes, np.bincount(m, probability), atol=0.015)


def test_with_no_hidden_units_it_returns_the_exact_linear_posterior():
    rng = np.random.default_rng(1)
    x, weights = inputs_of(rng, 4, 25), rng.uniform(0.5, 2, 25)
    y = np.array([0.3, 0.8, 0.3, 0.15, 0]) @ x + rng.normal(0, 0.7, 25) / np.sqrt(weights)
    drawn = sample(x, Normal(y, weights), Prior(4, 0, 3.0), 500, rng, runs=32)

    # Every subset of inputs at every σ² on a grid: its posterior mass, and its weights' first two moments.
    direct, _, _, probability = structures(4, 0, 3.0)
    masses, moments = [], []
    for (used, chance), variance in itertools.product(zip(direct, probability, strict=True), np.geomspace(0.1, 4, 40)):
        a = x * used[:, None]
        evidence = stats.multivariate_normal(cov=a.T @ a + np.diag(variance / weights)).pdf(y)
        covariance = np.linalg.inv((a * weights) @ a.T / variance + np.eye(5))
        mean = covariance @ (a * weights) @ y / variance
        masses.append(chance * evidence * VARIANCE.pdf(variance) * variance)
        moments.append([used, mean, used * (covariance.diagonal() + mean**2), np.full(5, variance)])
    included, mean, square, variance = np.average(moments, axis=0, weights=masses)
    np.testing.assert_allclose((drawn.outer != 0).mean(axis=0), included, atol=0.025)
    np.testing.assert_allclose(drawn.outer.mean(axis=0), mean, atol=0.008)
    np.testing.assert_allclose(drawn.outer.std(axis=0), np.sqrt(square - mean**2), atol=0.008)
    assert drawn.dispersion.mean() == pytest.approx(variance[0], rel=0.02)


@pytest.mark.parametrize("counts", [False, True], ids=["gaussian", "negbin"])
def test_with_hidden_units_it_agrees_with_importance_sampling_from_the_prior(counts):
    rng, n = np.random.default_rng(2), 1_000_000
    x = np.vstack([np.ones(8), np.linspace(-1.6, 1.6, 8)])
    y = np.array([14, 5, 0, 0, 1, 0, 4, 9.0]) if counts else np.array([1.6, 0.1, 0.2, -1.4, -0.3, -1.0, 0.7, 0.9])
    offset = np.log([3, 2, 3, 4, 3, 3, 2, 3])
    # Eight rows leave long tails that a chain enters seldom and leaves slowly, so the runs must be long.
    likelihood = Counts(y, offset) if counts else Normal(y, np.ones(8))
    drawn = sample(x, likelihood, Prior(1, 2, 4.0), 2400, rng, runs=32)

    direct, inner, _, probability = structures(1, 2, 4.0)
    which = rng.choice(len(probability), n, p=probability)
    gamma = inner[which] * rng.normal(0, 1.5, (n, 2, 2))
    outer = np.column_stack([direct[which], inner[which].any(axis=2)]) * rng.normal(size=(n, 4))
    output = outer[:, :2] @ x + (outer[:, 2:, None] * np.tanh(gamma @ x)).sum(axis=1)
    if counts:
        dispersion = np.exp(LOG_ALPHA.rvs(n, random_state=rng))[:, None]
        log_weight = stats.nbinom.logpmf(y, 1 / dispersion, 1 / (1 + dispersion * np.exp(output + offset))).sum(axis=1)
    else:
        dispersion = np.exp(rng.uniform(math.log(0.02), math.log(30), (n, 1)))
        log_weight = stats.norm.logpdf(y, output, np.sqrt(dispersion)).sum(axis=1)
        log_weight += (VARIANCE.logpdf(dispersion) + np.log(dispersion))[:, 0]
    weight, exact = special.softmax(log_weight), Networks(gamma, outer, dispersion[:, 0])

    np.testing.assert_allclose(drawn.output(x).mean(axis=0), weight @ output, atol=0.05)
    np.testing.assert_allclose(
        drawn.output(x).std(axis=0), np.sqrt(np.cov(output.T, aweights=weight).diagonal()), atol=0.03
    )
    assert drawn.connections().mean() == pytest.approx(weight @ exact.connections(), abs=0.12)
    assert np.log(drawn.dispersion).mean() == pytest.approx(weight @ np.log(exact.dispersion), abs=0.06)


def test_coarse_cells_and_shares_leave_the_posterior_exact(monkeypatch):
    monkeypatch.setattr(_stand_in, "_WIDTHS", (2.0,))
    rng = np.random.default_rng(3)
    x, shares = inputs_of(rng, 1, 60), rng.uniform(0.2, 1, 60)
    y = rng.negative_binomial(2, 2 / (2 + np.exp(0.5 + 0.6 * x[1])))
    likelihood = Counts(y.astype(float), np.zeros(60), shares)
    assert _stand_in.StandIn(x, likelihood).x.shape[1] <= 8
    drawn = sample(x, likelihood, Prior(1, 0, 2.0), 400, rng, runs=16)

    axes = np.linspace(-0.6, 1.6, 30), np.linspace(-0.4, 1.6, 30), np.linspace(-6, 2, 30)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    alpha, mean = np.exp(grid[:, 2:]), np.exp(grid[:, :2] @ x)
    log_prior = stats.norm.logpdf(grid[:, :2]).sum(axis=1) + LOG_ALPHA.logpdf(grid[:, 2])
    weight = special.softmax(stats.nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * mean)) @ shares + log_prior)
    found, spread = np.column_stack([drawn.outer, np.log(drawn.dispersion)]), np.cov(grid.T, aweights=weight, ddof=0)
    np.testing.assert_allclose((found.mean(axis=0) - weight @ grid) / np.sqrt(spread.diagonal()), 0, atol=0.15)
    np.testing.assert_allclose(found.std(axis=0), np.sqrt(spread.diagonal()), rtol=0.1)


def test_diagnostics_match_the_theory_of_an_autoregression():
    noise = np.random.default_rng(0).normal(size=(2000, 4, 30))
    rhat, ess = diagnose(signal.lfilter([1], [1, -0.8], noise, axis=0))
    assert ess.mean() == pytest.approx(8000 * (1 - 0.8) / (1 + 0.8), rel=0.07)
    assert rhat.max() < 1.02
    # One run in four lies a standard deviation off, so the eight half-runs' means have the variance 3/14.
    rhat, ess = diagnose(noise + np.array([0, 0, 0, 1])[:, None])
    assert rhat.mean() == pytest.approx(math.sqrt(1 + 3 / 14), abs=0.01)
    assert ess.max() < 100
