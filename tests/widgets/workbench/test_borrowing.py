import json
import math

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
RANDOM = np.random.default_rng(0)
ROADS = pd.DataFrame({"AADT": RANDOM.integers(1500, 9000, 80), "Length": RANDOM.uniform(1, 5, 80), "years": 5})
ROADS["crashes"] = RANDOM.poisson(ROADS["AADT"] * ROADS["Length"] / 500)
SPF = {"Intercept": math.log(365e-6) - 0.312, "log(aadt)": 1}


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROADS.to_csv("roads.csv", index=False)
    bench = cw.Workbench("roads.csv", target="crashes")
    yield bench
    bench.close()


def match(panel, name, **changes):
    inputs = panel._matching["inputs"]
    panel._matching = {**panel._matching, "inputs": {**inputs, name: {**inputs[name], **changes}}}


def borrow(bench, origin, press):
    """Take the same base model in one of the three ways, and say that the table's lengths are in km."""
    panel = bench.fit_panel.borrow
    panel._source = {"origin": origin, "published": "rural_two_lane_segment"}
    if origin == "typed":
        terms = [{**term, "coefficient": 1} for term in panel._typed["terms"]]
        panel._typed = {"constant": SPF["Intercept"], "terms": terms, "alpha": 0.236, "alpha_per": True}
    elif origin == "saved":
        fit = cw.from_coefficients("crashes ~ log(aadt)", SPF, "length", 0.236, "length")
        press(panel, "upload", json.dumps(fit._to_json()).encode(), name="state.model.json")
    if origin != "published":
        match(panel, "aadt", model_unit="vehicles a day")
        match(panel, "length", model_unit="miles")
        panel._matching = {**panel._matching, "model_years": 1}
    press(panel, "calibrate")
    assert "Say which unit 'Length' is in" in panel.error
    match(panel, "length", unit="km")
    press(panel, "calibrate")
    assert panel.error == ""
    return panel


def factor(roads):
    return roads["crashes"].sum() / (roads["AADT"] * roads["Length"] / 1.609344 * 365e-6 * math.exp(-0.312) * 5).sum()


@pytest.mark.parametrize("origin", ["published", "saved", "typed"])
def test_a_borrowed_model_is_calibrated_saved_written_as_code_and_run_again(bench, origin, press):
    panel = borrow(bench, origin, press)
    assert bench.fit.calibration == pytest.approx(factor(ROADS))
    assert panel._outcome["verdict"].startswith("The model fits")

    bench.save("a.cwb")
    study, names = cw.Study.load("a.cwb"), {}
    assert study.code == bench.code
    exec(study.code.split("\ncw.RegressionView")[0], names)
    pd.testing.assert_series_equal(names["fits"][bench.current].predict(ROADS), bench.fit.predict(ROADS))

    study.filter("AADT", low=4000)
    assert study.out_of_date[bench.current].startswith("was calibrated to other rows")
    study.refresh()
    assert study.fit.calibration == pytest.approx(factor(ROADS[ROADS["AADT"] >= 4000]))


def test_a_study_outlives_its_models_file(bench, press, tmp_path):
    borrow(bench, "saved", press)
    assert "cw.load(" in bench.code
    (tmp_path / "uploads" / "state.model.json").unlink()
    bench.to_notebook("a.ipynb")
    names = {}
    for cell in json.loads((tmp_path / "a.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code" and not names.get("fits"):
            exec("".join(cell["source"]).split("\ncw.RegressionView")[0], names)
    assert names["fits"]["state, calibrated"].calibration == pytest.approx(factor(ROADS))


def test_what_is_no_model_is_refused_and_not_kept(bench, press, tmp_path):
    panel = bench.fit_panel.borrow
    press(panel, "upload", b'{"a": 1}', name="a.json")
    assert "not a crashwidgets-model file" in panel.error
    assert not (tmp_path / "uploads").exists()
    press(panel, "open_file", path="missing.json")
    assert "no model file" in panel.error


def test_another_column_does_not_inherit_a_unit(bench, press):
    panel = borrow(bench, "published", press)
    press(panel, "choose_column", name="length", column="years")
    assert (panel._matching["inputs"]["length"]["unit"], panel._outcome) == (None, None)
