"""A short run of the coverage simulation."""

import runpy

from helpers import ROOT


def test_intervals_cover_where_the_model_is_right_and_not_where_it_is_wrong():
    simulation = runpy.run_path(str(ROOT / "benchmarks" / "coverage.py"))
    cases = {case.title: case for case in simulation["CASES"]}
    right = simulation["coverage"](cases["Negative binomial"], runs=80)
    wrong = simulation["coverage"](cases["Poisson on overdispersed counts"], runs=40)
    # 0.95, less three standard errors of 80 runs.
    assert right[["Slope", "Mean", "New count", "α"]].min() > 0.877 > wrong["Mean"]
