"""Read each equation out of the paper's own text, work it by hand at many sites, and compare with `predict`."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")

# The papers' symbols, without case, spaces or punctuation.
SYMBOLS = {
    "aadt": ["aadt", "adt"],
    "length": ["l", "sl"],
    "carriageway_width": ["cw"],
    "shoulder_width": ["psw", "sw"],
    "median_width": ["mw"],
    "minor_accesses": ["macc", "ma"],
    "curves": ["hc", "hvc"],
    "median_openings": ["mo"],
    "service_road": ["sr"],
    "trucks": ["trucksperc", "tp"],
    "cars": ["carsperc", "cp"],
    "driveways": ["dw"],
    "bridges": ["bc"],
    "speed_98": ["98thspeed", "98ps", "98thpercentilespeed"],
    "speed_sd": ["std"],
}
COLUMNS = {symbol: column for column, symbols in SYMBOLS.items() for symbol in symbols}


def paper(name):
    text = shared_file("papers", f"{name}.txt").read_text()
    return text.replace("−", "-").replace("\\leq", "<=").replace("\\ln", "ln")


def sites_for(fit, rows=200):
    random = np.random.default_rng(0)
    return pd.DataFrame({name: random.uniform(v.minimum, v.maximum, rows) for name, v in fit.inputs.items()})


def value(symbol, sites):
    key = re.sub(r"[^a-z0-9]", "", symbol.lower())
    if key == "intercept":
        return 1
    return np.log(sites[COLUMNS[key[2:]]]) if key[:2] in ("ln", "in") else sites[COLUMNS[key]]


def work_tree(text, sites):
    """Give each site's leaf and prediction, from a tree printed as Weka prints it."""
    leaf, reached = np.zeros(len(sites), dtype=int), {0: True}
    for bars, symbol, sign, cut, number in re.findall(
        r"^((?:\| )*)([\w/ ]+) (<=|>) ([\d.]+) :(?: LM(\d+))?", text, re.M
    ):
        depth = bars.count("|")
        reached[depth + 1] = reached[depth] & ((value(symbol, sites) <= float(cut)) == (sign == "<="))
        if number:
            leaf[reached[depth + 1]] = int(number)
    predictions = np.zeros(len(sites))
    for number, equation in enumerate(re.findall(r"\$A(?:/yr)? = (.+?)\$", text), 1):
        for sign, size, symbol in re.findall(r"([+-]) ([\d.]+)(?: \* ([^+-]+))?", f"+ {equation}"):
            predictions += (leaf == number) * float(sign + size) * value(symbol or "intercept", sites)
    return leaf, np.asarray(predictions)


def test_singhs_tree():
    fit = cw.published.load("haryana_m5")
    sites = sites_for(fit, 5000)
    leaf, expected = work_tree(paper("singh-2016-m5-haryana"), sites)
    assert set(leaf) == set(range(1, 14))
    assert fit.predict(sites).to_numpy() == pytest.approx(expected, abs=1e-10)


def test_patels_tree():
    fit = cw.published.load("pedestrian_m5")
    sites = sites_for(fit, 5000)
    # Only the very busiest roads pass the cut at ln ADT = 11.445.
    sites.loc[::2, "aadt"] = np.linspace(93, 93.75, 2500)
    leaf, expected = work_tree(paper("patel-haryana-pedestrians"), sites.assign(aadt=1000 * sites["aadt"]))
    assert set(leaf) == set(range(1, 10))
    assert fit.predict(sites).to_numpy() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "source", "column"),
    [
        ("haryana_fenb", "singh-2016-m5-haryana", 0),
        ("haryana_renb1", "singh-2016-m5-haryana", 1),
        ("haryana_renb2", "singh-2016-m5-haryana", 2),
        ("pedestrian_rep", "patel-haryana-pedestrians", 0),
    ],
)
def test_haryana_regressions(name, source, column):
    fit = cw.published.load(name)
    sites = sites_for(fit)
    rows = re.findall(r"^\d\t(\D[^\t]+|98th[^\t]+)\t(-?[\d.]+ \(.+)$", paper(source), re.M)
    printed = {symbol: re.findall(r"(-?[\d.]+) \(([\d.]+)\)", cells)[column] for symbol, cells in rows}
    linear = sum(float(estimate) * value(symbol, sites) for symbol, (estimate, _) in printed.items())
    assert fit.predict(sites).to_numpy() == pytest.approx(np.exp(linear).to_numpy(), rel=1e-12)
    assert re.findall(r" (0\.\d+)", fit.notes[-1]) == [str(float(error)) for _, error in printed.values()]


def test_dhaka_regressions():
    table = paper("hadiuzzaman-2016-dhaka-arterials").split("Table 2. Regression")[1].split("Table 3.")[0]
    equations = re.findall(r"\$N = (.+?)\$", table)
    names = [f"{kind}_{n + 1}" for kind, last in [("total", 4), ("fatal", 6), ("nonfatal", 4)] for n in range(last)]
    columns = {"Access": "access_points", "link": "access_points"}
    for name, equation in zip(names, equations, strict=True):
        fit = cw.published.load(f"dhaka_{name}")
        sites = sites_for(fit)
        size, exponent = re.search(r"([\d.]+)(?: \\times 10\^\{(-\d+)\})?", equation).groups("0")
        expected = float(f"{size}e{exponent}")
        for symbol, power in re.findall(r"\(\\text\{(\w+)\}\)\^\{([-\d.]+)\}", equation):
            expected *= sites[columns.get(symbol, symbol.lower())] ** float(power)
        for slope, symbol in re.findall(r"\\exp\(([\d.]+) \* \\text\{(\w+)\}\)", equation):
            expected *= np.exp(float(slope) * sites[columns.get(symbol, symbol.lower())])
        with np.errstate(over="ignore"):
            expected = np.exp(expected) if equation.startswith("\\exp") else expected
        assert fit.predict(sites).to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-9), name


@pytest.mark.parametrize("size", [60, 70, 80])
def test_texas_regressions(size):
    fit = cw.published.load(f"texas_nb_{size}")
    sites = sites_for(fit)
    lines = paper("xie-2007-bayesian-nets-texas").split(f"\n{size}\tIntercept")[1].splitlines()[:4]
    (intercept, lane, shoulder, alpha), errors = np.array([re.findall(r"-?\d\.\d+", x)[:2] for x in lines], float).T
    vehicle_miles = 365 * sites["aadt"] * sites["length"] * sites["years"] / 1e6
    expected = math.exp(intercept) * vehicle_miles * np.exp(lane * sites.lane_width + shoulder * sites.shoulder_width)
    assert fit.predict(sites).to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-12)
    assert fit.stats["alpha"] == alpha
    assert re.findall(r" (\d\.\d+)", fit.notes[-1]) == [str(error) for error in errors]


def test_iran_regression():
    fit = cw.published.load("iran_nb")
    table = paper("hosseinpour-2011-poisson-tree-iran").split("t-statistics\n")[1].splitlines()[:6]
    printed = [float(line.split("\t")[1]) for line in table]
    assert [*fit.coefficients["estimate"], fit.stats["alpha"]] == printed
    assert fit.coefficients.index.tolist() == ["Intercept", "shoulder_width", "access_points", "grade", "curves"]
