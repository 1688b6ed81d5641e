import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw

PANEL = pd.DataFrame({"site": np.repeat(range(12), 3), "year": [2009, 2010, 2011] * 12, "id": range(36)})
SPLITS = [
    cw.Holdout(),
    cw.Holdout(10, by="site", repeats=3, seed=2),
    cw.KFold(4),
    cw.KFold(3, by=["site", "year"], repeats=2),
    cw.LaterYears("year", 2),
]


@pytest.mark.parametrize("split", SPLITS, ids=repr)
def test_repr_is_the_code(split):
    assert eval("cw." + repr(split)) == split


@pytest.mark.parametrize("split", SPLITS, ids=repr)
def test_row_order_labels_and_units_do_not_matter(split):
    shuffled = PANEL.sample(frac=1, random_state=0).set_axis([7] * 36).assign(year=lambda t: t["year"] * 12)
    for first, second in zip(split._folds(PANEL), split._folds(shuffled), strict=True):
        assert set(PANEL["id"].iloc[first.test]) == set(shuffled["id"].iloc[second.test])


@pytest.mark.parametrize(("test", "rows"), [(1 / 3, 12), (0.001, 1), (7, 7), (np.int64(34), 34)])
def test_a_holdout_takes_a_share_or_a_count(test, rows):
    ((train, held),) = cw.Holdout(test)._folds(PANEL)
    assert len(held) == rows
    assert sorted([*train, *held]) == list(range(36))


def test_repeats_and_seeds_draw_different_rows():
    folds = [*cw.Holdout(repeats=3)._folds(PANEL), *cw.Holdout(seed=1)._folds(PANEL)]
    assert len({tuple(fold.test) for fold in folds}) == 4


@given(st.lists(st.integers(1, 6), min_size=5, max_size=20), st.integers(2, 5), st.integers(0, 99))
def test_sites_stay_whole_and_folds_test_each_row_once(years, k, seed):
    table = pd.DataFrame({"site": np.repeat(range(len(years)), years)})
    folds = cw.KFold(k, "site", seed)._folds(table)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(table)))
    (held,) = cw.Holdout(0.3, "site", seed=seed)._folds(table)
    assert abs(len(held.test) - 0.3 * len(table)) <= max(years)
    for train, test in [*folds, held]:
        assert len(train)
        assert len(test)
        assert not set(table["site"].iloc[train]) & set(table["site"].iloc[test])


@pytest.mark.parametrize(
    "periods",
    [
        [10, 9, 8],
        ["10", "9", "8"],
        ["FY2021-22", "FY2020-21", "FY2019-20"],
        pd.to_datetime(["2021-01-01", "2020-12-01", "2020-02-01"]),
        pd.Categorical(["after", "during", "before"], ["before", "during", "after"], ordered=True),
    ],
)
def test_later_years_follow_time(periods):
    assert cw.LaterYears("when")._folds(pd.DataFrame({"when": periods}))[0].test.tolist() == [0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cw.Holdout(0), "share between 0 and 1"),
        (lambda: cw.Holdout(1.0), "share between 0 and 1"),
        (lambda: cw.Holdout(True), "share between 0 and 1"),
        (lambda: cw.Holdout(repeats=0), "repeats=0"),
        (lambda: cw.Holdout(35), "too few to fit"),
        (lambda: cw.KFold(1), "k=1"),
        (lambda: cw.KFold(13, by="site"), "there are 12"),
        (lambda: cw.KFold(by="sight"), "Did you mean 'site'"),
        (lambda: cw.KFold(by="state"), "same in every row"),
        (lambda: cw.LaterYears("year", 3), "has 3 periods"),
        (lambda: cw.LaterYears("month"), "order in time"),
        (lambda: cw.LaterYears("dated"), "order in time"),
    ],
)
def test_impossible_splits_are_refused(make, message):
    with pytest.raises(cw.DataError, match=message):
        make()._folds(PANEL.assign(state="TX", month=["Jan", "Feb"] * 18, dated=["Jan 2020", "Feb 2020"] * 18))
