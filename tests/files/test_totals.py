"""Totals are known by their arithmetic, sites are never lost to a coincidence, and each decision can be taken back."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.tables._file_rows import file_rows
from helpers import shared_file

FIGURES = ["km", "aadt", "crashes"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("totals") / "roads.csv"

    def read(content, **options):
        file.write_text(content if isinstance(content, str) else content.to_csv(index=False), "utf-8")
        with collect_warnings() as warnings:
            return cw.read_table(file, **options), " ".join(warnings)

    return read


def simulated(sizes, seed=0, mean=6):
    rng, n = np.random.default_rng(seed), sum(sizes)
    return pd.DataFrame(
        {
            "district": np.repeat([f"D{'abcdefghij'[i % 10] * (i // 10 + 1)}" for i in range(len(sizes))], sizes),
            "site": [f"R{i}" for i in range(n)],
            "km": rng.gamma(2, 1, n).round(2) + 0.25,
            "aadt": rng.integers(400, 30_000, n),
            "crashes": rng.negative_binomial(2, 2 / (2 + mean), n),
        }
    ).round(2)


SUMMARIES = {
    "sums": lambda block: block[FIGURES].sum().round(2).to_dict(),
    "means": lambda block: block[FIGURES].mean().round(1).to_dict(),
    "crashes alone": lambda block: {"crashes": block["crashes"].sum()},
    "weighted traffic": lambda block: {
        "km": round(block["km"].sum(), 1),
        "aadt": round(np.average(block["aadt"], weights=block["km"])),
        "crashes": block["crashes"].sum(),
    },
}


def with_subtotals(sites, label, summary="sums", first=False, by="district", name="site"):
    parts = []
    for group, block in sites.groupby(by, sort=False):
        row = pd.DataFrame([{by: group, name: label.format(group), **SUMMARIES.get(summary, summary)(block)}])
        parts += [row, block] if first else [block, row]
    return pd.concat(parts)[list(sites)]


@pytest.mark.parametrize("summary", SUMMARIES)
@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("label", ["Jumla ya {}", "{}", "", "{}รวม"])
def test_subtotals_in_any_words(read, label, first, summary):
    sites = simulated([7, 1, 12, 2, 5, 9])
    table, warnings = read(with_subtotals(sites, label, summary, first))
    pd.testing.assert_frame_equal(table, sites, check_dtype=False)
    assert "keep_rows=" in warnings


def test_totals_of_totals(read):
    sites = simulated([4, 6, 5, 3, 7, 4]).assign(region=lambda t: np.where(t.index < 15, "North", "South"))
    regions = with_subtotals(sites, "Mkoa {}", by="region")
    ends = regions[regions["district"].isna()]
    parts = [[with_subtotals(block, "Wilaya"), ends[ends["region"] == name]] for name, block in sites.groupby("region")]
    grand = pd.DataFrame([{"site": "Nchi", **SUMMARIES["sums"](sites)}])
    assert read(pd.concat([*parts[0], *parts[1], grand]))[0]["site"].tolist() == sites["site"].tolist()


def test_subtotals_that_only_arithmetic_can_tell(read):
    sites = simulated([8, 9, 7, 10, 8], mean=12)
    sites["site"] = [f"{a}{b}ville" for a in "BCDFGHJ" for b in "aeiouy"]
    table, _ = read(with_subtotals(sites, "{}")[["site", "crashes"]])
    assert table["site"].tolist() == sites["site"].tolist()


@pytest.mark.parametrize("sizes", [[30_000], [10_000] * 3, [300] * 100], ids=["total", "few", "many"])
def test_totals_of_a_long_table(read, sizes):
    sites = simulated(sizes)
    assert read(with_subtotals(sites, "Kokku"))[0]["crashes"].sum() == sites["crashes"].sum()


def test_montana_by_county(read):
    sites = pd.read_csv(shared_file("data", "montana.csv")).dropna(subset="county").sort_values("county")
    summed = with_subtotals(sites, "{}", lambda b: b[["length_mi", "crashes"]].sum(), by="county", name="segment")
    assert read(summed)[0]["segment"].tolist() == sites["segment"].tolist()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(1, 9), min_size=2, max_size=12),
    st.integers(0, 10**6),
    st.sampled_from([0.3, 2, 20]),
    st.sets(st.sampled_from(["district", "km", "aadt", "rate"])),
    st.booleans(),
)
def test_no_site_is_lost_to_chance(read, sizes, seed, mean, others, ranked):
    sites = simulated(sizes, seed, mean).assign(rate=lambda t: t["crashes"] / 7)[["site", *sorted(others), "crashes"]]
    sites = sites.sort_values("crashes", ascending=False) if ranked else sites
    assert read(sites)[0]["site"].tolist() == sites["site"].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_a_level_called_total_is_no_total(read, seed):
    rng = np.random.default_rng(seed)
    records = pd.DataFrame({"damage": rng.choice(["Minor", "Severe", "Total"], 200), "year": 2021})
    records["vehicles"] = rng.choice([1, 1, 2, 3], 200)
    assert len(read(records)[0]) == len(read(records[["damage", "year"]])[0]) == 200


def test_a_subtotal_that_is_out_of_date_goes_with_the_others(read):
    sites = simulated([5, 6, 4, 7])
    edited = with_subtotals(sites, "{} Total", "crashes alone").reset_index(drop=True)
    edited.loc[8, "crashes"] += 3
    assert read(edited)[0]["site"].tolist() == sites["site"].tolist()


def test_a_site_that_happens_to_add_up_is_kept_and_pointed_out(read):
    sites = simulated([20])
    sites.loc[9, FIGURES] = sites.loc[7:8, FIGURES].sum()
    table, warnings = read(sites.round(2))
    assert len(table) == 20
    assert "sum of rows 9 to 10. If it is a total, pass left_out=[11]" in warnings
    assert "R9" not in read(sites, left_out=[11])[0]["site"].tolist()


REPORT = (
    "Crashes\n\nsite,km,n\n,km,count\nA,1.5,13\nB,2.25,4\nJumla,3.75,17\n\nC,1.2,21\nD,0.7,6\nJumla,1.9,27\n* new\n"
)


def test_left_out_rows_are_listed_and_each_can_be_kept(read):
    table, _ = read(REPORT)
    listed = table.attrs["read"]["left_out"]
    assert [row["row"] for row in listed] == [1, 4, 7, 11, 12]
    assert listed[2] == {"row": 7, "cells": ["Jumla", "3.75", "17"], "reason": "It holds the sum of rows 5 to 6."}
    assert file_rows(table).tolist() == [5, 6, 9, 10]
    assert file_rows(table[1:].reset_index()) is None
    assert json.loads(json.dumps(table.attrs)) == table.attrs
    assert copy.deepcopy(table.attrs)["read"]["left_out"] is listed
    pd.testing.assert_frame_equal(read(REPORT, **table.attrs["read"])[0], table)
    for row in (4, 7, 11, 12):
        assert file_rows(read(REPORT, keep_rows=[row])[0]).tolist() == sorted([5, 6, 9, 10, row])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"keep_rows": [1]}, "earlier header="),
        ({"left_out": [99]}, "no row 99"),
        ({"keep_rows": [7], "left_out": [7]}, "both"),
        ({"keep_rows": 7}, "a list of row numbers"),
    ],
)
def test_rows_that_cannot_be_obeyed(read, options, cause):
    with pytest.raises(cw.DataError, match=cause):
        read(REPORT, **options)
