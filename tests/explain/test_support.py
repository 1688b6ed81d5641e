import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.explain._support import support, unlike
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore")


def judge(fit):
    found = support({"fit": fit}, None)
    return lambda **site: unlike(found, fit.inputs, site)


def test_only_related_inputs_have_an_empty_corner():
    random = np.random.default_rng(0)
    a, free = random.uniform(0, 1, (2, 2000))
    table = pd.DataFrame({"a": a, "b": a + random.normal(0, 0.03, 2000), "free": free, "y": random.poisson(2, 2000)})
    gap = judge(cw.Poisson("y ~ a + b + free").fit(table))
    assert gap(a=0.1, b=0.9, free=0.5) == ("a", "b")
    assert gap(a=0.1, b=0.1, free=0.99) is None


def test_a_level_is_judged_against_numbers_and_other_levels():
    table = pd.DataFrame(
        {
            "area": np.repeat(["farm", "town"], 100),
            "kerb": ["no"] * 150 + ["yes"] * 50,
            "aadt": np.arange(200.0),
            "y": [1, 2] * 100,
        }
    )
    gap = judge(cw.Poisson("y ~ area + kerb + aadt").fit(table))
    assert set(gap(area="farm", kerb="no", aadt=148)) == {"area", "aadt"}
    assert set(gap(area="farm", kerb="yes", aadt=None)) == {"area", "kerb"}


def test_an_oddity_that_takes_three_inputs_to_see():
    random = np.random.default_rng(0)
    a, b, free = random.uniform(0, 1, (3, 3000))
    # Each pair of these fills its square, but the three lie on two planes.
    table = pd.DataFrame({"a": a, "b": b, "c": (a + b) % 1, "free": free, "y": random.poisson(2, 3000)})
    gap = judge(cw.Poisson("y ~ a + b + c + free").fit(table))
    assert gap(a=0.3, b=0.4, c=0.2, free=0.5) == ("a", "b", "c")
    assert gap(a=0.3, b=0.4, c=None, free=0.5) is None
    others = random.uniform(0, 1, (300, 3))
    assert np.mean([bool(gap(a=a, b=b, c=(a + b) % 1, free=free)) for a, b, free in others]) < 0.03


def test_four_levels_that_never_meet():
    levels = pd.DataFrame(list(itertools.product(["no", "yes"], repeat=4))[:-1] * 20, columns=list("abcd"))
    gap = judge(cw.Poisson("y ~ a + b + c + d").fit(levels.assign(y=[1, 2] * 150)))
    assert gap(a="yes", b="yes", c="yes", d="yes") == ("a", "b", "c", "d")
    assert gap(a="yes", b="yes", c="yes", d="no") is None


def test_a_row_that_the_fit_left_out_is_no_support():
    table = pd.DataFrame({"a": [*range(200), 0], "b": [*range(200), 199], "y": [1, 2] * 100 + [None]})
    assert judge(cw.M5Tree("y ~ a + b").fit(table))(a=0, b=199) == ("a", "b")


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(12, 300))
def test_no_training_row_is_unlike_the_training_rows(seed, size):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "long": random.lognormal(0, 3, size),
            "lanes": random.choice([2, 4, 6], size),
            "area": random.choice(list("abc"), size),
            "y": random.poisson(3, size),
        }
    )
    gap = judge(cw.PoissonTree("y ~ long + lanes + area").fit(table))
    assert not any(gap(**site) for site in table.to_dict("records"))


def test_moving_traffic_alone_on_a_long_montana_road_is_flagged():
    roads = cw.read_table(shared_file("data", "montana.csv"))
    gap = judge(cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length_mi").fit(roads))
    assert not ((roads["length_mi"] > 10) & (roads["aadt"] > 20_000)).any()
    assert gap(aadt=35_000, length_mi=15) == ("aadt", "length_mi")
    assert gap(aadt=35_000, length_mi=0.5) is None
