"""Workbooks, and the files of GIS and statistics programs. Each one in files/ holds CLEAN."""

import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from helpers import shared_file

FILES = Path(__file__).with_name("samples")
CLEAN = pd.DataFrame(
    {
        "site": ["007", "012", "A13", "014"],
        "area": ["Río", "Lake", None, "Río"],
        "km": [1.25, np.nan, 12.125, 3.5],
        "crashes": [3, 0, 12, 1],
    }
)
ROWS = [list(CLEAN), *CLEAN.astype(object).where(CLEAN.notna(), None).to_numpy().tolist()]


def assert_clean(table):
    table = table.astype(dict.fromkeys(table.select_dtypes("category"), object))
    pd.testing.assert_frame_equal(table.fillna(np.nan), CLEAN.fillna(np.nan), check_dtype=False)
    assert table["crashes"].dtype == np.int64


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    return path


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted(file.name for file in FILES.glob("roads.*")))
def test_files_that_other_programs_wrote(name):
    assert_clean(cw.read_table(FILES / name))


@pytest.mark.parametrize("kind", ["sav", "dta", "xport", "parquet"])
def test_typed_files_whatever_their_extension(tmp_path, kind):
    file = tmp_path / "roads.dat"
    CLEAN.to_parquet(file) if kind == "parquet" else getattr(pyreadstat, f"write_{kind}")(CLEAN, str(file))
    assert_clean(cw.read_table(file))
    file.write_bytes(file.read_bytes()[:100])
    with pytest.raises(cw.DataError, match="damaged"):
        cw.read_table(file)


def test_spss_labels_and_missing_codes(tmp_path):
    table = pd.DataFrame({"area": [2, 1, 2], "speed": [50, 99, 0]})
    labels = {"area": {1: "urban", 2: "rural"}, "speed": {0: "unposted", 99: "unknown"}}
    pyreadstat.write_sav(table, str(tmp_path / "a.sav"), variable_value_labels=labels, missing_ranges={"speed": [99]})
    with pytest.warns(cw.DataWarning, match="speed 0.0 = 'unposted'"):
        read = cw.read_table(tmp_path / "a.sav")
    assert read["area"].tolist() == ["rural", "urban", "rural"]
    np.testing.assert_array_equal(read["speed"], [50, np.nan, 0])


def test_an_absent_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(cw.DataError, match=r"needs the package rdata.*pip install"):
        cw.read_table(FILES / "roads.rds")


def test_the_sheet_of_data_is_chosen_over_notes(tmp_path):
    notes = [["column", "meaning"], *([name, "what it holds"] for name in CLEAN)]
    file = workbook(tmp_path / "a.xlsx", notes=notes, roads=[[], ["Title"], *([None, *row] for row in ROWS)], empty=[])
    with collect_warnings() as warnings:
        table = cw.read_table(file)
    assert_clean(table)
    assert table.attrs["read"].pop("left_out") == [{"row": 2, "cells": ["Title"], "reason": "It is above the header."}]
    assert table.attrs["read"] == {"sheet": "roads", "sheets": ["notes", "roads", "empty"], "header": 3, "decimal": "."}
    assert "For another ('notes'), pass sheet=" in warnings[0]
    assert list(cw.read_table(file, sheet=1)) == ["column", "meaning"]
    assert_clean(cw.read_table(file, sheet="roads", header=3))
    with pytest.raises(cw.DataError, match="Did you mean 'roads'"):
        cw.read_table(file, sheet="road")
    with pytest.raises(cw.DataError, match="empty"):
        cw.read_table(file, sheet="empty")


def test_numbers_stored_as_text_among_numbers(tmp_path):
    rows = [["id", "km", "aadt"], [1, 1.401, "12,500"], ["007", "2,5", 830], [7, 0.228, " 4100 "]]
    with pytest.warns(cw.DataWarning):
        table = cw.read_table(workbook(tmp_path / "a.xlsx", roads=[row[:2] for row in rows]))
    assert table.to_dict("list") == {"id": ["1", "007", "7"], "km": [1.401, 2.5, 0.228]}
    with pytest.warns(cw.DataWarning, match="thousands"):
        table = cw.read_table(workbook(tmp_path / "a.xlsx", roads=[row[::2] for row in rows]))
    assert table["aadt"].tolist() == [12500, 830, 4100]


def test_merged_labels_are_repeated_but_not_merged_counts(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate([["county", "km", "crashes"], [None, 1.5], [None, 2.5], ["Pine", 1, 4]]):
            sheet.write_row(i, 0, row)
        sheet.merge_range("A2:A3", "Lake")
        sheet.merge_range("C2:C3", 9)
    with collect_warnings() as warnings:
        table = cw.read_table(tmp_path / "a.xlsx")
    assert table["county"].tolist() == ["Lake", "Lake", "Pine"]
    np.testing.assert_array_equal(table["crashes"], [9, np.nan, 4])
    assert len(warnings) == 2


def test_a_csv_named_as_a_workbook(tmp_path):
    CLEAN.to_csv(tmp_path / "a.xls", index=False, sep="\t")
    assert_clean(cw.read_table(tmp_path / "a.xls"))


def test_a_zip_inside_an_xls_file_does_not_make_it_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "theme", "w") as theme:
        theme.writestr("theme/theme1.xml", "<theme/>")
    zipped = (tmp_path / "theme").read_bytes().ljust(512, b"\0")
    (tmp_path / "a.xls").write_bytes((FILES / "roads.xls").read_bytes() + zipped)
    assert_clean(cw.read_table(tmp_path / "a.xls"))


