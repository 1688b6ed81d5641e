import io
import math
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.export._programme import Outcome
from crashwidgets.export.spreadsheet._study_workbook import study_workbook
from crashwidgets.export.spreadsheet.sheets._treatments import appraisal_workbook
from crashwidgets.study.analyses._programme import Programme
from crashwidgets.study.analyses._ranking import Ranking

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")

# With a prediction of 4 and α = 0.25, a site expects (4 + crashes) / 2 in two years: 6, 3, 2 and 1 a year.
ROADS = {
    "site": ["A", "B", "=1+1", "D"],
    "crashes": [20, 8, 4, 0],
    "fatal": [0, 0, 2, 0],
    "injury": [10, 4, 0, 0],
    "years": 2,
    "km": [1.0, 2.0, 0.5, 1.0],
    "area": ["town", "rural", "rural", "rural"],
}
COSTS = {"fatal": 16_000, "injury": 1600, "other": 160}
BARRIER = {"name": "<b>Barrier*", "cmf": {"fatal": 0.5, "injury": 0.75, "other": 1.1}, "cost": 1000, "life": 10}
BARRIER |= {"upkeep": 20, "std_error": 0.1, "per": "km", "where": "area == 'rural'"}
SIGNS = {"name": "Signs", "cmf": 0.9, "cost": 500, "life": 5}


def study_with(duration="years", roads=ROADS, site="site", **settings):
    roads = pd.DataFrame(roads).drop(columns=[] if duration else "years")
    study = cw.Study(roads, target="crashes", site=site, duration=duration, severities=["fatal", "injury"])
    study.add(cw.from_coefficients("crashes ~ 1", {"Intercept": math.log(4)}, alpha=0.25))
    settings = {"treatments": [BARRIER, SIGNS], "crash_cost": COSTS, "rate": 0, "budget": 3500, **settings}
    study._change(lambda record: record.with_settings(Programme(**settings)))
    return study


def programme(study):
    return study._record.result(Programme)


def test_every_site_takes_the_whole_tables_split_by_severity():
    chosen = programme(study_with()).set_index("site")
    # A crash costs 1000 + 700 + 80 = 1780, of which the barrier saves 500 + 175 − 8 = 667.
    assert chosen["treatment"].to_dict() == {"A": "Signs", "B": BARRIER["name"], "=1+1": BARRIER["name"]}
    assert chosen["benefit"].tolist() == pytest.approx([6 * 178 * 5, 3 * 667 * 10, 2 * 667 * 10])
    assert chosen["cost"].tolist() == [500, 2400, 600]


def test_the_headline_gives_the_change_in_each_severity():
    study = study_with()
    # Signs act on 6 crashes a year and the barrier on 5, of which 1/16 are fatal and half are other.
    headline = Outcome.of(study._record, programme(study)).headline
    assert "fatal, 0.194 fewer; injury, 0.809 fewer; other, 0.05 fewer." in headline


def test_blanks_that_stand_for_none_do_not_raise_a_severitys_share():
    blanks = study_with(roads={**ROADS, "fatal": [None, None, 2, None]})
    pd.testing.assert_frame_equal(programme(blanks), programme(study_with()))


def test_the_screening_measure_does_not_change_the_programme():
    study = study_with()
    by_count = study._record.with_settings(Ranking(rank_by="observed")).result(Programme)
    pd.testing.assert_frame_equal(by_count, programme(study))


def test_sites_named_by_two_columns_can_be_required_and_saved(tmp_path):
    study_with(site=["area", "site"], include=[("rural", "D")]).save(tmp_path / "study.cwb")
    study = cw.Study.load(tmp_path / "study.cwb")
    assert "rural / D" in Outcome.of(study._record, programme(study)).table()["Site"].tolist()


