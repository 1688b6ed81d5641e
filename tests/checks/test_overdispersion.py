"""The choice between Poisson and the negative binomial."""

import pandas as pd
import pytest
from scipy import stats

import crashwidgets as cw
from helpers import reference_case


def test_statistics_follow_from_rs_fits():
    case, table, r = reference_case("highways")
    result = cw.overdispersion(cw.Poisson(case["formula"], exposure="length"), table)
    assert result.statistic == pytest.approx(2 * (r["negbin"]["loglik"] - r["poisson"]["loglik"]))
    assert result.pearson_per_df == pytest.approx(r["poisson"]["pearson_chi2"] / (222 - 6))
    assert result.p_value / stats.chi2.sf(result.statistic, 1) == pytest.approx(0.5)
    assert result.recommended == cw.NegativeBinomial(case["formula"], exposure="length")
    assert "use the negative binomial" in repr(result)


def test_random_effects_are_tested_with_their_site_effects():
    case, table, r = reference_case("highways")
    model = cw.RandomEffects(case["formula"], exposure="length", groups="site", family="poisson", points=1)
    result = cw.overdispersion(model, table)
    assert result.statistic == pytest.approx(2 * (r["laplace_negbin"]["loglik"] - r["laplace_poisson"]["loglik"]))
    assert result.recommended == model.replace(family="negbin")


def test_even_counts_get_poisson():
    result = cw.overdispersion("y ~ 1", pd.DataFrame({"y": [1, 2, 3] * 5}))
    assert (result.alpha, result.p_value, result.recommended) == (0, 0.5, cw.Poisson("y ~ 1"))
