"""The Analyse button, and the verdict above the tabs."""

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def roads():
    """Simulated segments whose crashes grow as the square root of length, so that a plain exposure misfits."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"aadt": rng.lognormal(8, 1, 800).round(), "length": rng.lognormal(0, 1.2, 800).round(3)})
    return table.assign(
        crashes=rng.poisson(table["aadt"] ** 0.7 * table["length"] ** 0.4 / 40 * rng.gamma(6, 1 / 6, 800))
    )


def test_analyse_ends_on_the_ranking_that_python_gives(roads, press):
    bench = cw.Workbench(roads)
    press(bench, "analyse")
    assert (bench.tab, bench._advice.error, bench._advice._content["ok"]) == ("Screen", "", True)
    pd.testing.assert_frame_equal(bench.ranking, cw.analyse(roads).ranking)
    names = list(bench.fits)
    press(bench, "analyse")
    assert list(bench.fits) == names


@pytest.mark.parametrize(("tab", "action"), [("Fit", "better"), ("Screen", "recommended")])
def test_a_misfit_is_said_and_one_press_mends_it(roads, press, fit_with, tab, action):
    bench = cw.Workbench(roads)
    fit_with(bench, "NegativeBinomial")
    bench.tab = tab
    assert bench.wait(60)
    advice = bench._advice
    assert (advice._content["action"], "does not fit" in advice._content["text"]) == (action, True)
    press(advice, action)
    assert bench.wait(60)
    assert advice._content["text"].startswith("The model fits")


def test_what_the_table_leaves_open_is_asked_with_a_control(roads, press):
    rng = np.random.default_rng(1)
    bench = cw.Workbench(roads.rename(columns={"crashes": "deer_crashes"}).assign(bike_crashes=rng.poisson(6, 800)))
    press(bench, "analyse")
    assert sorted(bench._advice._content["question"]["choices"]) == ["bike_crashes", "deer_crashes"]
    press(bench._advice, "answer", choice="deer_crashes")
    assert (bench.fit.target.name, bench.tab) == ("deer_crashes", "Screen")
