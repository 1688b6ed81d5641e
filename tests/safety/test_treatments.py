"""Calibration, before-after studies, modification factors and scenarios."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import crashwidgets as cw

MANUAL = cw.from_coefficients(
    "crashes ~ 1",
    {"Intercept": math.log(365e-6) - 0.312},
    exposure=["aadt", "miles", "years"],
    alpha=0.236,
    alpha_per="miles",
)
SITES = {"site": range(13), "miles": [1.114, 0.88, 0.479, 1, 0.459, 0.5, 0.987, 0.71, 0.88, 0.72, 0.78, 1.11, 0.92]}
BEFORE = pd.DataFrame(SITES).assign(
    years=5,
    aadt=[8858, 11190, 11190, 6408, 6402, 6268, 6268, 5503, 5523, 5523, 5523, 5523, 5523],
    crashes=[16, 6, 4, 16, 1, 5, 17, 12, 8, 3, 9, 9, 16],
)
AFTER = pd.DataFrame(SITES).assign(
    years=2,
    aadt=[8832, 11156, 11156, 6388, 6382, 6250, 6250, 5061, 5024, 5024, 5024, 5024, 5024],
    crashes=[2, 2, 2, 1, 1, 1, 9, 0, 0, 0, 5, 6, 1],
)
FORMULA = "crashes ~ np.log(aadt) + shoulder_width * curves + highway"


@pytest.fixture
def poisson(highways):
    return cw.Poisson(FORMULA, exposure="length").fit(highways)


@pytest.fixture
def reference(highways):
    return smf.poisson(FORMULA, highways, exposure=highways["length"]).fit(disp=0)


def delta_limits(reference, new, base):
    """Give limits of a ratio of totals by differencing statsmodels' own predictions."""

    def log_ratio(params):
        totals = [reference.model.predict(params, x, exposure=t["length"].to_numpy()).sum() for x, t in pairs]
        return np.log(totals[0] / totals[1])

    # The whole table goes last so that every level has its column.
    matrix = smf.poisson(FORMULA, pd.concat([new, base, cw.datasets.load_highways()], ignore_index=True)).exog
    pairs = [(matrix[: len(new)], new), (matrix[len(new) :][: len(base)], base)]
    at = reference.params.to_numpy()
    slope = np.array([(log_ratio(at + h) - log_ratio(at - h)) / 2e-6 for h in 1e-6 * np.eye(len(at))])
    margin = 1.959964 * np.sqrt(slope @ reference.cov_params() @ slope)
    return np.exp(log_ratio(at) + np.array([0, -margin, margin]))


def test_highway_safety_manual_sample_problem():
    study = cw.before_after(MANUAL, BEFORE, AFTER.iloc[::-1].astype({"site": str}), site="site")
    assert study.observed == 30
    assert study.expected == pytest.approx(42.881, abs=5e-4)
    assert study.variance == pytest.approx(11.16, abs=5e-3)
    assert (study.cmf, study.std_error) == pytest.approx((0.6954, 0.1372), abs=5e-5)
    assert "CMF = 0.6954" in repr(study)


def test_a_site_in_one_period_only_is_left_out():
    with pytest.warns(cw.DataWarning, match="1 site with no usable row after the treatment: 0"):
        study = cw.before_after(MANUAL, BEFORE, AFTER.iloc[1:], site="site")
    assert study.cmf == cw.before_after(MANUAL, BEFORE.iloc[1:], AFTER.iloc[1:], site="site").cmf
    with pytest.raises(cw.DataError, match="No site is in both"):
        cw.before_after(MANUAL, BEFORE, AFTER.assign(site=lambda t: t["site"] + 100), site="site")


