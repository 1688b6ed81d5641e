"""A study's report and other files: findings first, nothing out of date, and no text that can end the process."""

import html
import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.export._downloads import FILES
from crashwidgets.export._svg import printable
from crashwidgets.export.report import sections
from crashwidgets.export.spreadsheet import sheets
from crashwidgets.study._plain_words import plain_words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def charts_left_to_the_browser(monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)


@pytest.fixture
def study(tmp_path):
    random = np.random.default_rng(0)
    roads = pd.DataFrame({"route": "N1", "start": np.arange(400.0), "end": np.arange(400.0) + 1, "length": 1.0})
    roads = roads.assign(aadt=random.lognormal(8, 1, 400).round(), years=4)
    roads["crashes"] = random.poisson(roads["aadt"] / 100)
    roads.loc[7, ["aadt", "crashes"]], roads.loc[20, "length"] = [3000, 200], 0
    roads.to_csv(tmp_path / "roads.csv", index=False)
    return cw.Study(tmp_path / "roads.csv", site=None, duration="years", route="route", start="start", end="end")


def sections_of(content):
    """Give each section's text by its id, in order."""
    page = re.sub(r"<script.*?</script>", "", content.decode(), flags=re.DOTALL)
    found = re.findall(r'<section id="(.*?)">(.*?)</section>', page, re.DOTALL)
    return {name: " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split()) for name, text in found}


def make(study, kind):
    return FILES[kind].make(study._record)


def workbook(study):
    return pd.read_excel(io.BytesIO(make(study, "excel")), sheet_name=None, engine="openpyxl")


def test_the_findings_and_the_top_sites_come_first(study, tmp_path):
    study.filter("aadt", low=100)
    fit = study.add(cw.Poisson("crashes ~ log(aadt)", exposure=["length", "years"]))
    study.report(tmp_path / "report.html", title="N1 <b>", author="Safety & Co")
    content = (tmp_path / "report.html").read_bytes()
    found = sections_of(content)
    assert list(found)[:2] == ["findings", "ranking"]
    assert b"<h1>N1 &lt;b&gt;</h1>" in content
    assert b"Safety &amp; Co" in content
    for words in ("roads.csv", "4 years", study.assessment.verdict, study.steps[0].description):
        assert words in found["findings"]
    # The eighth site is in row 9 of the spreadsheet, and had 200 crashes in 4 years.
    assert re.search(r" 1 9 N1 7 8 1\.00 3,000 4 50\.0+ ", found["ranking"])
    assert found["cautions"].count("(spreadsheet row 22)") == 1
    assert fit.coefficients.loc["log(aadt)", "p_value"] == 0
    assert "<0.0001" in found["model-1"]
    book = workbook(study)
    assert book["Coefficients"]["p_value"].tolist()[1] == "<1E-300"
    assert book["Ranking"].loc[0, "spreadsheet_row"] == 9


def test_an_out_of_date_fit_gives_way_to_a_current_one_or_to_none(study):
    study.add(cw.Poisson("crashes ~ log(aadt)"), "Earlier")
    study.filter("aadt", low=1000)
    found = sections_of(make(study, "report"))
    assert "model-1" not in found
    assert "Earlier was fitted to other rows" in found["findings"]
    assert "No model is in use" in found["findings"]
    assert "Route From To Length Traffic" in found["ranking"]
    assert "expected" not in pd.read_csv(io.BytesIO(make(study, "ranking")))
    assert {"Ranking", "Study"} <= workbook(study).keys()

    later = study.add(cw.Poisson("crashes ~ log(aadt)"), "Later")
    study.use("Earlier")
    found = sections_of(make(study, "report"))
    assert "Later is used in place of Earlier." in found["findings"]
    assert "Earlier" not in found["code"] + found["ranking"]
    ranking = pd.read_csv(io.BytesIO(make(study, "ranking")))
    assert ranking["predicted"].sum() == pytest.approx(later.predict(study.data).sum())


def test_a_study_without_a_count_still_has_a_report(study):
    study.set_roles(target=None)
    assert "no column has been named as the count" in sections_of(make(study, "report"))["findings"]


def test_a_new_file_adds_a_section_and_a_sheet(study, tmp_path, monkeypatch):
    modules = {
        "_costs": "from .._section import Section\ndef section(r): return Section('Costs', ['<i>', r.data], 5)",
        "_failing": "import crashwidgets as cw\ndef section(record): raise cw.DataError('No budget.')",
        "_sums": "from .._sheet import Sheet\ndef sheets(record): return [Sheet('Sums', record.data.head(2))]",
    }
    for name, code in modules.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / f"{name}.py").write_text(code)
        package = sheets if name == "_sums" else sections
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path / name)])
    found = sections_of(make(study, "report"))
    assert list(found)[1] == "costs"
    assert found["costs"].startswith("Costs <i> route")
    assert "The section on failing could not be written. No budget." in found["cautions"]
    assert len(workbook(study)["Sums"]) == 2


def test_the_layer_has_each_ranked_site_on_its_own_line(tmp_path):
    roads = cw.datasets.load_network()
    study = cw.Study(roads.assign(crashes=np.arange(len(roads)) % 17), target="crashes", site="site")
    (tmp_path / "sites.gpkg").write_bytes(make(study, "layer"))
    layer = cw.read_table(tmp_path / "sites.gpkg")
    assert layer["rank"].tolist() == list(range(1, len(roads) + 1))
    assert layer.geometry.geom_equals(roads.set_index("site").geometry[layer["site"]], align=False).all()


def test_control_characters_do_not_end_the_process(tmp_path):
    program = r"""
import altair as alt, crashwidgets as cw, pandas as pd
names = ["a" + chr(code) for code in [*range(32), 0xFFFF]] + ["x" * i + "\U0001f697" * 60 for i in range(2)]
roads = pd.DataFrame({"si\x02te": names, "crashes": range(len(names))})
fit = cw.from_coefficients("crashes ~ 1", {"Intercept": 1.0}, alpha=1)
cw.report(fit, roads, "report.html", site="si\x02te", title="\x00")
bars = alt.Chart(roads[:33], title="\x1b").mark_bar().encode(y=alt.Y(field="si\x02te", type="nominal"), x="crashes")
cw.to_svg(bars, "bars.svg")
assert "<img" in cw.show(bars)._fallback()
cw.to_svg(bars.encode(y=alt.Y("crashes:N", axis=alt.Axis(labelExpr=r"'\u0001\x02'"))), "expression.svg")
text = alt.Data(values=r'[{"s": "\u0001"}]', format=alt.DataFormat(type="json"))
cw.to_svg(alt.Chart(text).mark_bar().encode(y="s:N"), "text.svg")
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True)
    assert "a␁" in ElementTree.parse(tmp_path / "bars.svg").getroot().itertext()
    assert "<h1>␀</h1>" in (tmp_path / "report.html").read_text()


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text(st.characters(max_codepoint=40) | st.characters(min_codepoint=0xD7F0, max_codepoint=0x10010)))
def test_any_printable_text_is_valid_xml_of_the_same_length(text):
    ElementTree.fromstring(f"<a>{html.escape(printable(text))}</a>")
    assert len(printable(text)) == len(text)


def test_plain_words_drop_only_what_a_programmer_would_type():
    assert plain_words("It was read as cp1252. If that is wrong, pass encoding=.") == "It was read as cp1252."
    assert plain_words("One. Column 'a=b' is blank.") == "One. Column 'a=b' is blank."
    rows = pd.Series([3, 4, 9])
    assert plain_words("Zero in 2 rows (rows 0, 2).", rows) == "Zero in 2 rows (spreadsheet rows 3, 9)."