def test_the_saved_file_and_the_code_give_the_same_programme(tmp_path):
    study = study_with(include=["D"], exclude=["A"])
    study.save(tmp_path / "study.cwb")
    pd.testing.assert_frame_equal(programme(cw.Study.load(tmp_path / "study.cwb")), programme(study))
    record = study._record
    code = record.settings(Programme).code(record.basis(Programme))
    names = {"cw": cw, "data": study.data, "ranking": study.ranking}
    exec(code, names)
    pd.testing.assert_frame_equal(names["programme"], programme(study))
    assert code in study.code
    assert "D" in set(programme(study)["site"])


def test_it_does_not_apply_without_treatments_and_a_crash_cost():
    assert programme(study_with(treatments=[])) is None
    assert programme(study_with(crash_cost=None)) is None
    assert "prioritise" not in study_with(treatments=[]).code


def test_an_unknown_period_stops_the_appraisal_and_the_report_says_so(tmp_path):
    study = study_with(duration=None)
    with pytest.raises(cw.DataError, match="how many years"):
        programme(study)
    study.report(tmp_path / "report.html")
    assert "benefits a year cannot be worked out" in (tmp_path / "report.html").read_text()


def test_costs_must_cover_every_severity():
    with pytest.raises(cw.DataError, match="'other'"):
        programme(study_with(crash_cost={"fatal": 1, "injury": 1}))


def test_the_totals_interval_does_not_average_out_a_factors_error():
    signs = {**SIGNS, "cost": 1, "std_error": 0.05}
    study = study_with(treatments=[signs], crash_cost=1000)
    low, high = Outcome.of(study._record, programme(study))._benefit_limits()
    random = np.random.default_rng(1)
    crashes = random.gamma([24, 12, 8, 4], 0.25, (100_000, 4)).sum(axis=1)
    benefit = crashes * 5000 * (1 - random.gamma(18**2, 0.0025 / 0.9, len(crashes)))
    assert ((low < benefit) & (benefit < high)).mean() == pytest.approx(0.95, abs=0.006)


def test_the_report_calls_examples_examples_and_keeps_names_as_text(tmp_path):
    study_with(treatments=[BARRIER, {**SIGNS, "name": "Example: signs"}]).report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "3 projects would save" in page
    assert "Examples, invented and unproven" in page
    assert "<b>Barrier" not in page


def test_the_studys_workbook_has_the_projects():
    book = openpyxl.load_workbook(io.BytesIO(study_workbook(study_with()._record)), data_only=True)
    assert [cell.value for cell in book["Projects"]["G"]] == ["Cost", 2400, 600, 500]


def test_the_formulas_follow_a_change_of_the_inputs(tmp_path):
    if not (soffice := shutil.which("soffice")):
        pytest.skip("needs LibreOffice (soffice on PATH)")
    # openpyxl keeps no stored results, so every number is LibreOffice's own.
    book = openpyxl.load_workbook(io.BytesIO(appraisal_workbook(study_with()._record)))
    book["Programme"]["A2"], book["Crash costs"]["C2"], book["Treatments"]["C2"] = 0.05, 20_000, 0.7
    book.save(tmp_path / "severities.xlsx")
    plain = study_with(treatments=[SIGNS], crash_cost=2000)
    openpyxl.load_workbook(io.BytesIO(appraisal_workbook(plain._record))).save(tmp_path / "plain.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True, timeout=600)

    barrier = {**BARRIER, "cmf": {**BARRIER["cmf"], "injury": 0.7}}
    changed = study_with(treatments=[barrier, SIGNS], crash_cost={**COSTS, "fatal": 20_000}, rate=0.05)
    headings = {"Saved a year": "saved", "Benefit": "benefit", "Cost": "cost", "Net benefit": "net", "Ratio": "ratio"}
    for name, study in {"severities": changed, "plain": plain}.items():
        sheets = pd.read_excel(tmp_path / "out" / f"{name}.xlsx", sheet_name=None, engine="openpyxl")
        expected = programme(study).set_index("site")
        found = sheets["Projects"].set_index("Site").loc[expected.index, list(headings)]
        np.testing.assert_allclose(found, expected[list(headings.values())], rtol=1e-10)
        assert sheets["Programme"]["Budget left"][0] == pytest.approx(3500 - expected["cost"].sum())
