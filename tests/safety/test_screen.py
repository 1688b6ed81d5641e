import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from helpers import shared_file


@pytest.fixture
def twenty():
    table = pd.read_csv(shared_file("data", "twenty_intersections.csv"))
    return table.assign(crashes=table["year1"] + table["year2"] + table["year3"])


def test_the_rates_of_fhwa_sa_11_09():
    roads = {"crashes": [15, 15], "aadt": [4000, 2500], "miles": 12}
    ranking = cw.screen(roads, "crashes", traffic="aadt", length="miles", years=5, rank_by="rate")
    assert ranking["rate"].round(1).to_dict() == {1: 27.4, 0: 17.1}
    assert ranking["frequency"].tolist() == [0.25, 0.25]


def test_critical_rates_and_severity_weights(twenty):
    weights = {"fatal": 542, "injury": 11, "pdo": 1}
    traffic = ["aadt_major", "aadt_minor"]
    ranking = cw.screen(twenty, "crashes", site="site", traffic=traffic, years=3, group="control", weights=weights)
    assert ranking.loc[7, ["rate", "critical_rate"]].tolist() == pytest.approx([1.4114, 1.3954], abs=1e-4)
    assert sorted(ranking.index[ranking["critical_ratio"] > 1]) == [2, 7, 9, 11, 16, 18]
    assert ranking.loc[[2, 11], "epdo"].tolist() == [1347, 769]


def test_the_proportion_of_angle_crashes(twenty):
    with pytest.warns(cw.DataWarning, match="'angle' is missing in 13 rows"):
        ranking = cw.screen(twenty, "crashes", site="site", group="control", kind="angle", rank_by="probability")
    assert ranking.loc[7, "probability"] == pytest.approx(0.1347, abs=1e-4)
    assert ranking.loc[2, "excess_proportion"] == pytest.approx(0.38)
    assert ranking.index[0] == 2
    assert ranking["probability"][7:].isna().all()


@pytest.mark.filterwarnings("ignore:Could not parse")
def test_montanas_published_rates():
    import geopandas

    roads = geopandas.read_file(shared_file("data", "networks", "montana", "roads.geojson"))
    with pytest.warns(cw.DataWarning, match="'SEC_LNT_MI' is zero"):
        ranking = cw.screen(roads, "TOTAL_CRASHES", traffic="TYC_AADT", length="SEC_LNT_MI", years=1826 / 365)
    np.testing.assert_allclose(ranking["rate"].sort_index(), pd.to_numeric(roads["PER_100M_VMT"], errors="coerce"))


def test_a_sites_years_and_directions_are_added_up():
    rows = {"site": "A", "year": [2020, 2020, 2021, 2021], "aadt": [1000, 1000, 1500, 1500], "crashes": [1, 2, 3, 4]}
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0}, alpha=1)
    for keywords in ({}, {"years": "year"}, {"fit": spf}):
        with collect_warnings():
            site = cw.screen(rows, "crashes", site="site", traffic="aadt", **keywords).loc["A"]
        assert site[["years", "frequency", "rate"]].tolist() == pytest.approx([2, 5, 10 / (5000 * 365 / 1e6)])


def test_with_a_fit_it_is_empirical_bayes_and_more():
    roads = cw.datasets.load_highways()
    spf = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(roads)
    with collect_warnings():
        ranking, plain = cw.screen(roads, "crashes", site="site", fit=spf), cw.empirical_bayes(spf, roads, "site")
    pd.testing.assert_frame_equal(ranking[plain.columns], plain, check_dtype=False)


def test_service_levels_follow_the_gamma_distribution():
    spf = cw.from_coefficients("crashes ~ 1", {"Intercept": np.log(10.5)}, alpha=0.25)
    ranking = cw.screen({"crashes": range(30)}, "crashes", fit=spf, rank_by="service_level")
    low, high = stats.gamma(4, scale=10.5 / 4).ppf([0.2, 0.8])
    levels = pd.cut(ranking["expected"], [0, low, 10.5, high, 99], labels=["I", "II", "III", "IV"])
    assert ranking["service_level"].tolist() == levels.tolist()
    assert ranking.index.tolist() == list(range(30))[::-1]


def test_without_traffic_it_ranks_and_says_what_that_costs():
    ranking = cw.screen({"crashes": [1, 5, 3]}, "crashes")
    assert ranking.index.tolist() == [1, 2, 0]
    assert "favours busy roads" in " ".join(ranking.attrs["notes"])
    with pytest.warns(cw.DataWarning, match="'aadt' is missing"):
        partial = cw.screen({"crashes": [1, 5, 3], "aadt": [900, None, 900]}, "crashes", traffic="aadt", rank_by="rate")
    assert partial.index.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"rank_by": "rate"}, "needs traffic="),
        ({"years": 0}, "years=0"),
        ({"weights": {"other": -1}}, "weights="),
        ({"fit": cw.from_coefficients("other ~ 1", {"Intercept": 0.0}, alpha=1)}, "predicts other"),
    ],
)
def test_what_cannot_be_screened(keywords, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.screen({"crashes": [1, 2], "other": [0, 1]}, "crashes", **keywords)
