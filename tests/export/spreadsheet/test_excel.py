"""The workbook. Its calculator is recalculated by LibreOffice from nothing but its formulas."""

import functools
import io
import re
import shutil
import subprocess
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.export.spreadsheet import _excel
from crashwidgets.export.spreadsheet._book import Book
from crashwidgets.export.spreadsheet._excel import excel_bytes

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning", "ignore::crashwidgets.DataWarning")

HEADINGS = 4
LEVELS = ["=1+1", "<img src=x onerror=alert(1)>", "a*", "ab", 'say "x"', "007", "7", "<r>&</r>", "दुर्घटना"]
BROKEN = ["two\nlines", "old\r\nbreak", "a\tb", "no\xa0break", "wide\u2003gap", "up\x0bdown", "bell\x07", "bell\x08"]
INPUTS = "aadt + length + shoulder_width + curves + minor_accesses + highway"


def roads():
    table = cw.datasets.load_highways()
    return table.assign(**{"=B/C (km)": table["length"], "kind": np.resize(LEVELS, len(table))})


def with_gaps(table):
    random = np.random.default_rng(0)
    names = ["aadt", "shoulder_width", "curves", "minor_accesses", "highway"]
    return table.assign(**{name: table[name].mask(random.random(len(table)) < 0.15) for name in names})


def awkward_sites(table):
    """Sample the sites, and add some that are beyond the data or that cannot be used."""
    changes = [
        {"aadt": 0},
        {"aadt": "closed"},
        {"aadt": np.inf},
        {"aadt": np.nan},
        {"aadt": 120.0, "shoulder_width": -1.0},
        {"aadt": 2.0, "shoulder_width": 8.0},
        {"length": 0},
        {"length": np.nan},
        {"highway": "Z", "kind": "a?"},
        {"highway": " b ", "kind": "AB"},
        {"highway": None, "kind": None},
        {"site": "new"},
        {"site": "a01"},
        {"year": 1900},
        {"year": f"0{table['year'].iloc[0]}.0"},
        {"year": f"{table['year'].iloc[0]}.01"},
    ]
    odd = pd.DataFrame([{**table.iloc[0].to_dict(), **change} for change in changes])
    return pd.concat([table.iloc[::10], odd], ignore_index=True)


@functools.cache
def deep_tree():
    random = np.random.default_rng(0)
    table = pd.DataFrame({"a": random.integers(0, 200, 1500) / 10, "b": random.integers(1, 60, 1500)})
    table["y"] = random.poisson(3 + table["a"] * (1 + np.sin(table["b"])))
    fit = cw.M5Tree("y ~ a + log(b)", prune=False, criterion="sdr").fit(table)
    assert fit.stats["leaves"] > 400
    # Sites that lie exactly on cuts, where rounding decides the side.
    return fit, table.head(60).assign(a=lambda t: (t["a"] + 0.05 * (t.index % 2)).round(2))


def cases():
    table, gaps = roads(), with_gaps(roads())
    sites, gap_sites = awkward_sites(table), awkward_sites(gaps)
    spf = cw.NegativeBinomial(
        "crashes ~ log(aadt) * highway + kind + C(year) + sqrt(`=B/C (km)`)", exposure=["length", "speed_98"]
    ).fit(table)
    arithmetic = "I(-curves ** 2 / 100) + I(aadt > 30) + log1p(trucks):cars + I(highway == 'B') + exp(-length)"
    fitted = {
        "curves": cw.Poisson("crashes ~ bs(aadt, df=6) + poly(shoulder_width, 3) + poly(curves, 2, raw=True)"),
        "lines": cw.Poisson("crashes ~ bs(log(aadt), df=3, degree=1):I(kind != 'ab') + C(highway, base='C')"),
        "arithmetic": cw.NegativeBinomial(f"crashes ~ {arithmetic}", dispersion="log(aadt)", alpha_per="length"),
        "identity": cw.Gaussian("crashes ~ aadt + highway - 1", exposure="length"),
        "mean": cw.Poisson("crashes ~ 1"),
        "nested": cw.RandomEffects("crashes ~ log(aadt)", exposure="length", groups=["highway", "site"]),
        "numbered": cw.RandomEffects("crashes ~ log(aadt)", family="poisson", groups="year"),
        "high_degree": cw.Poisson("crashes ~ bs(aadt, df=9, degree=7)"),
        "gam": cw.GAM("crashes ~ log(aadt) + curves + highway", exposure="length"),
        "stump": cw.PoissonTree("crashes ~ aadt", exposure="length", cp=0.9),
        "count_tree": cw.CountTree("crashes ~ log(aadt) + curves + minor_accesses + highway", exposure="length"),
    }
    broken = table.assign(**{"odd\x01\nname": np.resize(BROKEN, len(table)), "site": table["site"] + "\r\n\x0bx"})
    return {
        "control_characters": (
            cw.RandomEffects("crashes ~ `odd\x01\nname`", family="poisson", groups="site").fit(broken),
            broken.head(30),
        ),
        "regression": (cw.calibrate(spf, table.head(50)), sites),
        **{name: (model.fit(table), sites) for name, model in fitted.items()},
        "m5": (cw.calibrate(cw.M5Tree(f"crashes ~ {INPUTS} + kind + log(aadt):curves").fit(gaps), table), gap_sites),
        "surrogates": (
            cw.PoissonTree(f"crashes ~ {INPUTS}", exposure="length", prune=None, cp=0, min_leaf=3).fit(gaps),
            gap_sites,
        ),
        "deep": deep_tree(),
        "published": (cw.published.load("haryana_m5"), sites),
        "published_effects": (cw.published.load("haryana_renb2"), sites),
    }