def test_no_crashes_afterwards_gives_no_false_certainty():
    with pytest.warns(cw.FitWarning, match="no standard error"):
        study = cw.before_after(MANUAL, BEFORE, AFTER.assign(crashes=0), site="site")
    assert study.cmf == 0
    assert np.isnan([study.std_error, study.lower, study.upper]).all()


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
@pytest.mark.parametrize("model", [cw.NegativeBinomial, cw.Poisson])
def test_regression_to_the_mean_is_not_taken_for_an_effect(model):
    random = np.random.default_rng(0)
    roads = pd.DataFrame({"site": range(6000), "aadt": random.uniform(1, 5, 6000)})
    truth = roads["aadt"] * random.gamma(4, 1 / 4, 6000)
    before, after = (roads.assign(crashes=random.poisson(truth)) for _ in range(2))
    worst = before["crashes"] >= 7
    study = cw.before_after(model("crashes ~ log(aadt)").fit(before), before[worst], after[worst], site="site")
    assert after["crashes"][worst].sum() / before["crashes"][worst].sum() < 0.8
    assert study.lower < 1 < study.upper


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
@pytest.mark.parametrize(
    "model", [cw.NegativeBinomial(FORMULA, exposure="length"), cw.M5Tree("crashes ~ aadt + length")]
)
def test_calibration_matches_the_local_total_and_is_saved(model, highways, tmp_path):
    fit, local = model.fit(highways), highways.assign(crashes=3 * highways["crashes"])
    calibrated = cw.calibrate(cw.calibrate(fit, highways), local)
    assert fit.calibration == 1
    assert calibrated.stats["calibration_factor"] == pytest.approx(local["crashes"].sum() / fit.predict(local).sum())
    assert sum("multiplied by" in note for note in calibrated.notes) == 1
    calibrated.save(tmp_path / "local.json")
    assert cw.load(tmp_path / "local.json").predict(local).sum() == pytest.approx(local["crashes"].sum())


def test_the_calibration_cv_is_the_spread_of_simulated_factors():
    random, fit = np.random.default_rng(0), cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, exposure="mu")
    mu = random.uniform(1, 5, 300)
    counts = random.poisson(1.5 * mu[:, None] * random.gamma(2, 0.5, (2000, 300, 1)), (2000, 300, 3))
    factors = counts.sum(axis=(1, 2))
    table = pd.DataFrame({"site": np.repeat(range(300), 3), "mu": np.repeat(mu, 3), "crashes": counts[0].ravel()})
    found = cw.calibrate(fit, table, site="site").stats["calibration_cv"]
    assert found == pytest.approx(factors.std() / factors.mean(), rel=0.12)


def test_calibration_refuses_no_crashes_and_doubts_a_wild_factor():
    with pytest.raises(cw.DataError, match="0 in every row"):
        cw.calibrate(MANUAL, BEFORE.assign(crashes=0))
    with pytest.warns(cw.FitWarning, match="units"):
        cw.calibrate(MANUAL, pd.concat([BEFORE.assign(aadt=BEFORE["aadt"] / 1000)] * 4))
    with pytest.warns(cw.FitWarning, match="more sites"):
        cw.calibrate(MANUAL, BEFORE.head(3))


def test_factors_with_an_interaction_match_statsmodels(poisson, reference, highways):
    found = cw.cmf(poisson, highways, "shoulder_width", 1, [1, 2.5])
    assert found.table.loc[0, ["cmf", "lower", "upper"]].tolist() == [1, 1, 1]
    new, base = highways.assign(shoulder_width=2.5), highways.assign(shoulder_width=1.0)
    assert found.table.loc[1, ["cmf", "lower", "upper"]].tolist() == pytest.approx(delta_limits(reference, new, base))
    site = found.sites.query("value == 2.5").loc[100, ["cmf", "lower", "upper"]]
    assert site.tolist() == pytest.approx(delta_limits(reference, new.loc[[100]], base.loc[[100]]))
    assert "association" in found.caution


def test_a_category_s_factor_is_its_rate_ratio(poisson, reference):
    found = cw.cmf(poisson, None, "highway", "A", ["b"]).table
    limits = np.exp([reference.params["highway[T.B]"], *reference.conf_int().loc["highway[T.B]"]])
    assert found.loc[0, ["cmf", "lower", "upper"]].tolist() == pytest.approx(limits)


