"""Any input gives a result or a DataError. FUZZ_ROUNDS=50 makes the seeded run that many times longer."""

import copy
import json
import os
import random
import struct

import geopandas
import numpy as np
import pandas as pd
import pytest
from every_model import SAVED, build, roads
from shapely import LineString

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.files import _delimited
from crashwidgets.formula._prepare import prepare
from crashwidgets.models._loading import from_json

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))

CSV = b"""Crashes by site,,,,
site,area,km,aadt,crashes
007,Rural,1.25,"12,500",3
012,"Urban, core",0.4,830,0
A13,rural ,12.125,"1,41,526",12
014,R\xc3\xado,3.5,4100,NA
Total,,17.275,"1,58,956",15
"""
SEMICOLONS = "sep=;\r\nOrt;Länge;Tag;Anteil\r\n;km;;%\r\nA;1,5;01.02.2020;34%\r\nB;0,25;13.02.2020;5%\r\n".encode(
    "cp1252"
)
SUBTOTALS = b"""road,day,km,crashes
name,date,length,all crashes
A,04-Mar-21,1.5,13
B,25-Dec-21,2.25,4
Jumla,,3.75,17
C,13-Jan-22,1.2,21
D,14-Jan-22,0.7,6
Jumla,,1.9,27
,,1.41,11
"""
ARFF = b"""% roads
@relation roads
@attribute 'road type' {a,'b c'}
@attribute km numeric
@attribute day date "yyyy-MM-dd"
@attribute note string
@data
a,1.5,2020-01-02,'it\\'s'
{0 'b c', 1 ?, 2 2020-01-03, 3 x}
"""
DBF = (
    struct.pack("<B3xIHH20x", 3, 2, 161, 20)
    + b"".join(
        struct.pack("<11sc4xB15x", *f) for f in [(b"R", b"C", 4), (b"KM", b"N", 6), (b"D", b"D", 8), (b"L", b"L", 1)]
    )
    + b"\r N1    1.2520200102T S\xe9  ******        ?"
)
PIECES = [
    *(bytes([byte]) for byte in b",;|\t\n\r\"' .-%(){}?\\019eE\0\xff\xc3"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"Total", b"Mean", b"1e999", b"inf", b"9" * 30, b"sep=", b"\n\n", b",,,", b"2019"),
    *(b"2020", b"TRUE", b"km", b"12,500", b"1.250", b"0001-01-01", "१२".encode(), "²".encode()),
]


def mutate(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at, size = rng.randrange(len(content) + 1), rng.choice([0, 0, 1, 1, 4, 30])
        source = rng.randrange(len(content) + 1)
        content[at : at + size] = rng.choice(
            [rng.choice(PIECES), b"", content[source : source + 25], rng.randbytes(size)]
        )
    return bytes(content)


def survives(action, shown):
    """Give the result, or None after a DataError. Anything else fails the test and shows the input."""
    try:
        with collect_warnings():
            return action()
    except cw.DataError:
        return None
    except Exception as error:
        error.add_note(f"The input was {shown!r}")
        raise


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", CSV),
        ("b.csv", SEMICOLONS),
        ("c.csv", b"y\n1\n2\n"),
        ("a.arff", ARFF),
        ("a.dbf", DBF),
        ("d.csv", SUBTOTALS),
    ],
    ids=["commas", "semicolons", "one column", "arff", "dbf", "subtotals"],
)
def test_readers(tmp_path, name, content):
    rng, file, read = random.Random(0), tmp_path / name, 0
    for _ in range(80 * ROUNDS):
        file.write_bytes(changed := mutate(content, rng))
        options = (
            rng.choice(
                [{}, {}, {}, {"header": 2}, {"header": False}, {"footer": 0}, {"keep_rows": [5]}, {"left_out": [3]}]
            )
            if ".csv" in name
            else {}
        )
        table = survives(lambda: cw.read_table(file, **options), (changed, options))  # noqa: B023
        if table is not None:
            read += 1
            assert table.columns.is_unique
            json.dumps(table.attrs)
    assert 0 < read < 80 * ROUNDS


