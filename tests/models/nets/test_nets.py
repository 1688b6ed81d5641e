import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats

import crashwidgets as cw
from crashwidgets.models._progress import Cancelled

pytestmark = pytest.mark.filterwarnings("ignore:The sampler's 4 runs have not converged")
QUICK = [
    cw.NeuralNet("y ~ u + v", hidden=3),
    cw.BayesianNet("y ~ u + v", hidden=2, exposure="length", generations=20),
    cw.BayesianNet("y ~ u + v", hidden=2, exposure="length", likelihood="negbin", generations=20),
]
quick_models = pytest.mark.parametrize("model", QUICK, ids=["neural", "gaussian", "negbin"])


def simulate(rows, seed=0):
    """Counts with a U-shaped effect of `u`, a log-linear one of `v`, and none of `noise`."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(-1, 1, (rows, 3)), columns=["u", "v", "noise"])
    table["length"] = rng.uniform(0.8, 1.25, rows)
    table["truth"] = table["length"] * np.exp(1.2 + 1.5 * table["u"] ** 2 + 0.3 * table["v"])
    return table.assign(y=rng.poisson(table["truth"] * rng.gamma(20, 1 / 20, rows)))


@pytest.fixture(scope="module")
def fits():
    formula, table = "y ~ u + v + noise", simulate(250)
    models = {
        "line": cw.Poisson(formula, exposure="length"),
        "neural": cw.NeuralNet(formula + " + length"),
        "gaussian": cw.BayesianNet(formula, exposure="length", generations=300),
        "negbin": cw.BayesianNet(formula, exposure="length", likelihood="negbin", generations=300),
    }
    return {name: model.fit(table) for name, model in models.items()}


@pytest.mark.filterwarnings("ignore:The prediction is negative")
@pytest.mark.parametrize(("name", "share"), [("neural", 0.5), ("gaussian", 0.25), ("negbin", 0.25)])
def test_nets_follow_a_u_shape_that_a_log_linear_model_misses(fits, name, share):
    new = simulate(300, seed=1)
    net, line = (((fits[key].predict(new) - new["truth"]) ** 2).mean() for key in (name, "line"))
    assert net < share * line
    left, middle, right = fits[name].predict(pd.DataFrame({"u": [-0.9, 0, 0.9], "v": 0, "noise": 0, "length": 1}))
    assert min(left, right) > 2 * middle


@pytest.mark.parametrize("rows", [60, 5000])
def test_training_ends_at_a_minimum_of_equation_7(rows):
    table = simulate(rows)
    fit = cw.NeuralNet("y ~ u + v", hidden=3, ratio=0.6).fit(table)
    x, y = stats.zscore(table[["u", "v"]].to_numpy()), stats.zscore(table["y"].to_numpy())

    def objective(weights):
        units = weights[1:].reshape(3, 4)
        output = weights[0] + np.tanh(units[:, 0] + x @ units[:, 1:3].T) @ units[:, 3]
        return 0.6 * np.mean((output - y) ** 2) + 0.4 * np.mean(weights**2)

    found = np.append(fit._outer[0], fit.weights)
    assert fit.stats["converged"]
    assert fit.stats["objective"] == pytest.approx(objective(found), rel=1e-6)
    assert optimize.minimize(objective, found).fun == pytest.approx(objective(found), rel=1e-4)


def test_the_printed_network_worked_by_hand_equals_predict(fits):
    site = simulate(1, seed=3)
    values = {**site.iloc[0], "tanh": np.tanh}
    for line in reversed(fits["neural"].equation.replace("×", "*").splitlines()):
        name, expression = line.split(" = ")
        values[name] = eval(expression, values)
    assert values["y"] == pytest.approx(fits["neural"].predict(site).item(), rel=1e-4)


@pytest.mark.parametrize("name", ["gaussian", "negbin"])
def test_intervals_cover_and_inclusion_finds_the_inputs_that_matter(fits, name):
    fit, new = fits[name], simulate(1000, seed=1)
    limits = fit.interval(new, level=0.9)
    assert 0.87 < new["y"].between(limits["count_lower"], limits["count_upper"]).mean() < 0.96
    assert new["truth"].between(limits["mean_lower"], limits["mean_upper"]).mean() > 0.7
    assert (limits["mean_upper"] - limits["mean_lower"]).mean() < 0.5 * new["truth"].mean()
    assert fit.inclusion[["u", "v"]].min() > 0.95
    assert fit.inclusion["noise"] < 0.5 < fit.prior_inclusion["noise"]
    np.testing.assert_allclose(fit._draws(fit._design.encode(new)).mean(axis=0), fit.predict(new))
    np.testing.assert_allclose(fit.predict(new.assign(length=2 * new["length"])), 2 * fit.predict(new))


def test_a_linear_negbin_net_agrees_with_statsmodels_on_ample_data():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(50, 10, 600), "length": rng.uniform(0.2, 3, 600)})
    table["y"] = rng.poisson(table["length"] * np.exp(0.04 * table["x"] - 1) * rng.gamma(2, 0.5, 600))
    fit = cw.BayesianNet("y ~ x", exposure="length", hidden=0, likelihood="negbin", generations=300).fit(table)
    expected = smf.negativebinomial("y ~ x", table, exposure=table["length"]).fit(disp=0)
    design = np.column_stack([np.ones(600), table["x"]])
    mean = table["length"] * np.exp(design @ expected.params[:2])
    reach = 1.96 * np.sqrt(np.einsum("ni,ij,nj->n", design, expected.cov_params().iloc[:2, :2], design))
    limits = fit.interval(table)
    np.testing.assert_allclose(limits["predicted"], mean, rtol=0.025)
    np.testing.assert_allclose(np.log(limits["mean_upper"] / limits["mean_lower"]), 2 * reach, rtol=0.12)
    np.testing.assert_allclose(fit.dispersion_of(fit._design.encode(table)), expected.params["alpha"], rtol=0.04)
    assert fit.stats["converged"]


@pytest.mark.parametrize("name", ["neural", "gaussian", "negbin"])
def test_a_saved_net_is_small_and_predicts_identically(fits, name, tmp_path):
    fit, new, path = fits[name], simulate(20, seed=1), tmp_path / "net.json"
    fit.save(path)
    loaded = cw.load(path)
    assert path.stat().st_size < 300_000
    assert loaded.predict(new).equals(fit.predict(new))
    assert repr(loaded) == repr(fit)
    assert not fit.has_intervals or loaded.interval(new).equals(fit.interval(new))


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("neural", lambda saved: saved["output"].pop()),
        ("neural", lambda saved: saved["scaling"].update(spreads=[0, 1, 1, 1])),
        ("negbin", lambda saved: saved["networks"].update(hidden=10**9)),
        ("negbin", lambda saved: saved["networks"]["positions"].reverse()),
        ("negbin", lambda saved: saved["networks"]["dispersion"].pop()),
    ],
)
def test_a_damaged_file_is_refused(fits, name, damage, tmp_path):
    fits[name].save(path := tmp_path / "net.json")
    saved = json.loads(path.read_text())
    damage(saved["parameters"])
    path.write_text(json.dumps({**saved, "checksum": None}))
    with pytest.raises(cw.DataError, match="damaged"):
        cw.load(path)


@quick_models
def test_only_the_seed_changes_a_fit_and_not_row_order_or_units(model):
    table = simulate(60).round({"u": 1})
    predicted = model.fit(table).predict(table)
    converted = table.assign(u=table["u"] * 1609.344 + 32, length=table["length"] * 1.609344)
    np.testing.assert_allclose(model.fit(converted[::-1].set_axis([0] * 60)).predict(converted), predicted, rtol=1e-6)
    assert not model.replace(seed=1).fit(table).predict(table).equals(predicted)


@quick_models
def test_awkward_tables(model):
    table = simulate(40)
    np.testing.assert_allclose(model.fit(table.assign(y=2, length=1)).predict(table.assign(length=1)), 2, rtol=0.3)
    assert np.isfinite(model.fit(table.assign(y=table["y"] * 10**7)).predict(table)).all()
    table.loc[3, "u"] = np.nan
    with pytest.warns(cw.DataWarning, match="'u' is missing"):
        assert model.fit(table).predict(table).isna().tolist() == [row == 3 for row in range(40)]
    with pytest.raises(cw.DataError, match="no input that varies"):
        model.replace(formula="y ~ 1").fit(table)


@quick_models
def test_a_fit_can_be_cancelled(model):
    def cancel(done, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        model.fit(simulate(40), progress=cancel)


@pytest.mark.parametrize("model", [QUICK[0].replace(iterations=2), QUICK[1]], ids=["neural", "bayesian"])
def test_too_short_a_fit_says_so(model):
    with pytest.warns(cw.FitWarning, match="converg"):
        fit = model.fit(simulate(60))
    assert fit.stats["converged"] is False
    assert "converg" in fit.notes[-1]


def test_a_large_table_is_sampled_with_a_warning():
    with pytest.warns(cw.FitWarning, match="random sample of 50 of the 500"):
        assert QUICK[1].replace(max_rows=50).fit(simulate(500)).stats["n"] == 50


def test_inclusion_is_by_column_however_many_terms_it_has(highways):
    fit = cw.BayesianNet("crashes ~ poly(aadt, 2) + highway + log(length)", generations=20).fit(highways)
    assert list(fit.inclusion.index) == ["aadt", "highway", "length"]
    assert fit.prior_inclusion["highway"] > fit.prior_inclusion["aadt"] > fit.prior_inclusion["length"]


def test_too_many_terms_are_refused_before_sampling():
    table = pd.DataFrame(np.random.default_rng(0).random((150, 102))).add_prefix("x")
    with pytest.raises(cw.DataError, match="101 terms"):
        cw.BayesianNet("x0 ~ .").fit(table)


def test_a_ratio_of_zero_is_refused():
    with pytest.raises(cw.DataError, match="ignore the data"):
        cw.NeuralNet("y ~ x", ratio=0)
