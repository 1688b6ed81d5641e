import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

import crashwidgets as cw

OBSERVED = np.array([0, 3, 1, 7, 2, 0, 12.0])
PREDICTED = np.array([0.004, 2.2, 1.9, 5.1, 2.5, 1.2, 9.0])


def test_scores_equal_scikit_learn_and_scipy():
    mspe = metrics.mean_squared_error(OBSERVED, PREDICTED)
    expected = {
        "cc": stats.pearsonr(OBSERVED, PREDICTED).statistic,
        "rmse": metrics.root_mean_squared_error(OBSERVED, PREDICTED),
        "mae": metrics.mean_absolute_error(OBSERVED, PREDICTED),
        "mspe": mspe,
        "r2": metrics.r2_score(OBSERVED, PREDICTED),
        "cv_rmse": np.sqrt(7 * mspe / 6) / (25 / 7) * 100,
        "deviance": metrics.mean_poisson_deviance(OBSERVED, PREDICTED),
    }
    scores = cw.score(OBSERVED, PREDICTED)
    assert list(scores.index) == list(expected)
    assert scores.to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(("floor", "used"), [(None, 0.02), (0.5, 0.5)])
def test_only_the_deviance_floors_a_negative_prediction(floor, used):
    with pytest.warns(cw.FitWarning, match="negative or zero for 1 row"):
        scores = cw.score([1, 2, 3], [-1, 2, 3], floor=floor)
    assert scores["deviance"] == pytest.approx(metrics.mean_poisson_deviance([1, 2, 3], [used, 2, 3]))
    assert scores["mae"] == pytest.approx(2 / 3)


@pytest.mark.filterwarnings("error")
def test_undefined_scores_are_nan():
    assert np.isnan(cw.score([1, 2, 4], [0.1 + 0.2, 0.3, 0.3])["cc"])
    assert cw.score([0, 0], [1, 2])[["cc", "r2", "cv_rmse"]].isna().all()
    assert cw.score([3], [2])[["cc", "r2", "cv_rmse"]].isna().all()
    assert np.isnan(cw.score([-1.5, 2], [-1, 2])["deviance"])


def test_series_are_matched_by_label():
    observed, predicted = pd.Series(OBSERVED), pd.Series(PREDICTED)
    pd.testing.assert_series_equal(cw.score(observed, predicted[::-1]), cw.score(OBSERVED, PREDICTED))
    with pytest.raises(cw.DataError, match="different index labels"):
        cw.score(observed, predicted.set_axis(range(1, 8)))


def test_a_missing_pair_is_left_out_with_a_warning():
    with pytest.warns(cw.DataWarning, match=r"'predicted' is missing in 1 row \(row 1\)"):
        assert cw.score([1, 50, 3], [2, None, 3])["mae"] == 0.5


@pytest.mark.parametrize(
    ("observed", "predicted", "message"),
    [([1, 2], [1], "2 observed values and 1"), ([], [], "no values"), (["a"], [1], "numbers"), (3, 3, "one column")],
)
def test_bad_input_is_refused(observed, predicted, message):
    with pytest.raises(cw.DataError, match=message):
        cw.score(observed, predicted)


@given(st.lists(st.tuples(st.integers(0, 500), st.floats(0.01, 500)), min_size=1, max_size=30))
def test_errors_are_ordered_and_vanish_for_perfect_predictions(pairs):
    observed, predicted = zip(*pairs, strict=True)
    scores = cw.score(observed, predicted)
    assert 0 <= scores["mae"] <= scores["rmse"] * (1 + 1e-12)
    assert scores["deviance"] >= -1e-12
    assert (cw.score(observed, observed)[["rmse", "mae", "deviance"]] == 0).all()