def outcome(file):
    try:
        with collect_warnings() as warnings:
            return cw.read_table(file), len(warnings)
    except cw.DataError as error:
        return None, str(error)


SURPRISES = ["007", " 007", "12.500", "1.10", "NA", "n/a", "-", "", "shut", " S1 ", '"a, b"', '"a\nb"', '="007"', "1E5"]
SURPRISES += ["+3", "1" * 17, "Río", "x\xa0", "TRUE", "Total", "1,2", '"', "\r", "\t", "1e999", "5.0", "rural", "\n"]


@pytest.mark.filterwarnings("error")
def test_the_quick_reader_agrees_with_the_careful_one(tmp_path, monkeypatch):
    rng, numbers, file, n = random.Random(0), np.random.default_rng(0), tmp_path / "a.csv", 1300
    columns = {
        "site": [f"S {i}" for i in range(n)],
        "post": [f"{i:04}" for i in range(n)],
        "area": numbers.choice(["Rural", "Urban"], n),
        "part": numbers.choice(["1.1", "1.2"], n),
        "day": numbers.choice(["2020-01-02", "2021-03-04"], n),
        "km": numbers.gamma(2, 1, n).round(2),
        "y": numbers.poisson(3, n),
        "n": numbers.integers(100, 50_000, n),
    }
    quick, read_clean = [], _delimited.read_clean
    monkeypatch.setattr(_delimited, "read_clean", lambda *given: quick.append(read_clean(*given)) or quick[-1])
    for _ in range(25 * ROUNDS):
        rows = [[name, *map(str, columns[name])] for name in rng.sample(list(columns), 4)]
        row, surprise = rng.choice([n, n - 50]), rng.choice(SURPRISES)
        (changed := rng.choice(rows))[row] = surprise
        sign, end = rng.choice(",,;\t"), rng.choice(["\n", "\r\n"])
        file.write_bytes((end.join(map(sign.join, zip(*rows, strict=True))) + rng.choice(["", end])).encode())
        monkeypatch.setattr(_delimited, "_LONG_BYTES", 10**9)
        expected, said = outcome(file)
        monkeypatch.setattr(_delimited, "_LONG_BYTES", 0)
        table, says = outcome(file)
        shown = f"{surprise!r} in row {row} of {changed[0]}, with {sign + end!r}"
        assert says == said, shown
        if expected is not None:
            pd.testing.assert_frame_equal(table, expected, check_exact=True, obj=shown)
            assert table.attrs == expected.attrs, shown
            table.iloc[0] = table.iloc[1]
    assert 0 < quick.count(None) < len(quick)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "a.shx", "a.prj"])
def test_layer_readers(tmp_path, name):
    rng, file = random.Random(0), tmp_path / name
    layer = file if "g" in file.suffix else file.with_suffix(".shp")
    lines = [LineString([(i, 0), (i, 1)]) for i in range(3)]
    geopandas.GeoDataFrame({"road": ["A", "7", None], "km": [1.5, 2, 3]}, geometry=lines, crs=32610).to_file(layer)
    content, results = file.read_bytes(), []
    for _ in range((60 if name == "a.geojson" else 10) * ROUNDS):
        # A database that is shifted by a byte is refused at once, so its length is kept.
        at = rng.choice([i for i in rng.sample(range(len(content)), 100) if content[i]] or [0])
        changed = content[:at] + rng.randbytes(1) + content[at + 1 :] if name == "a.gpkg" else mutate(content, rng)
        file.write_bytes(changed)
        results.append(survives(lambda: cw.read_table(layer), changed if name != "a.gpkg" else at))
    assert any(result is not None for result in results)


def test_workbook_reader(tmp_path):
    file, rng = tmp_path / "a.xlsx", random.Random(0)
    roads().head().to_excel(file, index=False)
    content = file.read_bytes()
    results = []
    for _ in range(12 * ROUNDS):
        file.write_bytes(changed := mutate(content, rng))
        results.append(survives(lambda: cw.read_table(file), changed))
    assert any(result is None for result in results)