def test_a_table_of_several_blocks_gives_the_same_factors(poisson, highways):
    small, large = (cw.cmf(poisson, t, "curves", 0, 5) for t in (highways, pd.concat([highways] * 40)))
    pd.testing.assert_frame_equal(small.table, large.table)
    pd.testing.assert_frame_equal(small.sites, large.sites.tail(len(highways)), check_index_type=False)


def test_a_tree_has_no_factor_where_it_predicts_below_zero(highways):
    tree = cw.M5Tree("crashes ~ aadt + length + shoulder_width + curves").fit(highways)
    with pytest.warns(cw.FitWarning, match="has no meaning"):
        found = cw.cmf(tree, highways, "shoulder_width", 1, 3)
    with pytest.warns(cw.FitWarning):
        new, base = (tree.predict(highways.assign(shoulder_width=width)) for width in (3, 1))
    assert found.table["cmf"][0] == pytest.approx(new.sum() / base.sum())
    np.testing.assert_allclose(found.sites["cmf"], (new / base).where((new >= 0) & (base > 0)))
    assert found.table[["lower", "upper"]].isna().all(axis=None)


def test_factors_that_cannot_be_had_are_refused(poisson, highways):
    for arguments, message in [
        (("shoulder", 1, 2), "Did you mean 'shoulder_width'"),
        (("highway", "A", "Z"), "no level 'Z'"),
        (("aadt", 10, [0]), "aadt = 0"),
        (("aadt", 0, [10]), "aadt = 0"),
        (("aadt", 10, ["high"]), "takes a number"),
        (("aadt", 10, []), "empty"),
    ]:
        with pytest.raises(cw.DataError, match=message):
            cw.cmf(poisson, highways, *arguments)
    with pytest.raises(cw.DataError, match="no typical value of 'b'"):
        cw.cmf(cw.from_coefficients("y ~ a:b", {"Intercept": 0, "a:b": 1}), None, "a", 0, 1)
    with pytest.warns(cw.FitWarning, match="extrapolated for 50"):
        cw.cmf(poisson, highways, "shoulder_width", 1, 50)


