"""Models saved by every release still open, and give the numbers that they gave then."""

import json

import numpy as np
import pytest

import crashwidgets as cw
from crashwidgets.models._registry import is_ours, subclasses
from crashwidgets.models._saving import VERSION
from crashwidgets.study.saving import _study_file
from helpers import ROOT

FORMATS = ROOT / "tests/formats"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    "path", sorted(FORMATS.glob("model-*/*.json")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_a_saved_model_opens_whole(path, highways):
    expected = json.loads(path.parent.with_suffix(".json").read_text())[path.stem]
    fit = cw.load(path)
    found = fit.interval(highways[::40]) if fit.has_intervals else fit.predict(highways[::40]).to_frame()
    np.testing.assert_allclose(found, expected["values"], rtol=1e-9)
    assert (repr(fit.model), len(fit.dropped), fit.stats["n"]) == (expected["model"], 1, 221)


def test_every_kind_of_fit_has_a_sample_of_the_current_version():
    sampled = {json.loads(path.read_text())["kind"] for path in FORMATS.glob(f"model-{VERSION}*/*.json")}
    assert sampled == {cls.file_kind for cls in subclasses(cw.Fit) if cls.file_kind and is_ours(cls)}


def test_a_study_of_version_2_opens_whole():
    study, expected = cw.Study.load(FORMATS / "workbench-2.cwb"), json.loads((FORMATS / "workbench-2.json").read_text())
    assert (len(study.data), [step.kind for step in study.steps]) == (expected["rows"], expected["steps"])
    assert {name: fit.predict(study.data).sum() for name, fit in study.fits.items()} == pytest.approx(
        expected["totals"]
    )
    assert list(study.out_of_date) == expected["out_of_date"]
    assert study.result("programme")["site"].tolist() == expected["programme"]
    assert study.data.length.gt(0).all()


def test_every_version_of_a_study_has_a_sample():
    assert {path.stem for path in FORMATS.glob("*.cwb")} == {f"workbench-{n + 1}" for n in range(_study_file.VERSION)}
