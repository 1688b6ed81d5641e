"""A fit has one notion of its sites, and its analyses use it."""

import numpy as np
import pandas as pd
import pytest
from every_model import roads

import crashwidgets as cw
from crashwidgets.results._observations import known_site, known_sites

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")

FORMULA = "crashes ~ log(aadt)"


@pytest.mark.parametrize("source", ["groups", "cluster", "training table", "this table"])
def test_sites_are_known_from_any_declaration_and_set_the_calibration_s_error(source):
    training, table = roads(), roads(1)
    if source.endswith("table"):
        (training if source == "training table" else table).attrs["site"] = "site"
    model = {
        "groups": cw.RandomEffects(FORMULA, groups="site"),
        "cluster": cw.NegativeBinomial(FORMULA, cluster="site"),
    }.get(source, cw.NegativeBinomial(FORMULA))
    fit = model.fit(training)
    assert known_site(fit, table) == "site"
    assert known_site(fit, table.drop(columns="site")) is None
    found, told = (cw.calibrate(fit, table, site=site).stats["calibration_cv"] for site in (None, "site"))
    assert found == pytest.approx(told)


def test_a_row_without_a_label_is_a_site_of_its_own():
    fit = cw.from_coefficients("crashes ~ 1", {"Intercept": 0.0})
    table = pd.DataFrame({"road": ["a", "a", "a", None, None], "id": [1, 1, None, 1, 1], "crashes": 1})
    table.attrs["site"] = ["road", "id"]
    assert sorted(known_sites(fit, fit._design.observe(table, purpose="test")).total()) == [1, 1, 1, 2]


def test_zeros_before_a_site_s_number_do_not_make_it_a_new_site():
    numbered = roads().assign(site=lambda t: t["site"].str[1:].astype(int))
    padded = numbered.assign(site=numbered["site"].map("{:04}".format))
    for training, other in [(numbered, padded), (padded, numbered)]:
        fit = cw.RandomEffects(FORMULA, groups="site").fit(training)
        np.testing.assert_array_equal(fit.predict(other), fit.predict(training))


def test_sites_that_differ_only_by_zeros_stay_apart():
    table = roads().replace({"site": {"S001": "7", "S002": "07"}})
    fit = cw.RandomEffects(FORMULA, groups="site").fit(table)
    assert fit.predict({"site": ["7", "07", "007", "new"], "aadt": 9000}).rank(method="dense").nunique() == 3
    assert fit.predict({"site": ["007", "new"], "aadt": 9000}).nunique() == 1
