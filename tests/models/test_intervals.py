"""Each source of uncertainty reaches the intervals, by its formula."""

import json
import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from every_model import NAMES, SAVED, build, roads
from panels import panel
from scipy import stats

import crashwidgets as cw
from helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

Z = 1.959964
MIXED = cw.RandomEffects("crashes ~ 1", exposure="mu", groups="site")


def count_quantiles(mean, alpha):
    return list(stats.nbinom.ppf([0.025, 0.975], 1 / alpha, 1 / (1 + alpha * mean)))


def test_a_count_s_limits_include_the_error_of_the_coefficients():
    table = pd.DataFrame({"x": [0, 1, 2, 3, 4], "crashes": [21, 24, 33, 35, 44]})
    reference = smf.poisson("crashes ~ x", table).fit(disp=0)
    mean, variance = math.exp(reference.params @ [1, 9]), [1, 9] @ reference.cov_params().to_numpy() @ [1, 9]
    found = cw.Poisson("crashes ~ x").fit(table).interval({"x": 9}).iloc[0]
    assert found[["count_lower", "count_upper"]].tolist() == count_quantiles(mean, variance)
    assert found["count_upper"] > 2 * stats.poisson.ppf(0.975, mean) - mean


def test_a_known_site_s_limits_include_the_error_of_its_effect():
    table = panel(0, 80, 3, 0.4, 0.1)
    fit = MIXED.fit(table)
    variance = fit.site_effects["std_error"][7] ** 2 + fit.coefficients["std_error"].item() ** 2
    found = fit.interval({"site": 7, "mu": 50}).iloc[0]
    assert math.log(found["mean_upper"] / found["mean_lower"]) == pytest.approx(2 * Z * math.sqrt(variance))
    alpha = (1 + fit.stats["alpha"]) * (1 + variance) - 1
    assert found[["count_lower", "count_upper"]].tolist() == count_quantiles(found["predicted"], alpha)


def test_pseudo_likelihood_s_scales_are_part_of_its_dispersion_and_residuals():
    table = panel(0, 80, 3, 0.4, 0.1)
    fit = MIXED.replace(method="pseudo", repeated="year").fit(table)
    site_variance, *scales = fit.variances["estimate"]
    assert np.mean(scales) < 0.8
    alpha = (1 + np.mean(scales) * fit.stats["alpha"]) * math.exp(site_variance) - 1
    assert fit.dispersion_of(fit._design.encode(table)) == pytest.approx(alpha)
    mean, scale = fit.predict(table), np.tile(scales, 80)
    pearson = (table["crashes"] - mean) / np.sqrt(scale * (mean + fit.stats["alpha"] * mean**2))
    np.testing.assert_allclose(fit.pearson_residuals(table), pearson)


def test_a_bayesian_net_s_count_limits_are_those_of_its_posterior_predictions():
    fit = cw.load(ROOT / "tests/formats/model-1/bayesian.json")
    site = pd.DataFrame([{name: v.typical for name, v in fit.inputs.items()}]).assign(length=40.0)
    means, alphas = fit._draws(fit._design.encode(site))[:, 0], fit._networks.dispersion
    variance = np.mean(means + alphas * means**2) + means.var()
    expected = count_quantiles(means.mean(), (variance - means.mean()) / means.mean() ** 2)
    assert fit.interval(site).iloc[0][["count_lower", "count_upper"]].tolist() == expected


@pytest.mark.parametrize("name", NAMES)
def test_calibration_widens_every_interval_by_the_factor_s_error(name, tmp_path):
    fit, local = build(name).fit(roads()), roads(1, sites=8)
    if not fit.has_intervals:
        pytest.skip("This kind of fit has no intervals.")
    calibrated = cw.calibrate(fit, local, site="site")
    if name in SAVED:
        calibrated.save(tmp_path / "local.json")
        calibrated = cw.load(tmp_path / "local.json")
    old, new = (one.interval(local).query("mean_lower > 0") for one in (fit, calibrated))
    reaches = [np.log(limits["mean_upper"] / limits["predicted"]) ** 2 for limits in (old, new)]
    assert np.sqrt((reaches[1] - reaches[0]).dropna()).tolist() == pytest.approx(
        [Z * calibrated.stats["calibration_cv"]] * len(new)
    )
    assert (new["mean_lower"] < calibrated.calibration * old["mean_lower"][new.index]).all()


