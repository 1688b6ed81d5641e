"""Text files as people and spreadsheets save them."""

import gzip
import pickle

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from helpers import shared_file

HEAD = "site,area,km,aadt,crashes\n"
BODY = "007,Río,1.25,12500,3\n012,Lake,0.4,830,0\nA13,Lake,12.125,141526,12\n014,Río,3.5,4100,1\n"
TEXT = HEAD + BODY
GERMAN = TEXT.replace(",", ";").replace(".", ",")
CLEAN = pd.DataFrame(
    {
        "site": ["007", "012", "A13", "014"],
        "area": ["Río", "Lake", "Lake", "Río"],
        "km": [1.25, 0.4, 12.125, 3.5],
        "aadt": [12500, 830, 141526, 4100],
        "crashes": [3, 0, 12, 1],
    }
)


@pytest.fixture
def read(tmp_path):
    """Read content from a file, and give the table with all of its warnings in one text."""

    def read(content, name="roads.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with collect_warnings() as warnings:
            return cw.read_table(tmp_path / name, **options), " ".join(warnings)

    return read


SILENT = {
    "plain": TEXT,
    **{name: TEXT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]},
    "separate accents": TEXT.replace("í", "i\u0301", 1),
    **{f"separator {sign!r}": TEXT.replace(",", sign) for sign in [";", "\t", "|", ", ", " ", "   ", " | "]},
    **{f"line end {end!r}": TEXT.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\0\n"]},
    "sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "no last line end": TEXT.rstrip(),
    "end-of-file mark": TEXT + "\x1a",
    "quoted": "\n".join('"' + line.replace(",", '", "') + '"' for line in TEXT.splitlines()),
    "padded": TEXT.replace(",", " \xa0,\t"),
    "margins": ",,,,,,\n" + "".join(f",{line},\n" for line in TEXT.splitlines()) + ",,,,,,\n  \n",
    "markdown": "".join(
        f"|{line}|\n" for line in (HEAD + "---,---,--:,--:,--:\n" + BODY).replace(",", "|").splitlines()
    ),
    "grouped": TEXT.replace("12500", '"12,500"').replace("141526", '"1,41,526"'),
    "Swiss": TEXT.replace("12500", "12'500").replace("141526", "141’526"),
    "other digits": TEXT.replace("830", "८३०").replace("1.25", "１．２５"),
    "protected zeros": TEXT.replace("007", '="007"'),
    "R's row numbers": HEAD.replace(",", " ")
    + "".join(f'"{i}" {r}\n' for i, r in enumerate(BODY.replace(",", " ").splitlines(), 1)),
    "gzip": gzip.compress(TEXT.encode()),
}


@pytest.mark.parametrize("case", SILENT)
def test_forms_that_leave_no_doubt(read, case):
    table, warnings = read(SILENT[case])
    pd.testing.assert_frame_equal(table, CLEAN)
    assert not warnings


TOLD = {
    "code page": (TEXT.encode("cp1252"), "cp1252, which gives 'Río'"),
    "stray byte": (TEXT.encode().replace("í".encode(), b"\xed", 1), "line 2"),
    "decimal comma": (GERMAN, "decimal comma in 'km'"),
    "grouping points": (GERMAN.replace("12500", "12.500").replace("4100", "4.100"), "'km', 'aadt'"),
    "grouping spaces": (GERMAN.replace("12500", "12\u202f500"), "decimal comma"),
    "title": ("Crashes, 2019 to 2023\n\n" + TEXT, "row 3"),
    "title with another separator": ("Unfälle, Länge, Verkehr\n" + GERMAN, "row 2"),
    "long preamble": ("".join(f"Setting {i}:,{i}\n" for i in range(40)) + TEXT, "row 41"),
    "comments": ("# a, b, c, d, e, f\n# made by hand\n" + TEXT, "row 3"),
    "banner": ("Place,,Road,,Record\n" + TEXT, "row 2"),
    "full banner": ("Place,Place,Road,Road,Record\n" + TEXT, "row 2"),
    "summaries above": ("Mean,,4.3,39739,4\nMax,,12.125,141526,12\n" + TEXT, "row 3"),
    "unlabelled figures above": (",,4.3,39739,4\n" + TEXT, "row 2"),
    "column numbers above": ("1,2,3,4,5\n" + TEXT, "row 2"),
    "column numbers below": (HEAD + "(1),(2),(3),(4),(5)\n" + BODY, "ow 2"),
    "units": (HEAD + ",,km,veh/day,-\n" + BODY, "units"),
    "units in cells": (TEXT.replace("1.25", "1.25 km"), "'km'"),
    "repeated header": (TEXT.replace("A13", HEAD + "A13"), "row 4"),
    "total": (TEXT + "Total,,17.275,158956,16\n", "row 6"),
    "stale total": (TEXT + "TOTAL:,,,,99\n", "row 6"),
    "unlabelled total": (TEXT + ",,,,16\n", "row 6"),
    "foreign total": (TEXT + "Yhteensä,Kaikki,17.275,158956,16\n", "row 6"),
    "total first": (HEAD + "Total,,17.275,158956,16\n" + BODY, "row 2"),
    "subtotals": (
        TEXT.replace("A13", "West total,,1.65,13330,3\nA13") + "East total,,15.625,145626,13\nGrand Total,,,,16\n",
        "rows 4, 7, 8",
    ),
    "German subtotals": (
        TEXT.replace("A13", "West Ergebnis,,1.65,13330,3\nA13")
        + "Ost Ergebnis,,15.625,145626,13\nGesamtergebnis,,17.275,158956,16\n",
        "rows 4, 7, 8",
    ),
    "unlabelled subtotals": (
        TEXT.replace("A13", ",,1.65,13330,3\nA13") + ",,15.625,145626,13\n,,17.275,158956,16\n",
        "rows 4, 7, 8",
    ),
    "statistics": (TEXT + "Mean,,4.3,39739,4\nSD,,5.4,68000,5.5\nN,,4,4,4\n", "rows 6, 7, 8"),
    "notes": (TEXT + "Total,,,,16\n\nSource: police records, 2024\n* provisional\n", "rows 6, 8, 9"),
    "note with commas": (TEXT + "Note: fatal, serious, slight, damage only, and other, unknown crashes\n", "row 6"),
    "row count": (TEXT + "\n(4 rows affected)\n", "row 7"),
    "final stop": (TEXT.replace("A13,Lake", "A13,Lake."), "final stop"),
    "bare column numbers": (HEAD + "1,2,3,4,5\n" + BODY, "numbers the columns"),
    "descriptions": (HEAD + "Label,Town,Length,Daily traffic,All crashes\n" + BODY, "keep_rows=[2]"),
    "spellings": (TEXT.replace("A13,Lake", "A13,lake "), "merged"),
}


@pytest.mark.parametrize("case", TOLD)
def test_decisions_are_told(read, case):
    content, words = TOLD[case]
    table, warnings = read(content)
    pd.testing.assert_frame_equal(table, CLEAN)
    assert words in warnings


def test_decisions_are_recorded_and_can_be_passed_back(read):
    content = ("Title\n" + GERMAN).encode("cp1252")
    table, _ = read(content)
    decided = {"encoding": "cp1252", "separator": ";", "header": 2, "decimal": ","}
    decided["left_out"] = [{"row": 1, "cells": ["Title", "", "", "", ""], "reason": "It is above the header."}]
    assert table.attrs == {"name": "roads.csv", "read": decided, "file_rows": [[3, 1, 4]]}
    again, warnings = read(content, **decided)
    pd.testing.assert_frame_equal(again, CLEAN)
    assert not warnings


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Größe", "Côte-d’Or", "São João"]),
        ("cp1250", ["Łódź", "Białystok", "Śląsk"]),
        ("cp1250", ["Jihlava", "Kroměříž", "Šumperk", "Uherské Hradiště"]),
        ("cp1252", ["Tromsø", "Bærum", "Ålesund"]),
        ("cp1254", ["Kırşehir", "Ağrı", "İzmir"]),
        ("cp1257", ["Biržų", "Klaipėda", "Kazlų Rūda"]),
        ("gbk", ["国道", "省道", "交叉口"]),
        ("cp949", ["서울", "교차로", "사고"]),
        ("cp1251", ["Московская область", "Новгород", "Тверская область"]),
        ("cp932", ["東京都の交差点", "大阪府", "国道一号線バイパス"]),
    ],
)
def test_code_pages(read, encoding, words):
    table, warnings = read(("place,n\n" + "".join(f"{word},1\n" for word in words)).encode(encoding))
    assert table["place"].tolist() == words
    assert "encoding=" in warnings


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("x", ["−1.5", "(2)", "3-", "+4", "1e-3", "1.5E+2", ".5"], [-1.5, -2, -3, 4, 0.001, 150, 0.5]),
        ("x", ["1", "NA", "-", "?", "", "#N/A", "NULL", "."], [1, *[np.nan] * 7]),
        ("x", ["$1,200.50", "-$3.00"], [1200.5, -3]),
        ("x", ["0.5", "0.50", "1.25"], [0.5, 0.5, 1.25]),
        ("x", ["true", "FALSE", ""], [1, 0, np.nan]),
        ("trucks", ["34%", "7.1 %"], [0.34, 0.071]),
        ("trucks", ["34%", "35"], [34, 35]),
        ("trucks_pct", ["34%", "7.1 %"], [34, 7.1]),
        ("aadt", ["005600", "012000"], [5600, 12000]),
        ("length", ["1.10", "1.1", "2"], [1.1, 1.1, 2]),
        ("length", ["1.5 km", "2 km", "300 m"], [1.5, 2, np.nan]),
        ("x", ["007", "7"], ["007", "7"]),
        ("x", ["1E5", "100000"], ["1E5", "100000"]),
        ("x", ["1.1", "1.10", "1.2"], ["1.1", "1.10", "1.2"]),
        ("x", ["12345678901234567890", "12345678901234567891"], ["12345678901234567890", "12345678901234567891"]),
        ("x", ["None", "Raised"], ["None", "Raised"]),
        ("site_id", ["1.10", "2.5"], ["1.10", "2.5"]),
        ("route", ["1", "2", "9A", "17", "20", "22"], ["1", "2", "9A", "17", "20", "22"]),
        ("segment_id", ["a1", "A1"], ["a1", "A1"]),
        ("x", [*"1213121", "A", "B"], [*"1213121", "A", "B"]),
        ("light_type", [*"1213121", "U"], [*"1213121", "U"]),
        ("crashes", [*"1213121", "X", "U"], [1, 2, 1, 3, 1, 2, 1, np.nan, np.nan]),
        ("traffic_counter", ["020", "0020"], ["020", "0020"]),
        ("count_site", ["020", "0020"], ["020", "0020"]),
        ("x", ["1.2.10", "1.2.11"], ["1.2.10", "1.2.11"]),
        ("day", ["09-Feb-19", "30-NOV-20"], pd.to_datetime(["2019-02-09", "2020-11-30"])),
        ("day", ["12/31/19", "1/5/20"], pd.to_datetime(["2019-12-31", "2020-01-05"])),
        ("day", ["Feb 9, 2019"], pd.to_datetime(["2019-02-09"])),
        (
            "day",
            ["2019-12-31T23:30-07:00", "2020-07-01T01:00Z"],
            pd.to_datetime(["2019-12-31 23:30", "2020-07-01 01:00"]),
        ),
        ("day", ["31/01/2024", "01/02/2024"], pd.to_datetime(["2024-01-31", "2024-02-01"]).as_unit("us")),
        ("day", ["1/31/2024 5:30 PM", ""], pd.to_datetime(["2024-01-31 17:30", None]).as_unit("us")),
        ("day", ["03/01/2024", "01/02/2024"], ["03/01/2024", "01/02/2024"]),
    ],
)
def test_cells(read, name, cells, expected):
    table, _ = read(f"n,{name}\n" + "".join(f'{i},"{cell}"\n' for i, cell in enumerate(cells)))
    pd.testing.assert_series_equal(table[name], pd.Series(expected, name=name), check_dtype=False, check_exact=True)
    assert (table[name].dtype.kind == "O") == isinstance(expected[0], str)


