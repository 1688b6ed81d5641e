import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# The sites and crashes of each table, as its source gives them. Montana has one more segment, of no length.
REAL = {
    "as-published/merged_traffic_lines.csv": (3397, 55_531),
    "as-published/SPF_Intersections_DataCollection.csv": (409, 940),
    "as-published/TDM_GZLM_CALMICH_Example.xlsx": (84, 220),
    "washington_roads.csv": (507, 695),
    "nyc_tracts.csv": (2095, 17_193),
}


def run(code):
    names = {}
    exec(code, names)
    return names


@pytest.mark.parametrize("name", REAL)
def test_real_tables_need_nothing_chosen(name):
    study = cw.analyse(shared_file("data", name))
    ranking = study.ranking
    assert (len(ranking), ranking["observed"].sum()) == REAL[name]
    assert (ranking["predicted"] > 0).all()
    assert ranking["predicted"].sum() == pytest.approx(REAL[name][1], rel=0.1)
    assert study.assessment.ok
    assert len(study.fit.inputs) <= 8


@pytest.fixture(scope="module")
def legs(tmp_path_factory):
    """A file of simulated intersections: a row per leg, which repeats its intersection's count. Five are dangerous."""
    rng = np.random.default_rng(0)
    sites = pd.DataFrame({"int_id": [f"X{i}" for i in range(300)], "aadt": rng.integers(2000, 30000, 300)})
    sites["years"] = rng.integers(2, 9, 300)
    risk = np.where(sites.index < 5, 10, rng.gamma(8, 1 / 8, 300))
    sites.loc[:4, "aadt"] = 20_000
    sites["crashes"] = rng.poisson(risk * sites["years"] * (sites["aadt"] / 9000) ** 0.8)
    sites["injury_crashes"] = rng.binomial(sites["crashes"], 0.3)
    path = tmp_path_factory.mktemp("legs") / "legs.csv"
    sites.merge(pd.DataFrame({"leg": [1, 2, 3]}), how="cross").to_csv(path, index=False)
    return sites, cw.analyse(path)


def test_rows_and_periods_are_settled_and_the_dangerous_sites_come_first(legs):
    sites, study = legs
    ranking = study.ranking
    assert set(ranking.index[:5]) == {f"X{i}" for i in range(5)}
    assert (ranking["top_chance"][:5] > 0.9).all()
    assert ranking["observed"].sum() == sites["crashes"].sum()
    np.testing.assert_allclose(ranking["years"], sites.set_index("int_id")["years"][ranking.index])
    np.testing.assert_allclose(ranking["traffic"], sites.set_index("int_id")["aadt"][ranking.index])
    assert ranking["excess_per_year"].is_monotonic_decreasing
    assert set(study.fit.inputs) == {"aadt", "years"}
    assert "900 rows are 300 sites" in " ".join(study.notes)


def test_the_code_and_the_saved_study_give_the_same_numbers(legs, tmp_path):
    study = legs[1]
    study.save(tmp_path / "legs.cwb")
    again, names = cw.Study.load(tmp_path / "legs.cwb"), run(study.code)
    assert again.notes == study.notes
    for ranking, comparison in [(again.ranking, again.comparison), (names["ranking"], names["comparison"])]:
        pd.testing.assert_frame_equal(ranking, study.ranking)
        pd.testing.assert_frame_equal(comparison.table, study.comparison.table)


def test_a_rank_across_models_spans_each_good_models_own(legs):
    study = legs[1]
    own = [
        cw.empirical_bayes(fit, study.data, "int_id", years="years", rank_by="excess_per_year")["rank"]
        for fit in study.fits.values()
        if cw.assess(fit, study.data).ok
    ]
    ranks = pd.concat(own, axis=1).loc[study.ranking.index]
    assert len(own) > 1
    assert study.ranking["rank_models_lower"].tolist() == ranks.min(axis=1).tolist()
    assert study.ranking["rank_models_upper"].tolist() == ranks.max(axis=1).tolist()


def test_with_nothing_to_model_with_sites_are_ranked_by_their_counts():
    study = cw.analyse(pd.DataFrame({"site": list("abcd"), "crashes": [1, 9, 0, 4]}))
    assert (study.fit, study.assessment, list(study.ranking.index)) == (None, None, list("bdac"))


def test_an_open_matter_is_an_error_that_names_its_keyword():
    table = cw.datasets.load_highways()[["aadt", "length"]]
    table.attrs = {}
    with pytest.raises(cw.DataError, match="target="):
        cw.analyse(table)
    with pytest.raises(TypeError, match="Did you mean 'target'"):
        cw.analyse(table, targte="aadt")