def test_calibrated_limits_cover_the_local_mean_and_a_new_count():
    random = np.random.default_rng(0)
    fit = cw.Poisson("crashes ~ 1").fit({"crashes": [100] * 1000})
    tables = [{"crashes": random.poisson(300, 2)} for _ in range(120)]
    limits = pd.concat(cw.calibrate(fit, table).interval({"x": 0}) for table in tables)
    assert (limits["mean_lower"].lt(300) & limits["mean_upper"].gt(300)).mean() == pytest.approx(0.96, abs=0.03)
    held = stats.poisson.cdf(limits["count_upper"], 300) - stats.poisson.cdf(limits["count_lower"] - 1, 300)
    assert held.mean() == pytest.approx(0.96, abs=0.02)
    assert (limits[["count_lower", "count_upper"]] % 1 == 0).all(axis=None)


def test_a_calibrated_file_of_the_first_release_says_that_its_intervals_are_narrow(highways, tmp_path):
    fit = cw.load(ROOT / "tests/formats/model-1/poisson.json")
    assert "Calibrate it again" in fit.interval(highways).attrs["notes"][-1]
    cw.calibrate(fit, highways).save(tmp_path / "again.json")
    assert "Calibrate it again" not in " ".join(cw.load(tmp_path / "again.json").notes)
    damaged = {**json.loads((tmp_path / "again.json").read_text()), "calibration_cv": -1}
    (tmp_path / "again.json").write_text(json.dumps(damaged))
    with pytest.raises(cw.DataError, match="error of its calibration factor"):
        cw.load(tmp_path / "again.json")


def test_a_count_tree_with_cuts_says_that_its_intervals_are_narrow():
    table = pd.DataFrame({"speed": [50, 60, 80, 100] * 25, "crashes": [2, 2, 20, 20] * 25})
    tree = cw.CountTree("crashes ~ speed").fit(table)
    plans = cw.scenarios(tree, {"today": table})
    for notes in (
        cw.cmf(tree, table, "speed", 60, 80).notes,
        plans.attrs["notes"],
        tree.interval(table).attrs["notes"],
    ):
        assert "too narrow" in " ".join(notes)


def test_a_new_site_s_limits_include_the_error_of_the_site_variance():
    fit = MIXED.fit(panel(0, 60, 3, 1.5, 0.1))
    (of_intercept, shared), (_, of_variance) = fit._joint_covariance
    found = fit.interval({"mu": 1}).iloc[0]
    error = math.sqrt(of_intercept + shared + of_variance / 4)
    assert math.log(found["mean_upper"] / found["predicted"]) == pytest.approx(Z * error)


def test_a_count_tree_of_one_leaf_has_the_regression_s_intervals():
    table = panel(0, 200, 1, 0.3)
    tree, plain = (model("crashes ~ log(mu)").fit(table) for model in (cw.CountTree, cw.NegativeBinomial))
    assert tree.stats["leaves"] == 1
    reaches = [fit.interval(table).eval("log(mean_upper / predicted)") for fit in (tree, plain)]
    np.testing.assert_allclose(*reaches, rtol=0.1)
    reaches = [cw.cmf(fit, None, "mu", 2, 4).table.eval("log(upper / cmf)") for fit in (tree, plain)]
    np.testing.assert_allclose(*reaches, rtol=0.1)


def test_calibration_widens_a_limit_below_zero():
    fit = cw.Gaussian("crashes ~ 1").fit({"crashes": [0, 0, 1, 7]})
    calibrated = cw.calibrate(fit, {"crashes": [2, 2]})
    old, new = (one.interval({"x": 0}).iloc[0] for one in (fit, calibrated))
    assert old["mean_lower"] < 0
    assert 2 - new["mean_lower"] == pytest.approx(math.hypot(2 - old["mean_lower"], 2 * Z * 0.5))
