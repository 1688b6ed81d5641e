import csv
import io
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.export._csv import csv_bytes

SPF = cw.from_coefficients("crashes ~ x", {"Intercept": 0, "x": 0.1})


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_text_that_a_spreadsheet_would_run_stays_text(tmp_path):
    names = pd.Categorical(["=1+1", " @SUM(A1)", "-2+3", "-5", "दुर्घटना", "a;=1", None])
    table = pd.DataFrame({"+name": names, "n": -1.5}, index=pd.Index(["=a", *"bcdefg"], name="site"))
    cw.to_csv(table, tmp_path / "sites.csv")
    content = (tmp_path / "sites.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbf")
    assert b'"a;=1"' in content
    assert cells(content)[:2] == [["site", "'+name", "n"], ["'=a", "'=1+1", "-1.5"]]
    assert [row[1] for row in cells(content)[2:]] == ["' @SUM(A1)", "'-2+3", "-5", "दुर्घटना", "a;=1", ""]
    assert table["+name"].iloc[0] == "=1+1"


@given(st.lists(st.text('=+-@\t\r\n ",;a'), min_size=1))
def test_any_text_comes_back_whole_and_harmless(texts):
    for text, (written, _) in zip(texts, cells(csv_bytes(pd.DataFrame({"t": texts, "n": 1})))[1:], strict=True):
        assert written.removeprefix("'") == text
        assert not written.lstrip().startswith(tuple("=+-@"))


def test_results_keep_their_labels_and_every_digit():
    ranking = cw.empirical_bayes(SPF, {"x": [1, 2], "crashes": [9, 0]}, alpha=1 / 3)
    read = pd.read_csv(io.BytesIO(csv_bytes(ranking)))
    assert read["row"].tolist() == [0, 1]
    np.testing.assert_allclose(read["expected"], ranking["expected"], rtol=1e-15)
    assert cells(csv_bytes(cw.cmf(SPF, None, "x", 0, [0])))[0][:2] == ["value", "cmf"]
    assert cells(csv_bytes(cw.scenarios(SPF, {"a": {"x": 1}})))[1][:2] == ["a", "crashes"]
    with pytest.raises(cw.DataError, match="A table is needed"):
        csv_bytes(SPF)


def test_a_chart_is_saved_as_svg(tmp_path):
    cw.to_svg(cw.charts.cmf_chart(cw.cmf(SPF, None, "x", 0, [1, 2])), tmp_path / "cmf.svg")
    assert "Crash modification factor" in ElementTree.parse(tmp_path / "cmf.svg").getroot().itertext()


def test_svg_says_what_it_needs(tmp_path, monkeypatch):
    result = cw.cmf(SPF, None, "x", 0, [1, 2])
    with pytest.raises(cw.DataError, match="A chart is needed"):
        cw.to_svg(result, tmp_path / "cmf.svg")
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    with pytest.raises(ImportError, match="pip install vl-convert-python"):
        cw.to_svg(cw.charts.cmf_chart(result), tmp_path / "cmf.svg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["cars\\buses", "ends in \\", 'a\\"b', "Total\ncrashes", "two\r\nlines"])
def test_any_column_name_can_title_a_chart(highways, tmp_path, name):
    table = highways.assign(**{name: highways["aadt"]})
    fit = cw.Poisson("crashes ~ log(aadt)").fit(table)
    for chart in [
        cw.charts.cure_chart(cw.cure(fit, table, name)),
        cw.charts.residual_chart(cw.residuals(fit, table, name)),
    ]:
        cw.to_svg(chart, tmp_path / "chart.svg")
        assert name.splitlines()[0] in "".join(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())