NAMES = [
    *("control_characters", "regression", "curves", "lines", "arithmetic", "identity", "mean", "nested", "numbered"),
    *("high_degree", "gam", "stump", "count_tree", "m5", "surrogates", "deep", "published", "published_effects"),
]


def save_without_results(content, path):
    """Remove every formula's stored result, so that no number in the sheet can have come from Python."""
    with zipfile.ZipFile(io.BytesIO(content)) as original, zipfile.ZipFile(path, "w") as stripped:
        for name in original.namelist():
            part = re.sub(rb'( t="\w+")?(><f>[^<]*</f>)<v>[^<]*</v>', rb"\2", original.read(name))
            assert b"</f><v" not in part
            stripped.writestr(name, part)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """Give each case's fit, sites and Calculator sheet as LibreOffice works it out."""
    if not (soffice := shutil.which("soffice")):
        pytest.skip("needs LibreOffice (soffice on PATH)")
    folder = tmp_path_factory.mktemp("workbooks")
    with warnings.catch_warnings(action="ignore"):
        made = cases()
        assert list(made) == NAMES
        for name, (fit, sites) in made.items():
            save_without_results(excel_bytes(fit, sites), folder / f"{name}.xlsx")
        cw.to_excel(*made["regression"], folder / "untouched.xlsx")
    edited = openpyxl.load_workbook(folder / "regression.xlsx")
    edited["Calculator"]["B5"], edited["Calculator"]["C5"] = 44.5, " d"
    edited.save(folder / "edited.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=600)

    def read(name):
        sheet = openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True, read_only=True)["Calculator"]
        headings, *rows = sheet.iter_rows(min_row=HEADINGS, values_only=True)
        return pd.DataFrame(rows, columns=headings)

    return made, read


def predictions(sheet):
    column = sheet[next(name for name in sheet.columns if str(name).startswith("predicted "))]
    return column.map(lambda value: np.nan if value == "#N/A" else float(value))


@pytest.mark.parametrize("name", NAMES)
def test_the_calculator_equals_predict(recalculated, name):
    made, read = recalculated
    fit, sites = made[name]
    expected, sheet = fit.predict(sites), read(name)
    assert expected.notna().sum() > 20
    np.testing.assert_allclose(predictions(sheet), expected, rtol=1e-9, atol=1e-9)
    if hasattr(fit, "rules"):
        assert sheet["rule applied"][:5].tolist() == [fit.trace(sites.iloc[i]).rule for i in range(5)]


def test_the_calculator_follows_an_edit(recalculated):
    made, read = recalculated
    fit, sites = made["regression"]
    expected = fit.predict(sites.head(1).assign(aadt=44.5, highway="D"))[0]
    assert expected != pytest.approx(fit.predict(sites)[0])
    assert predictions(read("edited"))[0] == pytest.approx(expected, rel=1e-9)


def test_the_workbook_opens_as_written_with_its_working_filled_in(recalculated):
    _, read = recalculated
    untouched, worked = read("untouched"), read("regression")
    np.testing.assert_allclose(predictions(untouched), predictions(worked), rtol=1e-9)
    assert untouched["linear predictor"][:20].tolist() == pytest.approx(worked["linear predictor"][:20].tolist())


