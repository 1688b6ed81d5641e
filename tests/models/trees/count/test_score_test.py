"""The count tree's shortcuts on wide tables against the score statistic's own formula."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from crashwidgets.models.trees.count._score_test import CutScores


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([5, 40]), st.sampled_from([1e-3, 0.3, 10]), st.floats(0, 1))
def test_no_cut_that_could_win_is_ruled_out(seed, terms, penalty, level):
    rng = np.random.default_rng(seed)
    weighted = rng.normal(size=(300, terms + 1)) * rng.lognormal(size=(300, 1))
    order, ends = rng.permutation(300), list(range(20, 290, 18))

    def statistic(rows):
        z, residuals = weighted[rows, :-1], weighted[rows, -1]
        return residuals @ z @ np.linalg.inv(z.T @ z + penalty * np.eye(terms)) @ z.T @ residuals

    expected = np.array([statistic(order[:end]) + statistic(order[end:]) - statistic(order) for end in ends])
    to_beat = np.quantile(expected, level) - 1e-4
    found, wins = CutScores(weighted, penalty).gains(order, ends, to_beat), expected > to_beat
    np.testing.assert_allclose(found[wins], expected[wins], rtol=1e-6)
    assert (found[~wins] <= to_beat).all()
