import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.study.analyses._factors import Factors
from crashwidgets.study.analyses._plans import Plans

ROADS = pd.DataFrame({"shoulder": [0, 1, 3], "area": ["town", "farm", "farm"], "lit up": ["1", "0", "0"]})


@pytest.fixture
def spf():
    coefficients = {"Intercept": 0.0, "shoulder": -0.1, "area[T.town]": math.log(2)}
    return cw.from_coefficients("crashes ~ shoulder + area", coefficients, base={"area": "farm"})


def fill(view, **form):
    view.form = {**view.form, **form}
    assert view.wait(60)
    return view._result and view._result["table"]["rows"]


def plan(name, *changes):
    return {"name": name, "changes": [dict(zip(("input", "how", "value", "where"), c, strict=True)) for c in changes]}


def test_factors_are_those_of_the_equation_and_are_called_associations(spf):
    view = cw.WhatIf(spf, ROADS, show="factors")._factors
    rows = fill(view, variable="shoulder", base="0", values="1, 2.5")
    assert [float(row[1]) for row in rows] == pytest.approx([math.exp(-0.1), math.exp(-0.25)], abs=1e-4)
    assert "is an association" in view._result["notes"][0]
    assert dict(fill(view, variable="area", base="town")) == {"farm": "0.5", "town": "1"}


def test_a_value_that_could_be_misread_is_refused_and_not_kept(spf):
    view = cw.WhatIf(spf, ROADS, show="factors")._factors
    fill(view, variable="shoulder", base="0", values="2")
    assert fill(view, values="1,5") is None
    assert "'1,5' is not a plain number" in view.error
    assert view.analysis == Factors("shoulder", 0, (2,))


def test_plans_add_up_as_by_hand(spf):
    view = cw.WhatIf(spf, ROADS, show="plans")._plans
    plans = [
        plan("Widen", ("shoulder", "at least", 2, "area == 'farm'")),
        plan("Build", ("area", "set", "town", ""), ("shoulder", "add", None, "")),
    ]
    rows = fill(view, plans=plans)
    a, b, c = math.exp(-0.1), math.exp(-0.2), math.exp(-0.3)
    assert [float(row[3]) for row in rows] == pytest.approx([2 + a + c, 2 + b + c, 2 * (1 + a + c)], abs=1e-3)
    assert [row[1] for row in rows] == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        ([plan("A", ("shoulder", "set", 1, "shoulder + 1"))], "is not a condition"),
        ([plan("A", ("shoulder", "set", 1, "sholder > 1"))], "Did you mean 'shoulder'"),
        ([plan("A", ("lit up", "set", 1, ""))], "does not use 'lit up'"),
        ([plan("As it is", ("shoulder", "set", 1, ""))], "a name of its own"),
    ],
)
def test_a_plan_that_cannot_be_judged_says_why(spf, plans, message):
    view = cw.WhatIf(spf, ROADS, show="plans")._plans
    assert fill(view, plans=plans) is None
    assert message in view.error


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["shoulder", "lit up"]),
            st.sampled_from(["set", "at most", "at least", "add", "percent"]),
            st.sampled_from([-20, 0.5, 2]),
            st.sampled_from(["", "shoulder > 0", "area == 'town'"]),
        )
        | st.just(("area", "set", "town", "shoulder > 2")),
        min_size=1,
        max_size=3,
    )
)
def test_a_plans_code_makes_the_same_table(changes):
    plans, data = Plans((("it's", changes),)), ROADS.copy()
    names = {"cw": cw, "data": data}
    exec(plans.statements(data).rpartition("\n")[0], names)
    pd.testing.assert_frame_equal(names["tables"]["it's"], plans.tables(data)["it's"], check_dtype=False)
    pd.testing.assert_frame_equal(data, ROADS)


@pytest.mark.filterwarnings("ignore")
def test_a_study_keeps_both_in_its_file_and_its_code(tmp_path):
    links = cw.datasets.load_arterials()
    links = links.assign(**{name: (links[f"{name}_rate"] * links["length"]).round() for name in ("fatal", "nonfatal")})
    model = cw.Poisson("fatal ~ log(speed) + log(width)", exposure="length")
    bench = cw.Workbench(links, target="fatal")
    bench.add(model.fit(bench.data))
    bench.what_if.show = "factors"
    fill(bench.what_if._factors, variable="speed", base="40", values="30")
    bench.what_if.show = "plans"
    shown = fill(
        bench.what_if._plans, plans=[plan("Cap", ("speed", "at most", 40, ""))], severities=["fatal", "nonfatal"]
    )
    bench.save(tmp_path / "study.cwb")

    again = cw.Workbench.load(tmp_path / "study.cwb")
    assert again.what_if.wait(60)
    assert again.what_if._plans._result["table"]["rows"] == shown
    names = {"table": links, "given": bench.fit}
    exec(again.study.code.replace("...  # the table", "table  #").replace("...  # the fit", "given  #"), names)
    power = bench.fit.coefficients["estimate"]["log(speed)"]
    assert names["factors"].table["cmf"].tolist() == pytest.approx([0.75**power])
    capped = links.assign(speed=links["speed"].clip(upper=40))
    by_hand = model.replace(formula="nonfatal ~ log(speed) + log(width)").fit(links).predict(capped).sum()
    assert names["plans"]["crashes"]["Cap", "nonfatal"] == pytest.approx(by_hand)
