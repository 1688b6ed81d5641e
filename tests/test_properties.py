"""What must hold for any table: row order, labels and units do not matter, and what is written reads back."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
from every_model import NAMES, build, roads
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.tables._numbers import read_number

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
seeds = st.integers(0, 10_000)
few = settings(max_examples=3, phases=[Phase.explicit, Phase.generate])


@pytest.mark.parametrize("name", NAMES)
@few
@given(seed=seeds)
def test_row_order_and_index_labels_do_not_matter(name, seed):
    table, rng = roads(seed), np.random.default_rng(seed)
    order = rng.permutation(len(table))
    shuffled = table.iloc[order].set_axis(rng.choice(["a", "b", "c"], len(table)))
    before = shuffled.copy()
    predicted = build(name).fit(shuffled).predict(shuffled)
    np.testing.assert_allclose(predicted, build(name).fit(table).predict(table).iloc[order], rtol=1e-5)
    assert predicted.index.equals(shuffled.index)
    pd.testing.assert_frame_equal(shuffled, before)
    assert shuffled.attrs == {}


@pytest.mark.parametrize("name", NAMES)
@few
@given(seed=seeds, traffic=st.sampled_from([1e-3, 365.0]), length=st.sampled_from([1.609344, 1000.0]))
@example(seed=5221, traffic=365.0, length=1.609344)
def test_units_do_not_matter(name, seed, traffic, length):
    table = roads(seed)
    converted = table.assign(aadt=table["aadt"] * traffic, length=table["length"] * length)
    model = build(name, "crashes ~ aadt + lanes + area")
    np.testing.assert_allclose(model.fit(converted).predict(converted), model.fit(table).predict(table), rtol=1e-4)


def by_hand(text, row):
    """Work a printed condition or equation as Python would read it."""
    text = text.replace("×", "*").replace("≤", "<=").replace("≥", ">=").replace("^", "**").replace("−", "-")
    text = re.sub(r"area(?: is | = )(\w+)", r"(area == '\1')", text)
    return eval(text.replace("[", "(").replace("]", ")"), {"log": np.log, "exp": np.exp}, dict(row))


@pytest.mark.parametrize("name", ["M5Tree", "PoissonTree", "CountTree"])
@few
@given(seed=seeds)
def test_printed_rules_equal_predict(name, seed):
    table = roads(seed, sites=80)
    fit = build(name, "crashes ~ aadt + lanes + area").fit(table)
    rules = fit.rules
    for (_, row), predicted in zip(table[::7].iterrows(), fit.predict(table[::7]), strict=True):
        (equation,) = [rule.equation for rule in rules.itertuples() if len(rules) == 1 or by_hand(rule.conditions, row)]
        assert by_hand(equation.partition(" = ")[2], row) == pytest.approx(predicted, rel=1e-4, abs=1e-3)


words = st.text(st.sampled_from("abcxyzé,;|\t\n\"' दु=<"), min_size=1, max_size=8).map(lambda text: f"w{text}w")
kinds = [
    st.integers(-(10**9), 10**9),
    st.floats(allow_infinity=False, allow_nan=False, min_value=-1e12, max_value=1e12) | st.just(np.nan),
    words.filter(lambda text: " ".join(text.split()) == text),
    st.from_regex(r"0[0-9]{1,4}", fullmatch=True),
    st.booleans(),
]


@st.composite
def tables(draw):
    size = draw(st.integers(1, 12))
    columns = [
        draw(st.lists(kind, min_size=size, max_size=size))
        for kind in draw(st.lists(st.sampled_from(kinds), max_size=5))
    ]
    names = draw(st.lists(words, min_size=len(columns), max_size=len(columns), unique_by=lambda n: "".join(n.split())))
    names = [" ".join(name.split()) for name in names]
    return pd.DataFrame({"site": [f"S{i}" for i in range(size)], **dict(zip(names, columns, strict=True)), "y": 0.5})


@settings(max_examples=60)
@given(
    table=tables(),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_written_table_reads_back(tmp_path_factory, table, marks, encoding, ending, quoting):
    file = tmp_path_factory.getbasetemp() / "written.csv"
    table.to_csv(
        file, index=False, sep=marks[0], decimal=marks[1], encoding=encoding, lineterminator=ending, quoting=quoting
    )
    with collect_warnings():
        pd.testing.assert_frame_equal(cw.read_table(file), table, check_exact=True, check_dtype=False)


@settings(max_examples=200)
@given(cents=st.integers(-(10**13), 10**13), group=st.sampled_from(",.' \xa0"))
def test_grouped_numbers_read_back(cents, group):
    mark = "," if group in ". \xa0" else "."
    text = f"{cents / 100:,.2f}".translate({ord(","): group, ord("."): mark})
    assert read_number(text)[mark == ","] == cents / 100
