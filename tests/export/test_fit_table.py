"""Fits side by side: the figures are the fits' own, and users' text stays text in each format."""

import re
import zipfile
from xml.etree import ElementTree

import mistune
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.export._typeset import latex_table, markdown_table, word_table

WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
texts = st.text(st.sampled_from("ab\\{}$&#%_^~*`|<>[]()!:/;\"'α"), min_size=1, max_size=12)


def word_cells(file):
    document = ElementTree.fromstring(zipfile.ZipFile(file).read("word/document.xml"))
    return [["".join(cell.itertext()) for cell in row.iter(f"{WORD}tc")] for row in document.iter(f"{WORD}tr")]


def test_the_figures_of_a_poisson_fit_by_hand():
    # The mean of 25 rows is 4, so the intercept is ln 4 with the standard error 1/√100.
    fit = cw.Poisson("y ~ 1").fit(pd.DataFrame({"y": [2, 3, 4, 5, 6] * 5}))
    cells = [cw.fit_table(fit, brackets=kind).table.iloc[0, 0] for kind in ("std_error", "statistic", "p_value")]
    assert cells == ["1.39*** (0.100)", "1.39*** (13.9)", "1.39*** (<0.001)"]
    table = cw.fit_table(fit, digits=5, stars=False).table["Poisson"]
    assert (table["Intercept"], table["Rows"], table["Pearson χ² / df"]) == ("1.3863 (0.10000)", "25", "0.521")


def test_unlike_fits_line_up_and_say_how_they_differ(highways, tmp_path):
    formula = "crashes ~ log(aadt)"
    fits = {
        "NB": cw.NegativeBinomial(f"{formula} + curves", exposure="length", cluster="site").fit(highways),
        "NB1": cw.NegativeBinomial(formula, variance="nb1").fit(highways[:200]),
        "RENB": cw.RandomEffects(formula, groups="site", method="pseudo").fit(highways),
        "Hurdle": cw.Hurdle(formula).fit(highways),
        "Tree": cw.M5Tree("crashes ~ aadt").fit(highways),
        "Typed": cw.from_coefficients(formula, {"Intercept": -1, "log(aadt)": 0.5}, alpha=0.2, alpha_per="length"),
    }
    result = cw.fit_table(fits)
    filled = {label: row.index[row != ""].tolist() for label, row in result.table.iterrows()}
    assert filled["curves"] == filled["Exposure"] == ["NB"]
    assert (filled["α"], filled["α (NB1)"], filled["α × length"]) == (["NB", "RENB", "Hurdle"], ["NB1"], ["Typed"])
    assert (filled["Variance: site"], filled["Logit of any crash: log(aadt)"]) == (["RENB"], ["Hurdle"])
    assert result.table.loc["log(aadt)", "Typed"] == "0.500"
    for words in ["clustered by site (NB)", "cannot rank models (RENB)", "different rows", "simulated"]:
        assert words in " ".join(result.notes)
    result.to_word(tmp_path / "fits.docx")
    assert word_cells(tmp_path / "fits.docx") == [["", *fits], *result.table.reset_index().to_numpy().tolist()]
    assert result.to_latex(tmp_path / "fits.tex") + "\n" == (tmp_path / "fits.tex").read_text("utf-8")
    assert result.to_markdown().count("\n|") == len(result.table) + 1


def test_a_name_with_markup_stays_text_in_a_notebook(highways):
    assert "<img" not in cw.fit_table({"<img src=x>": cw.Poisson("crashes ~ 1").fit(highways)})._repr_html_()


@given(texts)
def test_text_stays_text(tmp_path_factory, text):
    rows = [["", text], [text, "line\nbreak\x00"]]
    page = mistune.create_markdown(plugins=["table", "strikethrough", "math"])(markdown_table(rows, f"Note {text}"))
    page = ElementTree.fromstring(f"<div>{page}</div>")
    assert {node.tag for node in page.iter()} == {"div", "table", "thead", "tbody", "tr", "th", "td", "p"}
    assert [node.text for node in page.iter("td")] == [text, "line break"]

    file = tmp_path_factory.getbasetemp() / "table.docx"
    file.write_bytes(word_table(rows, text, 1))
    assert word_cells(file) == [["", text], [text, "line break "]]

    cell = latex_table([["", text]], "", 0).splitlines()[2].removeprefix("{} & ").removesuffix(r" \\")
    harmless = r"\\[&%$#_{}]|\\text(backslash|asciitilde|asciicircum|asciigrave)\{\}|\$([<>|]|\\alpha)\$"
    assert not set(re.sub(harmless, "", cell)) & set("\\{}$&#%_^~")


@pytest.mark.parametrize(
    ("arguments", "cause"), [({"brackets": "t"}, "brackets="), ({"digits": 0}, "digits="), ({"fits": []}, "No fit")]
)
def test_what_cannot_be_tabulated(highways, arguments, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.fit_table(**{"fits": cw.Poisson("crashes ~ 1").fit(highways), **arguments})