ATOMS = [
    "aadt",
    "length",
    "area",
    "lanes",
    "site",
    "crashes",
    "`length`",
    "1",
    "0",
    "2",
    "1e308",
    "'rural'",
    ".",
    "True",
]
FORMS = ["{} + {}", "{} - {}", "{}:{}", "{} * {}", "{} / {}", "({}) ** 2", "log({})", "sqrt({})", "exp({})", "I({})"]
FORMS += [
    "I({} > {})",
    "I({} == {})",
    "I({} ** {})",
    "I(-{})",
    "C({})",
    "C({}, base={})",
    "poly({}, 2)",
    "bs({}, df=4)",
]
FORMS += ["poly({}, {})", "poly({}, 9, True)", "bs({}, 1, 1)", "{{{}}}", "({})"]


def random_terms(rng, depth=3):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(ATOMS)
    return rng.choice(FORMS).format(random_terms(rng, depth - 1), random_terms(rng, depth - 1))


@pytest.mark.filterwarnings("error")
def test_formulas():
    rng, table, accepted = random.Random(0), roads(), 0
    table.loc[3, "length"], table.loc[4, "area"] = np.nan, None
    for _ in range(600 * ROUNDS):
        formula = f"{'crashes' if rng.random() < 0.8 else random_terms(rng, 1)} ~ {random_terms(rng)}"
        if rng.random() < 0.3:
            formula = mutate(formula.encode(), rng).decode(errors="replace")
        tree = rng.random() < 0.3
        found = survives(lambda: prepare(formula, table, for_tree=tree, keep_missing=tree), (formula, tree))  # noqa: B023
        if found is not None:
            accepted += 1
            assert not np.isinf(found.rows.x).any(), formula
            assert tree or not np.isnan(found.rows.x).any(), formula
            with collect_warnings():
                again = type(found.design).from_json(found.design.to_json()).encode(table.iloc[found.rows.positions])
            np.testing.assert_allclose(again.x, found.rows.x, atol=1e-9, err_msg=formula)
    assert accepted > 60 * ROUNDS


ODD_VALUES = [None, True, -1, 0, 1, 2, 0.5, 10**9, 10**30, 1e308, "", "inf", "x", [], [0], [[1.0]], ["x"], {}, {"a": 1}]


def damage(saved, rng):
    """Replace, remove or repeat one value, anywhere in a saved model."""
    node, key = saved, rng.choice(["parameters"] * 8 + ["design"] * 4 + list(saved))
    path = [key]
    while isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85:
        node = node[key]
        path.append(key := rng.choice(list(node) if isinstance(node, dict) else range(len(node))))
    if (action := rng.random()) < 0.15:
        del node[key]
    elif action < 0.25 and isinstance(node, list):
        node.append(node[key])
    else:
        node[key] = copy.deepcopy(rng.choice(ODD_VALUES))
        path.append(node[key])
    return path


@pytest.mark.parametrize("name", SAVED)
def test_model_loader(name):
    rng, table = random.Random(0), roads()
    with collect_warnings():
        saved = build(name).fit(table)._to_json()
    # Without its checksum a damaged file reaches every other check.
    del saved["checksum"]
    text, refused = json.dumps(saved), 0
    for _ in range(30 * ROUNDS):
        changed = json.loads(text)
        path = damage(changed, rng)
        fit = survives(lambda: from_json(changed, "model.json"), path)  # noqa: B023
        refused += fit is None
        if fit is not None:
            with np.errstate(all="ignore"):
                survives(lambda: (fit.predict(table), fit._repr_html_(), fit.dropped), path)  # noqa: B023
    assert refused > 5 * ROUNDS


def test_a_damaged_model_file_is_refused_or_predicts_the_same(tmp_path):
    rng, table, file = random.Random(0), roads(), tmp_path / "model.json"
    fit = build("NegativeBinomial").fit(table)
    fit.save(file)
    content = file.read_bytes()
    for _ in range(150 * ROUNDS):
        file.write_bytes(changed := mutate(content, rng))
        if (loaded := survives(lambda: cw.load(file), changed)) is not None:
            pd.testing.assert_series_equal(loaded.predict(table), fit.predict(table))
