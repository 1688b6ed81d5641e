"""Past a stated limit the refusal is quick and clear: each case runs under a cap on memory and CPU time."""

import gzip
import json
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import crashwidgets as cw

resource = pytest.importorskip("resource", reason="the caps are set through POSIX resource limits")
MEMORY_BYTES = 3 * 1024**3
CPU_SECONDS = 60


def sparse(file, size):
    with file.open("wb") as opened:
        opened.truncate(size)
    return file


def written(file, content):
    file.write_bytes(content)
    return file


def far_cell(file, row, column):
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "a")
        sheet.write(row, column, 1)
    return file


def shapefiles(file, count):
    with zipfile.ZipFile(file, "w") as archive:
        for i in range(count):
            archive.writestr(f"{i}.shp", "")
    return file


def claims_to_unpack_to(file, size, part="xl/workbook.xml"):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(part, "")
        archive.infolist()[0].file_size = size
    return file


def fit(formula, columns=2, rows=50, **more):
    table = pd.DataFrame(np.ones((rows, columns))).add_prefix("x").assign(y=1, **more)
    return cw.Poisson(formula).fit(table)


def levels(n, rows=3000):
    return [f"L{i % n}" for i in range(rows)]


CASES = {
    "file size": (lambda f: cw.read_table(sparse(f, 2 * 1024**3 + 1)), "limit is 2,147,483,648"),
    "rows": (lambda f: cw.read_table(written(f, b"a\n" + b"1\n" * 20_000_001)), "limit is 20,000,000"),
    "columns": (lambda f: cw.read_table(written(f, b"a," * 5000 + b"a\n1\n")), "limit is 5,000"),
    "quoted columns": (lambda f: cw.read_table(written(f, (b'"a",' * 100_000 + b"\n") * 100)), "limit is 5,000"),
    "cells": (lambda f: cw.read_table(written(f, b"a," * 4000 + b"a\n" + b"1\n" * 200_000)), "limit is 500,000,000"),
    "line": (lambda f: cw.read_table(written(f, b"a" * 5_000_000)), "limit of 4,194,304"),
    "workbook size": (lambda f: cw.read_table(claims_to_unpack_to(f, 2**32 - 2)), "limit for a workbook"),
    "workbook corner": (lambda f: cw.read_table(far_cell(f, 1_048_575, 16_383)), "stray cell"),
    "workbook columns": (lambda f: cw.read_table(far_cell(f, 1, 6000)), "limit is 5,000"),
    "dbf rows": (
        lambda f: cw.read_table(written(f.with_suffix(".dbf"), struct.pack("<B3xIHH21x", 3, 2**32 - 1, 33, 1))),
        "limit is 20,000,000",
    ),
    "sparse arff": (
        lambda f: cw.read_table(
            written(f, b"@relation r\n" + b"@attribute a real\n" * 4000 + b"@data\n" + b"{}\n" * 200_000)
        ),
        "limit is 500,000,000",
    ),
    "arff rows": (
        lambda f: cw.read_table(written(f, b"@relation r\n@attribute a real\n@data\n" + b"1\n" * 20_000_001)),
        "limit is 20,000,000",
    ),
    "header": (lambda f: cw.read_table(written(f, b"note\n" * 1050 + b"a,b,c\n" + b"1,2,3\n" * 9)), "limit of 1,000"),
    "geojson size": (lambda f: cw.read_table(sparse(f.with_suffix(".geojson"), 500 * 1024**2 + 1)), "524,288,000"),
    "geojson depth": (lambda f: cw.read_table(written(f, b'{"a":' + b"[" * 1_000_000)), "damaged JSON"),
    "zipped layer": (lambda f: cw.read_table(claims_to_unpack_to(f, 2**32 - 2, "a.shp")), "limit is 2,147,483,648"),
    "layers": (lambda f: cw.read_table(shapefiles(f, 1001)), "limit is 1,000"),
    "table rows": (lambda _: cw.Poisson("y ~ 1").fit(pd.DataFrame(index=range(20_000_001))), "limit is 20,000,000"),
    "levels": (lambda _: fit("y ~ g", rows=3000, g=levels(501)), "limit for an input is 500"),
    "crossed levels": (
        lambda _: fit("y ~ a:b:c", rows=3000, a=levels(400), b=levels(401), c=levels(402)),
        "5,000 columns",
    ),
    "matrix": (
        lambda _: fit("y ~ a:b", rows=400_000, a=levels(60, 400_000), b=levels(61, 400_000)),
        "1,000,000,000 cells",
    ),
    "formula length": (lambda _: fit("y ~ " + "x0 + " * 5000 + "x0"), "limit is 20,000"),
    "formula nesting": (lambda _: fit("y ~ " + "(" * 5000 + "x0" + ")" * 5000), "40 levels"),
    "formula signs": (lambda _: fit("y ~ I(" + "-" * 5000 + "x0)"), "40 levels"),
    "formula products": (lambda _: fit("y ~ " + " * ".join(f"x{i}" for i in range(40))), "5,000 terms"),
    "formula power": (lambda _: fit("y ~ . ** 20", columns=4000), "5,000 terms"),
    "formula basis": (lambda _: fit("y ~ bs(x0, df=1000000000)"), "1 to 50"),
    "model size": (lambda f: cw.load(sparse(f, 200 * 1024**2 + 1)), "209,715,200 bytes"),
    "model depth": (lambda f: cw.load(written(f, b"[" * 1_000_000)), "20 levels"),
    "model values": (lambda f: cw.load(written(f, b"[" + b"{}," * 10_000_000 + b"{}]")), "limit of 20,000,000"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    file = tmp_path_factory.mktemp("limits") / "input"
    done = subprocess.run([sys.executable, __file__, str(file)], capture_output=True, text=True, timeout=600)
    return dict(map(json.loads, done.stdout.splitlines())), done.stderr


@pytest.mark.parametrize("case", CASES)
def test_refusal_names_the_limit(refusals, case):
    messages, complaints = refusals
    assert CASES[case][1] in messages.get(case, ""), complaints


def test_a_compressed_file_is_measured_as_it_unpacks(tmp_path, monkeypatch):
    # Unpacking the real limit's 2 GiB would take longer than all the other cases together.
    monkeypatch.setattr("crashwidgets.tables._limits.FILE_BYTES", 1_000_000)
    with pytest.raises(cw.DataError, match="unpacks to more than the limit of 1,000,000"):
        cw.read_table(written(tmp_path / "a.csv.gz", gzip.compress(bytes(2_000_000))))


def run_under_caps(file):
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    for case, (action, _) in CASES.items():
        try:
            action(file)
        except cw.DataError as error:
            print(json.dumps([case, str(error)]), flush=True)
    file.unlink()


if __name__ == "__main__":
    from pathlib import Path

    run_under_caps(Path(sys.argv[1]))
