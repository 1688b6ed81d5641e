"""Modification factors and plans reach the report and the workbook."""

import io

import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.export._downloads import study_workbook


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_factors_and_plans_are_handed_over_as_associations(highways, tmp_path):
    study = cw.Study(highways.drop(columns="year"))
    study.add(cw.from_coefficients("crashes ~ log(aadt)", {"Intercept": 0, "log(aadt)": 0.5}, alpha=0.3))
    study.configure("factors", variable="aadt", base=10, values=[40])
    study.configure("plans", plans=[("<b>Busier</b>", [("aadt", "percent", 21, "")])])
    study.report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Busier&lt;/b&gt;: aadt changed by 21" in report
    assert "as a multiple of those at 10." in report
    assert ">2.000<" in report
    assert ">+10.0<" in report
    assert "is an association, not the effect of a treatment" in report
    book = pd.read_excel(io.BytesIO(study_workbook(study._record)), sheet_name=None, engine="openpyxl")
    assert book["Modification factors"]["cmf"].dropna().tolist() == pytest.approx([2])
    assert book["Plans"]["percent"].dropna().tolist() == pytest.approx([0, 10])
