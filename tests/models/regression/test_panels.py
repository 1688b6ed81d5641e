"""What a regression says of itself when its rows are several years of the same sites."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.models.regression.mixed._pseudo_likelihood import SparseCounts

PLAIN = [cw.Poisson, cw.NegativeBinomial, cw.Gaussian]


def simulate(sites=150, years=4, spread=0.7, mean=4.0, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"site": range(sites), "x": rng.normal(size=sites), "u": rng.normal(0, spread, sites)})
    table = table.merge(pd.DataFrame({"year": range(years)}), how="cross")
    table["y"] = rng.poisson(mean * np.exp(0.4 * table.x + table.u))
    table.attrs["site"] = "site"
    return table


def note_on_sites(fit):
    return " ".join(note for note in fit.notes if "independent" in note)


@pytest.mark.parametrize("model", PLAIN)
def test_a_declared_panel_is_told_how_much_too_narrow_its_intervals_are(model):
    table = simulate()
    plain, clustered = model("y ~ x").fit(table), model("y ~ x", cluster="site").fit(table)
    factor = (clustered.coefficients.std_error / plain.coefficients.std_error).max()
    assert f"too narrow: allowing for the sites makes them up to {factor:.2g} times" in note_on_sites(plain)
    assert "cluster='site'" in note_on_sites(plain)
    assert not note_on_sites(clustered)


def test_rows_that_are_in_fact_independent_are_not_called_too_narrow():
    assert "matters little" in note_on_sites(cw.Poisson("y ~ x").fit(simulate(sites=600, spread=0)))


@pytest.mark.parametrize("change", [lambda t: t[t.year == 0], lambda t: t.drop(columns="site")])
def test_a_table_without_repeated_sites_gets_no_note(change):
    assert not note_on_sites(cw.NegativeBinomial("y ~ x").fit(change(simulate())))


def test_rows_without_a_label_are_sites_of_their_own():
    table = simulate()
    table["site"] = table.site.where(table.site >= 10)
    assert "600 rows come from 180 sites" in note_on_sites(cw.Poisson("y ~ x").fit(table))


def test_random_effects_without_groups_are_told_to_name_them():
    assert "groups='site'" in note_on_sites(cw.RandomEffects("y ~ x", method="pseudo").fit(simulate()))


def test_a_site_named_by_two_columns_is_one_cluster():
    table = simulate().eval("route = site // 10").eval("number = site % 10")
    table.attrs["site"] = ["route", "number"]
    assert "cluster=['route', 'number']" in note_on_sites(cw.Poisson("y ~ x").fit(table))
    peer = sm.GLM(table.y, sm.add_constant(table.x), sm.families.Poisson())
    expected = peer.fit(cov_type="cluster", cov_kwds={"groups": table.site}).bse
    found = cw.Poisson("y ~ x", cluster=["route", "number"]).fit(table).coefficients.std_error
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "model", [cw.Poisson("y ~ x", cluster="site"), cw.NegativeBinomial("y ~ x", alpha=0.02, cluster="site")]
)
@pytest.mark.parametrize("spread", [0, 0.7])
def test_prediction_intervals_cover_or_say_that_they_do_not(model, spread):
    fit, new = model.fit(simulate(spread=spread, mean=10)), simulate(spread=spread, mean=10, seed=1)
    limits = fit.interval(new)
    covers = new.y.between(limits.count_lower, limits.count_upper).mean() > 0.93
    assert covers == (spread == 0)
    assert covers != any("new count are too narrow" in note for note in fit.notes)


def test_pseudo_likelihood_on_sparse_counts_fails_or_warns_and_names_the_remedy():
    model, outcomes = cw.RandomEffects("y ~ x", groups="site", repeated="year", method="pseudo"), set()
    for mean in (0.2, 0.7):
        table = simulate(sites=100, years=3, spread=1, mean=mean)
        with collect_warnings() as said:
            try:
                outcomes.add(model.fit(table).stats["sparse"])
            except SparseCounts as error:
                outcomes.add("failed")
                said.append(str(error))
        assert any("too sparse" in message and "method='ml'" in message for message in said)
    assert outcomes == {True, "failed"}
    assert "sparse" not in model.fit(simulate()).stats
    assert "sparse" not in model.replace(method="ml", repeated=None).fit(table).stats
