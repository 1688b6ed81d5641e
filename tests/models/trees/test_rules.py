"""What all three trees share: rules that can be worked by hand, traces, and saved files."""

import json
import math
import operator
import re

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw

pytestmark = pytest.mark.filterwarnings("ignore:The prediction is negative")

FORMULA = "crashes ~ log(aadt) + speed + area"
MODELS = [
    cw.M5Tree(FORMULA + " + length"),
    cw.M5Tree(FORMULA, prune=False, min_split=40),
    cw.PoissonTree(FORMULA, exposure="length", cp=0.002, prune=None),
    cw.CountTree(FORMULA, exposure="length"),
]
SIGNS = {"≤": operator.le, "<": operator.lt, ">": operator.gt, "≥": operator.ge}


@pytest.fixture(scope="module")
def roads():
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "aadt": random.integers(1, 40, 600) * 500,
            "speed": random.integers(4, 12, 600) * 10,
            "area": random.choice(["rural", "suburb", "town", "urban"], 600),
            "length": random.uniform(0.5, 3, 600).round(2),
        }
    )
    bend = (np.log(table["aadt"]) - 8.5) ** 2 / 3 + (table["area"] > "t") * (table["speed"] - 75) / 30
    return table.assign(crashes=random.poisson(3 * table["length"] * np.exp(bend)))


@pytest.fixture(scope="module", params=MODELS, ids=repr)
def fit(request, roads):
    return request.param.fit(roads)


def holds(condition, site):
    name, sign, value = condition.split(" ", 2)
    return SIGNS[sign](site[name], float(value)) if sign in SIGNS else site[name] in value.strip("{}").split(", ")


def work(equation, site):
    """Work a printed equation as a reader would, knowing nothing but its text."""
    text = re.sub(r"\[(.*?)\]", lambda test: str(int(holds(test[1], site))), equation.split(" = ", 1)[1])
    return eval(text.replace("×", "*"), {"exp": math.exp, "log": math.log}, site)


def by_hand(rules, sites):
    listed = list(zip(rules["conditions"].str.split(" and "), rules["equation"], strict=True))
    for site in sites.to_dict("records"):
        (equation,) = [equation for conditions, equation in listed if all(holds(test, site) for test in conditions)]
        yield work(equation, site)


def test_printed_rules_equal_predict(fit, roads):
    assert len(fit.rules) > 2
    assert list(by_hand(fit.rules, roads)) == pytest.approx(fit.predict(roads).tolist(), rel=1e-5, abs=1e-5)


def test_a_site_exactly_at_a_printed_cut_goes_the_way_the_sign_says(fit, roads):
    for name, cut in set(re.findall(r"(\w+) [≤<] ([\d.]+)", fit.equation)):
        sites = roads[:30].assign(**{name: float(cut)})
        assert list(by_hand(fit.rules, sites)) == pytest.approx(fit.predict(sites).tolist(), rel=1e-5, abs=1e-5)


def test_calibrated_rules_equal_predict(fit, roads):
    scaled = cw.calibrate(fit, roads.assign(crashes=2 * roads["crashes"]))
    assert list(by_hand(scaled.rules, roads[:30])) == pytest.approx(scaled.predict(roads[:30]).tolist(), rel=1e-5)


def test_a_trace_adds_up_to_the_prediction(fit, roads):
    for _, site in roads[:10].iterrows():
        trace = fit.trace(site)
        total = trace.terms["share"].sum()
        assert all(holds(test, site) for test in trace.path)
        assert trace.equation == fit.rules.loc[trace.rule, "equation"]
        assert trace.prediction == pytest.approx(
            total if trace.rule.startswith("LM") else site["length"] * np.exp(total)
        )


def test_leaves_describe_their_training_rows(fit, roads):
    for rule in fit.rules.itertuples():
        inside = [
            all(holds(test, site) for test in rule.conditions.split(" and ")) for site in roads.to_dict("records")
        ]
        assert (rule.rows, rule.mean) == (sum(inside), pytest.approx(roads["crashes"][inside].mean()))


def test_a_saved_tree_is_the_same_tree(fit, roads, tmp_path):
    fit.save(tmp_path / "tree.json")
    loaded = cw.load(tmp_path / "tree.json")
    assert repr(loaded) == repr(fit)
    if fit.has_intervals:
        pd.testing.assert_frame_equal(loaded.interval(roads), fit.interval(roads), check_exact=True)
    else:
        gaps = roads.assign(
            aadt=roads["aadt"].mask(roads.index % 2 == 0), area=roads["area"].mask(roads.index % 3 == 0)
        )
        pd.testing.assert_series_equal(loaded.predict(gaps), fit.predict(gaps), check_exact=True)


@pytest.mark.parametrize(("field", "value"), [("left", 0), ("input", 99), ("coefficients", [])])
def test_a_damaged_tree_is_refused(fit, tmp_path, field, value):
    fit.save(path := tmp_path / "tree.json")
    saved = json.loads(path.read_text())
    del saved["checksum"]
    saved["parameters"]["tree"][field][0] = value
    path.write_text(json.dumps(saved))
    with pytest.raises(cw.DataError, match="damaged"):
        cw.load(path)


def test_trace_takes_one_site(fit, roads):
    with pytest.raises(cw.DataError, match="one site"):
        fit.trace(roads)
