"""One specification for several targets."""

import pandas as pd
import pytest

import crashwidgets as cw

ROADS = pd.DataFrame({"all ~": [5, 7, 9, 11], "fatal": [1, 0, 2, 1], "injury": [4, 7, 7, 10], "years": [1, 1, 2, 2]})


def test_other_severities_never_become_inputs():
    fits = cw.fit_severities(cw.Poisson("`all ~` ~ ."), ROADS, ["fatal", "injury"])
    assert [list(fit.inputs) for fit in fits.values()] == [["years"], ["years"]]
    assert fits["injury"].predict(ROADS).tolist() == pytest.approx([5.5, 5.5, 8.5, 8.5])


def test_a_rate_stays_a_rate():
    fit = cw.fit_severities(cw.Gaussian("fatal / years ~ 1"), ROADS, ["all ~"])["all ~"]
    assert fit.coefficients.estimate.item() == pytest.approx((5 + 7 + 4.5 + 5.5) / 4)


def test_an_unknown_target_is_named():
    with pytest.raises(cw.DataError, match="Did you mean 'fatal'"):
        cw.fit_severities(cw.Poisson("fatal ~ 1"), ROADS, ["injury", "fatel"])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_severities_may_be_taken_out_by_name():
    fits = cw.fit_severities(cw.Poisson("`all ~` ~ . - fatal - injury"), ROADS, ["fatal", "injury"])
    assert [list(fit.inputs) for fit in fits.values()] == [["years"], ["years"]]