def test_formulas_stay_within_excel_s_limits():
    table = roads()
    long_term = " + ".join(f"(aadt > {i}) * 1.00000000000001" for i in range(20))
    long_formula = f"crashes ~ I({' + '.join([f'({long_term})'] * 14)})"
    chain = f"crashes ~ I({' - '.join(['aadt'] * 36)})"
    regressions = [cw.Poisson(f).fit(table) for f in (long_formula, chain, "crashes ~ bs(aadt, df=30, degree=10)")]
    for fit, sites in [deep_tree(), *((fit, table) for fit in regressions)]:
        sheet = openpyxl.load_workbook(io.BytesIO(excel_bytes(fit, sites.head(1))))["Calculator"]
        formulas = [cell.value for cell in sheet[HEADINGS + 1] if cell.data_type == "f"]
        assert max(map(len, formulas)) <= 8192
        assert max(np.cumsum([(c == "(") - (c == ")") for c in formula]).max() for formula in formulas) <= 64


def test_users_text_is_never_a_formula_or_markup():
    table = roads().head(40).set_index("kind", drop=False)
    fit = cw.Poisson("crashes ~ `=B/C (km)` + kind + I(kind == '=1+1'):aadt").fit(table)
    content = excel_bytes(fit, table, ranking=cw.empirical_bayes(fit, table, "kind"))
    book = openpyxl.load_workbook(io.BytesIO(content))
    formulas = [(s.title, c.value) for s in book for row in s.iter_rows() for c in row if c.data_type == "f"]
    assert {title for title, _ in formulas} == {"Calculator"}
    assert not any("1+1" in formula or "B/C" in formula for _, formula in formulas)
    assert {cell.value for cell in book["Ranking"]["A"][1:]} == set(LEVELS)
    assert not any("externalLink" in name for name in zipfile.ZipFile(io.BytesIO(content)).namelist())


def test_control_characters_are_shown_as_pictures():
    book = Book()
    book.table("a\x01\nb", pd.DataFrame({"x\x00": ["<r>\x0b</r>", "a\r\nb", "\ud800\uffff"]}, dtype=object))
    sheet = openpyxl.load_workbook(io.BytesIO(book.close()))["a␁ b"]
    assert [cell.value for cell in sheet["A"]] == ["x␀", "<r>␋</r>", "a\nb", "\ufffd\ufffd"]


def test_the_tables(highways, tmp_path):
    highways.loc[3, "length"] = 0
    fit = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length").fit(highways)
    ranking, comparison = cw.empirical_bayes(fit, highways, "site"), cw.compare([fit.model], highways)
    cw.to_excel(fit, highways, tmp_path / "spf.xlsx", ranking=ranking, comparison=comparison)
    sheets = pd.read_excel(tmp_path / "spf.xlsx", sheet_name=None, engine="calamine")
    np.testing.assert_allclose(sheets["Coefficients"]["estimate"], fit.coefficients["estimate"])
    np.testing.assert_allclose(sheets["Predictions"]["predicted"], fit.predict(highways))
    np.testing.assert_allclose(sheets["Comparison"]["rmse"].dropna(), comparison.table["rmse"])
    assert sheets["Ranking"]["site"].tolist() == ranking.index.tolist()
    assert sheets["Rows left out"]["row"].tolist() == [3]


def test_a_published_model_needs_no_data():
    fit = cw.published.load("haryana_renb2")
    sheet = openpyxl.load_workbook(io.BytesIO(excel_bytes(fit, None)), data_only=True)["Calculator"]
    site = {name: variable.typical for name, variable in fit.inputs.items()}
    assert sheet.cell(HEADINGS + 1, len(site) + 2).value == pytest.approx(fit.predict(site).iloc[0])


def test_another_model_has_tables_and_says_why_it_has_no_calculator(highways, monkeypatch):
    monkeypatch.setattr(_excel, "MOST_ROWS", 100)
    fit = cw.NeuralNet("crashes ~ aadt", hidden=1).fit(highways)
    book = openpyxl.load_workbook(io.BytesIO(excel_bytes(fit, highways)))
    assert "Calculator" not in book.sheetnames
    assert "Only regressions and trees have a calculator sheet." in [cell.value for cell in book["Summary"]["B"]]
    assert book["Predictions"].max_row == 101
    assert "The first 100 of 222 rows." in [cell.value for cell in book["Predictions"][1]]