def test_a_workbook_with_its_parts_at_the_root(tmp_path):
    with (
        zipfile.ZipFile(workbook(tmp_path / "a.xlsx", roads=ROWS)) as usual,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as flat,
    ):
        for name in usual.namelist():
            flat.writestr(name.removeprefix("xl/"), usual.read(name).replace(b"xl/", b""))
    assert_clean(cw.read_table(tmp_path / "b.xlsx"))


def test_zeros_that_a_number_format_shows_are_kept(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("empty")
        sheet = book.add_worksheet()
        sheet.write_row("AA3", ["county", "crashes"])
        sheet.write_column("AA4", [7, 41, 120], book.add_format({"num_format": "000"}))
        sheet.write_column("AB4", [1, 0, 5], book.add_format({"num_format": "0.00"}))
    assert cw.read_table(tmp_path / "a.xlsx").to_dict("list") == {"county": ["007", "041", "120"], "crashes": [1, 0, 5]}


def test_zeros_that_an_xls_format_shows_are_kept():
    table = cw.read_table(FILES / "padded.xls")
    assert table.to_dict("list") == {"county": ["007", "041", "120"], "crashes": [1, 0, 5]}


def test_a_sheet_too_large_to_weigh_is_passed_over(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        notes, sheet = book.add_worksheet("notes"), book.add_worksheet("roads")
        notes.write(0, 0, "first")
        notes.write(1_000_000, 16_000, "last")
        for i, row in enumerate(ROWS):
            sheet.write_row(i, 0, row)
    with pytest.warns(cw.DataWarning, match="'notes' is too large"):
        assert_clean(cw.read_table(tmp_path / "a.xlsx"))


@pytest.mark.parametrize(
    ("form", "cell"),
    [("MM.dd.yy", "02.01.24"), ("yyyyMMdd'T'HHmmZ", "20240201T0000+0530"), ("d MMM yyyy", "1 Feb 2024")],
)
def test_arff_dates_follow_their_format(tmp_path, form, cell):
    text = f'@relation r\n@attribute d date "{form}"\n@data\n"{cell}"\n?\n'
    (tmp_path / "a.arff").write_text(text)
    assert cw.read_table(tmp_path / "a.arff")["d"].dropna().tolist() == [pd.Timestamp("2024-02-01")]
    (tmp_path / "a.arff").write_text(text + "2024-02-01\n")
    with pytest.raises(cw.DataError, match="Line 6"):
        cw.read_table(tmp_path / "a.arff")


def test_sparse_arff(tmp_path):
    text = "% c\n@RELATION r\n@attribute 'a b' {x, 'y, z'}\n@attribute n real\n@data\n{1 2.5}\n{0 'y, z'}\n?,?\n"
    (tmp_path / "a.arff").write_text(text)
    expected = pd.DataFrame({"a b": pd.Categorical(["x", "y, z", None]), "n": [2.5, 0, np.nan]})
    pd.testing.assert_frame_equal(cw.read_table(tmp_path / "a.arff"), expected)
    (tmp_path / "a.arff").write_text(text + "w,1\n")
    with pytest.raises(cw.DataError, match="Line 9 has 'w'"):
        cw.read_table(tmp_path / "a.arff")


def test_dbf_with_a_deleted_record_and_a_declared_code_page(tmp_path):
    fields = struct.pack("<11sc4xB15x", b"TOWN", b"C", 5) + struct.pack("<11sc4xB15x", b"KM", b"N", 4)
    records = " Plzeň 1.5*Gone  9.0 Cheb ****".encode("cp1250")
    (tmp_path / "a.dbf").write_bytes(struct.pack("<B3xIHH20x", 3, 3, 97, 10) + fields + b"\r" + records)
    (tmp_path / "a.cpg").write_text("1250")
    expected = pd.DataFrame({"TOWN": ["Plzeň", "Cheb"], "KM": [1.5, np.nan]})
    pd.testing.assert_frame_equal(cw.read_table(tmp_path / "a.dbf"), expected)


def test_the_published_workbook():
    with pytest.warns(cw.DataWarning, match="row 6"):
        table = cw.read_table(shared_file("data", "as-published", "TDM_GZLM_CALMICH_Example.xlsx"))
    pd.testing.assert_frame_equal(table, pd.read_csv(shared_file("data", "calmich.csv")))


def test_the_published_r_file():
    table = cw.read_table(shared_file("data", "as-published", "washington_roads.rda"))
    pd.testing.assert_frame_equal(table.astype({"ID": int}), pd.read_csv(shared_file("data", "washington_roads.csv")))
