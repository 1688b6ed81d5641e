"""A statement gives what its fit gives, and belongs to one exact class."""

import dataclasses

import pytest
from every_model import build, roads
from statements import CASES, assert_states, case, random_sites

from crashwidgets.models.equation._statement import statement
from crashwidgets.models.regression._fit import RegressionFit

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")


@pytest.mark.parametrize("name", CASES)
def test_a_statement_gives_what_the_fit_gives(name):
    fit = case(name)
    assert_states(fit, random_sites(fit, seed=0), level=0.9)


def test_a_subclass_does_not_inherit_its_parent_s_statement():
    class Doubled(RegressionFit):
        def mean_of(self, rows):
            return 2 * super().mean_of(rows)

    fit = case("mean")
    assert statement(fit) is not None
    assert statement(Doubled(**{field.name: getattr(fit, field.name) for field in dataclasses.fields(fit)})) is None


def test_an_estimator_has_no_statement():
    assert statement(build("Estimator").fit(roads())) is None
