"""The GAM finds curves that are there, is the regression where there are none, and says what it predicts."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from statements import assert_states, random_sites

import crashwidgets as cw
from benchmarks.gam import FORMULA, simulate
from helpers import reference_case

MODEL = cw.GAM(FORMULA, exposure="length", groups="site")


@pytest.fixture(scope="module")
def bent():
    return MODEL.fit(simulate(0, 6000, 1, bent=True))


def error(fit, table):
    return np.abs(np.log(fit.predict(table) / table["mean"])).mean()


def test_without_curves_it_is_statsmodels_negative_binomial():
    table = simulate(1, 800, 1, bent=False)
    fit = cw.GAM("crashes ~ log(aadt) + speed", exposure="length").fit(table)
    x = sm.add_constant(np.column_stack([np.log(table["aadt"]), table["speed"] / 100]))
    expected = sm.NegativeBinomial(table["crashes"], x, exposure=table["length"]).fit(method="newton", disp=0)
    error = np.sqrt(np.vecdot(x @ expected.cov_params().to_numpy()[:3, :3], x))
    np.testing.assert_allclose(fit.predict(table), expected.predict(), rtol=1e-6)
    np.testing.assert_allclose(fit.interval(table)["mean_upper"], expected.predict() * np.exp(1.959964 * error), 1e-5)
    assert [fit.stats["alpha"], fit.stats["loglik"]] == pytest.approx([expected.params.iloc[-1], expected.llf])
    assert "this is the negative binomial regression" in fit.notes[0]


def test_chance_seldom_bends_it_if_it_knows_the_sites():
    tables = [simulate(seed, 150, 5, bent=False) for seed in range(20)]
    with_sites, without = (
        sum(model.fit(table).stats["effective_parameters"] > 6 for table in tables)
        for model in (MODEL, MODEL.replace(groups=None))
    )
    assert with_sites <= 3 < 10 <= without


def test_it_finds_the_true_curves_and_covers_them(bent):
    new = simulate(1, 2000, 1, bent=True)
    regression = cw.NegativeBinomial(FORMULA, exposure="length").fit(simulate(0, 6000, 1, bent=True))
    assert error(bent, new) < 0.4 * error(regression, new)
    limits = bent.interval(new)
    assert 0.88 < new["mean"].between(limits["mean_lower"], limits["mean_upper"]).mean() < 0.999
    assert bent.stats["alpha"] == pytest.approx((1 + 1 / 3) * (1 + 1 / 10) - 1, rel=0.1)


def test_repeating_each_row_adds_little_certainty_about_a_site_s_lasting_effect():
    table = simulate(2, 1500, 1, bent=True).assign(crashes=lambda t: 20 * t["crashes"])
    once, repeated = (MODEL.fit(pd.concat([table] * times)).interval(table) for times in (1, 4))
    widths = [np.log(limits["mean_upper"] / limits["mean_lower"]).mean() for limits in (once, repeated)]
    assert widths[1] == pytest.approx(widths[0], rel=0.15)


@settings(max_examples=4, derandomize=True)
@given(seed=st.integers(0, 999), unit=st.sampled_from([1e-3, 365.0]))
def test_row_order_and_units_do_not_matter_when_it_bends(seed, unit):
    table = simulate(seed, 1500, 2, bent=True)
    other = table.assign(aadt=table["aadt"] * unit, speed=table["speed"] * unit, length=table["length"] * 1.609)
    fit = MODEL.fit(table)
    assert fit.stats["effective_parameters"] > 7
    np.testing.assert_allclose(MODEL.fit(other.sample(frac=1, random_state=0)).predict(other), fit.predict(table), 1e-6)


def test_curves_do_not_run_away(bent):
    site = simulate(0, 1, 1, bent=True)
    far, farther = (bent.predict(site.assign(speed=speed)).item() for speed in (200, 2000))
    assert far == pytest.approx(farther)


def test_the_settings_switch_off_what_they_name():
    table = simulate(0, 3000, 1, bent=True).assign(length=lambda t: t["length"] ** 2)
    sites = table.head(50)
    free, held = MODEL.fit(table), MODEL.replace(free_exposure=False, interactions=False).fit(table)

    def ratio(fit, **before):
        return fit.predict(sites.assign(**{name: 2 * value for name, value in before.items()})) / fit.predict(
            sites.assign(**before)
        )

    assert ratio(free, length=1).mean() == pytest.approx(2**0.5, rel=0.1)
    np.testing.assert_allclose(ratio(held, length=1), 2)
    assert ratio(held, aadt=5000).std() < 1e-12 < 0.01 < ratio(free, aadt=5000).std()


def test_the_printed_equation_can_be_worked_by_hand(bent):
    first, *lines = bent.equation.splitlines()
    for site in simulate(3, 20, 1, bent=True).to_dict("records"):
        known = {**site, "log": np.log, "exp": np.exp}
        primed = {}
        for line in reversed(lines):
            if curve := re.fullmatch(r"(f\d+): straight lines(.*) through \((\w+), f\d+\) = (.*)", line):
                x, y = np.array(eval(curve[4])).T
                scale = np.log if curve[2] else np.asarray
                known[curve[1]] = np.interp(scale(site[curve[3]]), scale(x), y)
            elif "′ = " in line:
                name, text = line.split(" = ")
                primed[name] = eval(text, known)
            elif line.startswith("pairs = "):
                for name, value in primed.items():
                    line = line.replace(name, f"({value})")
                known["pairs"] = by_hand(line, known)
        assert by_hand(first, known) == pytest.approx(bent.predict(site).item(), rel=1e-4)


def by_hand(line, known):
    text = re.sub(r"\[area = (\w+)\]", r"(area == '\1')", line.partition(" = ")[2])
    return eval(text.replace("×", "*").replace("^", "**"), known)


def test_the_curves_are_predictions_at_the_typical_site(bent):
    typical = {name: variable.typical for name, variable in bent.inputs.items()}
    curves = bent.curves
    assert curves["input"].unique().tolist() == ["aadt", "speed", "lanes", "area", "length"]
    sites = pd.DataFrame([{**typical, point.input: point.level or point.value} for point in curves.itertuples()])
    expected = bent.interval(sites)[["predicted", "mean_lower", "mean_upper"]]
    np.testing.assert_allclose(curves[["predicted", "lower", "upper"]], expected)
    regression = cw.NegativeBinomial(FORMULA, exposure="length").fit(simulate(0, 6000, 1, bent=True))
    np.testing.assert_allclose(curves["regression"], regression.predict(sites), rtol=1e-6)


def test_the_chart_has_a_panel_for_each_input(bent):
    panels = cw.charts.curves_chart(bent).to_dict()["concat"]
    assert [panel["layer"][0]["encoding"]["x"]["title"] for panel in panels] == list(bent.inputs)
    with pytest.raises(cw.DataError, match="sensitivity"):
        cw.charts.curves_chart(cw.Poisson("crashes ~ speed").fit(simulate(0, 50, 1, bent=False)))


def test_an_input_with_one_value_gets_no_panel(highways):
    fit = cw.GAM("crashes ~ log(aadt)", exposure=["length", "years"]).fit(highways.assign(years=5))
    panels = cw.charts.curves_chart(fit).to_dict()["concat"]
    assert [panel["layer"][0]["encoding"]["x"]["title"].split()[0] for panel in panels] == ["aadt", "length"]


@pytest.mark.parametrize("is_bent", [False, True])
@pytest.mark.parametrize("terms", ["log(aadt) + speed + lanes + area", "C(lanes) + bs(speed, df=4) + I(aadt > 5000)"])
def test_the_statement_and_the_saved_file_equal_predict_and_interval(terms, is_bent, tmp_path):
    table = simulate(0, 3000, 1, is_bent)
    fit = cw.GAM(f"crashes ~ {terms}", exposure="length").fit(table.assign(length=table["length"] ** (1 + is_bent)))
    assert ("Parts of the model" in repr(fit)) == is_bent
    assert_states(fit, random_sites(fit, seed=0), level=0.9)
    fit.save(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(cw.load(tmp_path / "fit.json").curves, fit.curves)


def test_a_modification_factor_has_limits(bent):
    rows = bent._design.encode(simulate(1, 5, 1, bent=True))
    gradient, covariance = bent._linearised(rows)
    lower, upper, *_ = bent._limits(rows, 0.95)
    errors = np.sqrt(np.vecdot(gradient @ covariance, gradient)) / bent.mean_of(rows)
    np.testing.assert_allclose(errors, np.log(upper / lower) / (2 * 1.959964), rtol=1e-6)


def test_many_inputs_and_levels_are_bounded():
    rng = np.random.default_rng(0)
    table = simulate(0, 3000, 1, bent=True).assign(county=rng.integers(60, size=3000))
    table = table.assign(**{f"x{i}": rng.normal(size=3000) for i in range(30)})
    fit = cw.GAM(" + ".join([FORMULA, "C(county)", *(f"x{i}" for i in range(30))]), exposure="length").fit(table)
    assert len(fit._terms) < 700
    assert any("too many inputs" in note for note in fit.notes)


def test_a_level_without_crashes_is_cautioned():
    table = simulate(0, 3000, 1, bent=True)
    with pytest.warns(cw.FitWarning, match="Next to no crashes"):
        fit = MODEL.fit(table.assign(crashes=table["crashes"].where(table["area"] != "rural", 0)))
    assert fit.stats["converged"]
    assert fit.predict(table.query("area == 'rural'")).max() < 0.05


def test_it_needs_an_intercept_and_several_sites():
    with pytest.raises(cw.DataError, match="intercept"):
        cw.GAM("crashes ~ 0 + speed")
    with pytest.raises(cw.DataError, match="only one value"):
        MODEL.fit(simulate(0, 50, 1, bent=False).assign(site=1))


def test_montana_s_total_is_right_where_the_regression_s_is_not():
    case, table, _ = reference_case("montana")
    fit = cw.GAM("crashes ~ log(aadt)", exposure="length_mi").fit(table)
    assert fit.predict(table).sum() == pytest.approx(table[case["target"]].sum(), rel=0.03)
