"""Scores that arrive as the splits finish."""

import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.comparison._cross_validation import watch_scores

MODELS = {"traffic": cw.Poisson("crashes ~ log(aadt)"), "typo": cw.Poisson("crashes ~ adt")}


@pytest.mark.parametrize("n_jobs", [1, -1])
def test_each_split_reports_the_table_so_far(highways, n_jobs):
    seen = []
    with watch_scores(lambda *news: seen.append(news)):
        result = cw.compare(MODELS, highways, cw.KFold(3, by="site"), n_jobs)
    cw.compare(MODELS, highways)
    assert [(done, total) for _, done, total in seen] == [(1, 3), (2, 3), (3, 3)]
    first = result.scores.query("model == 'traffic' and split == 1 and part == 'test'")
    assert seen[0][0].loc["traffic", "rmse"] == first["rmse"].item()
    pd.testing.assert_frame_equal(seen[-1][0], result.table)
