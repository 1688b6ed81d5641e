import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw


def test_pieces_are_added_up_and_averaged_by_length():
    pieces = pd.DataFrame(
        {
            "section": ["B", "B", "B", "A"],
            "start": [0.0, 1.0, 4.0, 9.0],
            "end": [1.0, 4.0, 5.0, 11.0],
            "length": [1.0, 3.0, 1.0, 2.0],
            "aadt": [1000, 2000, np.nan, 700],
            "area": ["urban", "rural", "rural", None],
            "crashes": [1, 4, 0, 2],
        },
        index=[5, 5, 6, 7],
    )
    expected = {"section": ["B", "A"], "start": [0.0, 9.0], "end": [5.0, 11.0], "length": [5.0, 2.0]}
    expected |= {"aadt": [(1000 + 3 * 2000) / 4, 700], "area": ["rural", None], "crashes": [5, 2]}
    pd.testing.assert_frame_equal(cw.to_sites(pieces, "section"), pd.DataFrame(expected))


def test_years_are_counted_only_where_they_have_a_count():
    panel = pd.DataFrame({"site": [1, 1, 1, 2, 2], "year": [2019, 2020, 2021, 2019, 2020], "km": [2.0] * 3 + [1.0] * 2})
    panel["crashes"] = [3, np.nan, 3, 0, 0]
    panel.attrs = {"year": "year", "name": "roads"}
    sites = cw.to_sites(panel, "site")
    assert sites.to_dict("list") == {"site": [1, 2], "km": [2, 1], "crashes": [6, 0], "years": [2, 2]}
    assert sites.attrs == {"site": "site", "name": "roads"}
    assert panel.attrs == {"year": "year", "name": "roads"}


def test_a_rule_is_obeyed_and_blank_sites_stay_apart():
    rows = pd.DataFrame({"site": ["A", "A", None, None], "crashes": [2, 2, 1, 1]})
    with pytest.warns(cw.DataWarning, match=r"blank \(rows 2, 3\)"):
        assert cw.to_sites(rows, "site", combine={"crashes": "sum"})["crashes"].tolist() == [4, 1, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"site": "sit"}, "no column 'sit'"),
        ({"site": []}, "tells the sites apart"),
        ({"site": "site", "combine": {"crashes": "eval"}}, "no way to combine"),
        ({"site": "site", "combine": {"area": "sum"}}, "holds no numbers"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.to_sites(pd.DataFrame({"site": [1, 1], "area": ["a", "b"], "crashes": [1, 2]}), **options)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.booleans(), st.floats(0.5, 20))
def test_the_total_is_right_whether_rows_repeat_or_share_the_count(seed, repeated, mean):
    rng = np.random.default_rng(seed)
    site = rng.permutation(np.repeat(np.arange(80), rng.integers(1, 5, 80)))
    by_site, by_row = rng.poisson(mean, 80), rng.poisson(mean, len(site))
    crashes = by_site[site] if repeated else by_row
    sites = cw.to_sites(pd.DataFrame({"site": site, "crashes": crashes}), "site")
    assert (len(sites), sites["crashes"].sum()) == (80, (by_site if repeated else by_row).sum())
