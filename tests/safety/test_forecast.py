"""Forecasts learn what a simulation put in, cover its counts, and are the textbook's where the record is small."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import crashwidgets as cw
from benchmarks.forecast import last_year, read_tables, simulate
from helpers import shared_file

MODEL = cw.NegativeBinomial("crashes ~ log(aadt)")
ALONG = {"site": "site", "route": "route", "milepost": "milepost"}


def split(table):
    is_last = table["year"] == table["year"].max()
    return MODEL.fit(table[~is_last]), table[~is_last], table[is_last]


def constants(**design):
    table = simulate(0, sites=1500, **design)
    return cw.forecast(MODEL.fit(table), table, **ALONG).attrs["constants"]


def test_one_site_gets_the_estimate_of_hauer_harwood_council_and_griffith():
    terms = {"Intercept": np.log(0.0224), "log(aadt)": 0.564}
    spf = cw.from_coefficients("crashes ~ log(aadt)", terms, exposure="km", alpha=1 / (2.05 * 1.8))
    record = pd.DataFrame({"id": "A", "year": [1, 2, 3], "aadt": 4000, "km": 1.8, "crashes": [12, 7, 8]})
    found = cw.forecast(spf, record, site="id")
    assert found.loc["A", "forecast"] == pytest.approx(7.97, abs=0.01)
    shape = (7.97 / 1.44) ** 2
    expected = stats.nbinom.interval(0.95, shape, shape / (shape + 7.97))
    assert found.loc["A", ["lower", "upper"]].tolist() == list(expected)
    assert "textbook" in found.attrs["notes"][0]


def test_it_learns_what_was_simulated():
    plain, wandering, noisy, along = constants(), constants(drift=0.5), constants(yearly=0.3), constants(along=0.5)
    assert "k" not in plain
    assert plain["a"] == pytest.approx(0.4**2, rel=0.2)
    assert plain["delta"] > 0.9 > 0.6 > wandering["delta"]
    assert plain["yearly"] < 0.01
    assert noisy["yearly"] == pytest.approx(0.3**2, rel=0.25)
    assert along["h"] < 5


@pytest.mark.parametrize(("is_real", "share"), [(True, 0), (False, 1)])
def test_changes_of_traffic_are_believed_as_far_as_crashes_followed_them(is_real, share):
    table, rng = simulate(0, sites=800), np.random.default_rng(1)
    change = rng.lognormal(0, 0.2, len(table))
    table = table.assign(aadt=table["aadt"] * change, crashes=rng.poisson(table["mean"] * change ** (0.8 * is_real)))
    found = cw.forecast(MODEL.fit(table), table, site="site")
    assert found.attrs["constants"]["steadying"] == pytest.approx(share, abs=0.11)


@pytest.mark.parametrize("design", [{}, {"yearly": 0.3}, {"drift": 0.4, "along": 0.5}])
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_the_intervals_cover_known_and_new_sites(design, level):
    table = simulate(1, sites=2000, **design)
    # Counts this large are not blurred by being whole.
    fit, record, future = split(table.assign(crashes=np.random.default_rng(0).poisson(30 * table["mean"])))
    found = cw.forecast(fit, record[record["site"] % 3 > 0], future, level=level, **ALONG)
    covered = future["crashes"].between(found["lower"], found["upper"]).groupby(future["site"] % 3 > 0).mean()
    assert covered.tolist() == pytest.approx([level, level], abs=0.03 if level > 0.9 else 0.06)


def test_neighbours_help_new_sites_and_posts_are_read_in_order():
    table = simulate(2, sites=1000, years=1, along=0.8)
    table["post"] = [f"{int(mile):03}+{mile % 1:.3f}" for mile in table["milepost"]]
    record, new = table[table["site"] % 4 > 0], table[table["site"] % 4 == 0]
    fit = MODEL.fit(record)
    found = cw.forecast(fit, record, new, **ALONG)
    # Knowing both neighbours' shared effects exactly would leave 0.38 of the variance.
    assert np.log(new["mean"] / found["forecast"]).var() < 0.65 * np.log(new["mean"] / found["predicted"]).var()
    by_post = cw.forecast(fit, record, new.drop(columns="crashes"), site="site", route=["route"], milepost="post")
    pd.testing.assert_frame_equal(by_post, found)


def test_neighbours_end_with_their_route():
    fit, record, future = split(simulate(2, sites=500, along=0.8))
    found = cw.forecast(fit, record, future.head(3).assign(site=-1, route=[3, 3, 77], milepost=[-1, -9, 5]), **ALONG)
    factor = found["forecast"] / found["predicted"] / found.attrs["constants"]["level"]
    assert factor.iloc[0] == pytest.approx(factor.iloc[1])
    assert factor.iloc[2] == pytest.approx(1) != factor.iloc[0]


def test_the_latest_level_is_carried_forward_with_a_caution():
    table = simulate(3)
    table["crashes"] = np.random.default_rng(0).poisson(table["mean"] * np.where(table["year"] == 2023, 0.5, 1))
    with pytest.warns(cw.FitWarning, match="period is incomplete"):
        found = cw.forecast(MODEL.fit(table), table, site="site")
    assert found["forecast"].sum() == pytest.approx(table.query("year == 2023")["crashes"].sum(), rel=0.03)


@pytest.mark.parametrize("terms", ["year", "C(year)"])
def test_a_trend_in_the_fit_is_counted_once(terms):
    table = simulate(3)
    table["crashes"] = np.random.default_rng(0).poisson(table["mean"] * 1.2 ** (table["year"] - 2019))
    found = cw.forecast(cw.NegativeBinomial(f"crashes ~ log(aadt) + {terms}").fit(table), table, site="site")
    growth = found["forecast"].sum() / table.query("year == 2023")["crashes"].sum()
    assert growth == pytest.approx(1.2 if terms == "year" else 1, rel=0.03)


def test_the_future_has_its_own_exposure_and_inputs():
    table = simulate(4).assign(years=1)
    fit = MODEL.replace(exposure="years").fit(table)
    latest = table.query("year == 2023").set_index("site", drop=False).assign(year=2024)
    default = cw.forecast(fit, table, site="site")["forecast"]
    found = cw.forecast(fit, table, latest.assign(years=3, aadt=2 * latest["aadt"]), site="site")["forecast"]
    np.testing.assert_allclose(found, default * 3 * 2 ** fit.coefficients.loc["log(aadt)", "estimate"])


@settings(max_examples=4, derandomize=True)
@given(seed=st.integers(0, 999), dates=st.sampled_from([lambda y: f"FY{y}", lambda y: 5 * y, str]))
def test_row_order_and_the_writing_of_labels_do_not_matter(seed, dates):
    fit, record, future = split(simulate(seed, sites=150, drift=0.3, along=0.5))
    expected = cw.forecast(fit, record, future, **ALONG)["forecast"]
    record, future = (t.assign(year=t["year"].map(dates)).sample(frac=1, random_state=0) for t in (record, future))
    found = cw.forecast(fit, record, future.astype({"site": str}), **ALONG)["forecast"]
    assert found.index.equals(future.index)
    np.testing.assert_allclose(found.sort_index(), expected, rtol=2e-3)


def test_an_unusable_future_row_is_nan_and_an_empty_future_is_empty():
    fit, record, future = split(simulate(5, sites=100))
    with pytest.warns(cw.DataWarning, match="No prediction"):
        found = cw.forecast(fit, record, future.head(3).assign(aadt=[900, 0, 900]), **ALONG)
    assert found["forecast"].isna().tolist() == [False, True, False]
    assert cw.forecast(fit, record, future[:0], **ALONG).empty


def test_sites_that_match_nothing_are_cautioned():
    fit, record, future = split(simulate(5, sites=100))
    with pytest.warns(cw.FitWarning, match="No site in future is in the record"):
        cw.forecast(fit, record, future.assign(site=future["site"].map("S{}".format)), site="site")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"site": None}, "needs site="),
        ({"site": "Site"}, "no column 'Site'"),
        ({"site": "site", "period": "yr"}, "no column 'yr'"),
        ({"site": "site", "route": "route"}, "needs milepost="),
        ({"site": "site", "future": {"aadt": 900}}, "future needs 'site'"),
        ({"site": "site", "level": 95}, "level"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    fit, record, _ = split(simulate(5, sites=40))
    with pytest.raises(cw.DataError, match=cause):
        cw.forecast(fit, record, **arguments)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("sites", [10, 100])
@pytest.mark.parametrize("model", [cw.M5Tree("crashes ~ aadt"), cw.RandomEffects("crashes ~ log(aadt)", groups="site")])
def test_any_model_will_do_and_a_site_s_record_is_counted_once(model, sites):
    table = simulate(6, sites=sites)
    found, expected = (cw.forecast(each.fit(table), table, site="site")["forecast"] for each in (model, MODEL))
    assert np.abs(np.log(found / expected)).median() < 0.1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_real_panels_are_forecast_better_than_by_the_textbook():
    cases = json.loads(shared_file("reference", "cases.json").read_text())
    panels = {name: case for name, case in cases.items() if "site" in case}
    shares = [last_year(*each)[0] for each in read_tables(shared_file("data"), panels).values()]
    assert max(shares) <= 1.01
    assert stats.gmean(shares) <= 0.97
