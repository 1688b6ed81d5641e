"""Workbooks, and the files of GIS and statistics programs. Each one in files/ holds CLEAN."""

import struct
import sys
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