def test_scenarios_by_severity(poisson, reference, highways):
    wider = highways.assign(shoulder_width=highways["shoulder_width"].clip(lower=2.5)).iloc[:200]
    fatal = cw.calibrate(poisson, highways.assign(crashes=highways["crashes"] // 4))
    found = cw.scenarios({"all": poisson, "fatal": fatal}, {"today": highways, "wider": wider})
    assert found.index.tolist() == [("today", "all"), ("today", "fatal"), ("wider", "all"), ("wider", "fatal")]
    assert found.loc[("today", "fatal"), "crashes"] == pytest.approx((highways["crashes"] // 4).sum())
    row = found.loc["wider", "all"]
    assert row["change"] == pytest.approx(poisson.predict(wider).sum() - highways["crashes"].sum())
    percents = 100 * (delta_limits(reference, wider, highways) - 1)
    assert row[["percent", "percent_lower", "percent_upper"]].tolist() == pytest.approx(percents, rel=1e-5)


def test_a_row_without_a_prediction_cannot_flatter_a_plan(poisson, highways):
    broken = highways.assign(aadt=highways["aadt"].mask(highways.index == 5))
    with pytest.warns(cw.DataWarning, match="'aadt' of plan 'new' is missing in 1 row"):
        found = cw.scenarios(poisson, {"today": highways, "new": broken})
    assert found["change"].tolist() == [0, 0]
    with pytest.raises(cw.DataError, match="look safer"):
        cw.scenarios(poisson, {"today": highways, "new": broken.iloc[:100]})
    with pytest.raises(cw.DataError, match="Plan 'new': The table has no column 'aadt'"):
        cw.scenarios(poisson, {"today": highways, "new": highways.drop(columns="aadt")})


@pytest.mark.parametrize("target", ["log1p(crashes)", "sqrt(crashes / length)", "I(crashes + 1)"])
def test_a_transformed_target_gives_no_factors_or_totals(target, highways):
    fit = cw.Gaussian(f"{target} ~ shoulder_width").fit(highways)
    with pytest.raises(cw.DataError, match="not those of crashes"):
        cw.cmf(fit, highways, "shoulder_width", 1, [2])
    with pytest.raises(cw.DataError, match="not those of crashes"):
        cw.scenarios(fit, {"today": highways})


@pytest.mark.parametrize("target", ["I(fatal + injury)", "I(1000 * crashes / (aadt * length))"])
def test_sums_and_rates_give_factors(target):
    fit = cw.from_coefficients(f"{target} ~ width", {"Intercept": 0, "width": math.log(0.5)})
    assert cw.cmf(fit, None, "width", 0, [1]).table["cmf"][0] == pytest.approx(0.5)


def test_site_numbers_that_restart_are_not_merged_in_silence():
    before, after = (table.assign(road=table["site"] // 7, number=table["site"] % 7) for table in (BEFORE, AFTER))
    with pytest.warns(cw.FitWarning, match="same site and period occur again in 6 rows"):
        cw.before_after(MANUAL, before.assign(year=2019), after.assign(year=2022), site="number")
    before.attrs["site"] = ["road", "number"]
    with pytest.warns(cw.FitWarning, match="13 sites were added together as 7"):
        cw.before_after(MANUAL, before, after, site="number")
    assert cw.before_after(MANUAL, before, after, site=["road", "number"]).cmf == pytest.approx(0.6954, abs=1e-4)


def test_a_site_column_may_be_named_by_a_number():
    before, after = (table.rename(columns={"site": 0}) for table in (BEFORE, AFTER))
    assert cw.before_after(MANUAL, before, after, site=0).cmf == pytest.approx(0.6954, abs=1e-4)


@pytest.mark.parametrize(
    ("target", "per_km"),
    [("crashes / km", 1), ("I(100 * crashes / (km * aadt))", 50), ("I(crashes / km / 4 + crashes / km / 4)", 4)],
)
def test_a_rate_is_turned_into_crashes_before_it_is_added(target, per_km):
    fit = cw.from_coefficients(f"{target} ~ 1", {"Intercept": math.log(3)})
    plans = {"whole": {"km": [4, 6], "aadt": 5000}, "cut up": {"km": [2, 2, 3, 3], "aadt": 5000}}
    assert cw.scenarios(fit, plans)["crashes"].tolist() == pytest.approx([30 * per_km] * 2)
    for broken in ({"aadt": [5000]}, {"km": [1, None], "aadt": 5000}):
        with pytest.raises(cw.DataError, match="rates cannot be added without 'km'"):
            cw.scenarios(fit, {"today": broken})


def test_a_rate_s_limits_are_those_of_the_same_model_of_crashes(highways):
    rate = cw.Gaussian("crashes / length ~ shoulder_width", link="log").fit(highways)
    long = highways["length"] > highways["length"].median()
    plans = {"today": highways, "wider": highways.assign(shoulder_width=highways["shoulder_width"] - 0.01 * long)}
    found = cw.scenarios(rate, plans).iloc[1]
    slope = rate.coefficients.loc["shoulder_width"]
    share = (rate.predict(highways) * highways["length"]).groupby(long).sum().pipe(lambda s: s[True] / s.sum())
    assert found["percent"] == pytest.approx(-share * slope["estimate"], rel=0.01)
    assert found["percent_upper"] - found["percent"] == pytest.approx(1.97 * share * slope["std_error"], rel=0.02)


def test_a_column_that_may_be_a_rate_gets_a_caution(highways):
    fit = cw.Gaussian("risk ~ curves").fit(highways.assign(risk=highways["crashes"] / highways["length"]))
    with pytest.warns(cw.FitWarning, match="rates cannot be added"):
        cw.scenarios(fit, {"today": highways})
    with pytest.raises(cw.DataError, match="mixes rates"):
        cw.scenarios(cw.from_coefficients("I(a / km + b) ~ 1", {"Intercept": 0}), {"today": {"km": 1}})