@pytest.mark.parametrize("row", range(4))
def test_a_stray_word_is_reported_by_row(read, row):
    table, warnings = read(TEXT.replace(f",{CLEAN['aadt'][row]},", ",closed,"))
    pd.testing.assert_series_equal(table["aadt"], CLEAN["aadt"].mask(CLEAN.index == row))
    assert f"'closed' in 1 row (index {row}; row {row + 2} of the file)" in warnings


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a;x\nA;12.500\n", {"decimal": ","}, [12500]),
        ("a;x\nA;12.500\n", {"decimal": "."}, [12.5]),
        ("a,x\nA,34%\n", {"percent": "points"}, [34]),
        ("a,x\nA,12\n", {"text": "x"}, ["12"]),
        ("a,x\nA,007\n", {"numbers": ["x"]}, [7]),
        ("a,x\nA,NA\nB,-\n", {"text": "x"}, ["NA", "-"]),
        ("a,x\nA,Rural\nB,rural\n", {"merge": False}, ["Rural", "rural"]),
        ("a;x\n1.250;1.250\n", {"decimal": {"a": ".", "x": ","}}, [1250]),
        ("x;n\n47.1234;1.250\n47.125;830\n47.2;9\n", {"decimal": ","}, [47.1234, 47.125, 47.2]),
        ("a,x\nA,01.02.2024\n", {"day_first": False}, [pd.Timestamp("2024-01-02")]),
        ("a:x\nA:1\n", {"separator": ":"}, [1]),
        ("a,x\nA,1\nB,2\nTotal,3\n", {"footer": 0}, [1, 2, 3]),
        ("a,x\nA,1\nB,2\nC,9\n", {"footer": 1}, [1, 2]),
        ("a,x\nA,01/02/2024\n", {"day_first": True}, [pd.Timestamp("2024-02-01")]),
        ("a,x\n1,é\n".encode("cp850"), {"encoding": "cp850"}, ["é"]),
        ("x\n1,5\n2,25\n", {}, [1.5, 2.25]),
        ("x,y\nNew York,Main St\nBoston,Elm St\n", {}, ["New York", "Boston"]),
        ("x,n\nShoulder,4\nLane,2\nMedian,7\n", {}, ["Shoulder", "Lane", "Median"]),
        ("x,n,m\nMinot,40,1\nRugby,2,5\nMax,7,2\n", {}, ["Minot", "Rugby", "Max"]),
        ("x,n,m\nA,1,2\nB,2,3\nC,,\n", {}, ["A", "B", "C"]),
        ("x,n,m\nA,1,1\nB,0,1\nC,1,0\nD,0,0\nE,2,2\n", {}, list("ABCDE")),
        ("x,km,crashes\nA,1.5,1\nB,2.5,1\nC,,2\n", {}, list("ABC")),
        ("x,n,m,k\nElm,2,5,7\nTotal Garage,2,1,3\nOak,4,1,0\n", {}, ["Elm", "Total Garage", "Oak"]),
        ("x,year,n\nA,2019,1\nB,2019,2\nAll,2019,3\n", {}, ["A", "B"]),
        ("Report,By site\nx,n\n100,2\n200,1\n", {}, [100, 200]),
        ("a,x\nA,1.250\nB,2\n", {}, [1.25, 2]),
        ("x,2019,2020\nA,1,2\nB,0,3\n", {}, ["A", "B"]),
        ("x,first,last\nA,2019,2020\nB,2011,2014\n", {}, ["A", "B"]),
        (",x\n0,a\n1,b\n", {}, ["a", "b"]),
        ('x,note\n1,"two\nlines, and a comma"\n2,b\n', {}, [1, 2]),
    ],
)
def test_options_and_look_alikes(read, content, options, expected):
    assert read(content, **options)[0]["x"].tolist() == expected


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (
            "Site,Crashes,,Traffic,\n,2019,2020,2019,2020\n",
            ["Site", "Crashes 2019", "Crashes 2020", "Traffic 2019", "Traffic 2020"],
        ),
        ("Site,Length,AADT,Crashes,\n,,,Fatal,Injury\n", ["Site", "Length", "AADT", "Fatal", "Injury"]),
        (
            ",Major,,Minor,\nSite,AADT,Lanes,AADT,Lanes\n",
            ["Site", "Major AADT", "Major Lanes", "Minor AADT", "Minor Lanes"],
        ),
        (
            "Site,Length,Crashes,,\n,,2005,2010,2020\n",
            ["Site", "Length", "Crashes 2005", "Crashes 2010", "Crashes 2020"],
        ),
        ("Site,Crashes,,,\n,Wet,,Dry,\n,KA,BC,KA,BC\n", ["Site", "Wet KA", "Wet BC", "Dry KA", "Dry BC"]),
        ('Site,"Length\n(km)",n,n,\n', ["Site", "Length (km)", "n", "n_2", "column_5"]),
    ],
)
def test_column_names(read, content, names):
    table, warnings = read(content + "A,1,2,3,4\nB,5,6,7,8\nC,0,1,0,1\n")
    assert (list(table.columns), len(table)) == (names, 3)
    assert warnings


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("a;x\nA;12.500\nB;8.300\n", {}, "'12.500' could be 12.5 .* or 12500 .*decimal="),
        ("lat;aadt\n47.1234;12.500\n47.2;8.301\n", {}, "'12.500' could be"),
        ("a\tx\nA\t1,250\nB\t8,301\n", {}, "decimal="),
        ('a,x\nA,"12,500"\nB,"13,200"\nC,"12,50"\n', {}, "decimal="),
        (TEXT.replace("12500", "12,500"), {}, "more cells than the header has names in row 2"),
        (TEXT + BODY * 400 + "9,a,1,2,3,4,5,6\n", {}, "more cells .* row 1606 "),
        (TEXT.replace("012,", '012,"'), {}, "quotation mark .* row 3"),
        (TEXT.replace("012,", '012,"').replace("014,", '014,"'), {}, "quotation mark .* row 3"),
        ('"a,b"\n"1,2"\n', {}, "whole line is in quotes"),
        (BODY, {}, "header=False"),
        (HEAD, {}, "no rows"),
        ("", {}, "empty"),
        ("\n ,\n", {}, "empty"),
        (TEXT, {"header": 0}, "counted from 1"),
        (TEXT, {"header": 9}, "header=9"),
        (TEXT, {"sheet": "a"}, "does not apply"),
        (TEXT, {"text": "Site"}, "Did you mean 'site'"),
        (TEXT, {"encoding": "ascii"}, "Line 2"),
        (TEXT, {"encoding": "base64"}, "not known"),
        (pickle.dumps(CLEAN), {}, "pickle"),
        ("<html><table>", {}, "web page"),
        (bytes(range(256)), {}, "not text"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals_name_the_cause(read, content, options, cause):
    with pytest.raises(cw.DataError, match=f"(?s){cause}"):
        read(content, **options)


@pytest.mark.parametrize("sign", ",;\t|")
@pytest.mark.parametrize(
    "cells", [["4.210", "12.500"], ["960", "12.500"], ["4,210", "12,500"], ["1.5", "2.100", "3.100"]]
)
@pytest.mark.parametrize("other", ["7", "48.10311", "0,25"])
def test_a_column_with_two_readings_is_named(read, sign, cells, other):
    try:
        said = read(f"a{sign}Stärke\n" + "".join(f'"{other}"{sign}"{cell}"\n' for cell in cells))[1]
    except cw.DataError as error:
        said = str(error)
    assert "'Stärke'" in said


@pytest.mark.parametrize(
    ("cells", "options"), [("2020-01-02\nB,2020-01-03\nC,soon", {}), ("25.12.2020", {"day_first": False})]
)
def test_dates_left_as_text_are_reported(read, cells, options):
    assert "'day' was left as text" in read(f"site,day\nA,{cells}\n", header=1, **options)[1]


def test_a_file_without_a_header(read):
    table, _ = read(BODY, header=False)
    pd.testing.assert_frame_equal(table, CLEAN.set_axis([f"column_{i}" for i in range(1, 6)], axis=1))


def test_a_short_row_is_reported(read):
    assert "fewer cells than the header has names in row 3" in read(TEXT.replace("0.4,", ""))[1]


def test_a_missing_file_gets_the_nearest_name(read, tmp_path):
    read(TEXT)
    with pytest.raises(cw.DataError, match=r"Did you mean 'roads\.csv'"):
        cw.read_table(tmp_path / "road.csv")


@pytest.mark.parametrize("marks", [",.", ";,"])
def test_surprises_far_down_a_large_file(read, monkeypatch, marks):
    monkeypatch.setattr("crashwidgets.files._delimited._CHUNK_CELLS", 1)
    rng = np.random.default_rng(0)
    clean = pd.DataFrame({"n": [str(i) for i in range(5000)], "x": rng.lognormal(size=5000), "y": rng.poisson(2, 5000)})
    clean.loc[4000, "n"], clean.loc[3000, "x"] = "007", np.nan
    text = clean.to_csv(index=False, sep=marks[0], decimal=marks[1], na_rep="shut")
    table, warnings = read(text + text.partition("\n")[0] + f"\nTotal{marks[0] * 2}{clean['y'].sum()}\n")
    pd.testing.assert_frame_equal(table, clean, check_exact=True)
    assert "row 3002" in warnings


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("as-published/merged_traffic_lines.csv", {}),
        ("as-published/crash_intersection_data.csv", {}),
        ("as-published/SPF_Intersections_DataCollection.csv", {"encoding": "cp1252", "header": 1}),
        ("washington_roads.csv", {}),
    ],
)
@pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning")
def test_published_files_have_the_numbers_that_pandas_reads(name, options):
    table, expected = cw.read_table(shared_file("data", name)), pd.read_csv(shared_file("data", name), **options)
    assert list(table.columns) == list(expected.columns)
    numbers = expected.select_dtypes("number").dropna(axis=1, how="all")
    pd.testing.assert_frame_equal(table[numbers.columns], numbers)


def test_rows_without_a_name_are_kept_unless_they_add_up(read):
    table, warnings = read("road,aadt,crashes\nA,100,1\nB,200,1\n,250,0\nC,90,2\nSum Road,80,3\n,70,1\nD,60,0\n")
    assert len(table) == 7
    assert not warnings


def test_a_spreadsheets_errors_never_turn_numbers_into_categories(read):
    table, warnings = read("site,share\nA,#DIV/0!\nB,1.5\nC,#WERT!\nD,2.5\nE,#NV\nF,####\n")
    assert table["share"].dropna().to_dict() == {1: 1.5, 3: 2.5}
    assert "in 4 rows" in warnings


def test_dashes_that_may_be_zeros_are_pointed_out(read):
    content = "site,crashes\nA, - \nB,1\nC, - \nD,2\nE, - \nF,4\n"
    table, warnings = read(content)
    assert table["crashes"].isna().sum() == 3
    assert "a dash in 3 rows" in warnings
    assert not read(content + "G,0\n")[1]
