"""Hold a statement to its fit, with fits of every kind and random sites to try it on."""

import functools
import json
import warnings

import numpy as np
import pandas as pd

import crashwidgets as cw
from crashwidgets.models.equation._evaluate import evaluate
from crashwidgets.models.equation._statement import statement
from helpers import ROOT


def assert_states(fit, table, level=0.95):
    """Check that the statement is strict JSON, and gives what `predict`, `interval` and `trace` give."""
    stated = json.loads(json.dumps(statement(fit, level), allow_nan=False))
    assert_answers(evaluate(stated, table), fit, table, level)


def assert_answers(answers, fit, table, level=0.95):
    """Compare an evaluator's table with the fit's own, within 1e-9 and with NaN in the same rows."""
    with warnings.catch_warnings(action="ignore"):
        expected = fit.interval(table, level) if fit.has_intervals else fit.predict(table).to_frame("predicted")
        expected = expected.reindex(columns=["predicted", "mean_lower", "mean_upper"])
        for name, values in expected.items():
            np.testing.assert_allclose(answers[name].astype(float), values, rtol=1e-9, atol=1e-9, err_msg=name)
        usable = np.flatnonzero(expected["predicted"].notna())
        if hasattr(fit, "trace"):
            some = usable[:: len(usable) // 5 + 1]
            assert answers["rule"].iloc[some].tolist() == [fit.trace(table.iloc[[i]]).rule for i in some]
        else:
            assert pd.isna(answers["rule"]).all()


INPUTS = "aadt + length + shoulder_width + curves + minor_accesses + highway"
ARITHMETIC = "I(-curves ** 2 / 100) + I(aadt > 30) + log1p(trucks):cars + I(highway == 'B') + exp(-length)"
GAPPY = ["aadt", "shoulder_width", "curves", "minor_accesses", "highway"]
MODELS = {
    "interactions": cw.NegativeBinomial(
        "crashes ~ log(aadt) * highway + C(year) + sqrt(cars)", exposure=["length", "speed_98"], cluster="site"
    ),
    "curves": cw.Poisson("crashes ~ bs(aadt, df=6) + poly(shoulder_width, 3) + poly(curves, 2, raw=True)"),
    "lines": cw.Poisson("crashes ~ bs(log(aadt), df=3, degree=1):I(highway != 'b') + C(highway, base='C')"),
    "tied knots": cw.Poisson("crashes ~ bs(I(curves * (curves > 1)), df=4, degree=2)"),
    "arithmetic": cw.NegativeBinomial(f"crashes ~ {ARITHMETIC}", dispersion="log(aadt)", alpha_per="length"),
    "identity": cw.Gaussian("crashes ~ aadt + highway - 1", exposure="length"),
    "identity counts": cw.Poisson("crashes ~ aadt", exposure="length", link="identity"),
    "power": cw.Gaussian("crashes ~ log(aadt)", link="log"),
    "mean": cw.Poisson("crashes ~ 1"),
    "nested": cw.RandomEffects("crashes ~ log(aadt)", exposure="length", groups=["highway", "site"]),
    "numbered": cw.RandomEffects("crashes ~ log(aadt) + C(year)", family="poisson", groups="year"),
    "years": cw.RandomEffects("crashes ~ log(aadt)", family="poisson", groups="year"),
    "stump": cw.PoissonTree("crashes ~ aadt", exposure="length", cp=0.9),
    "count tree": cw.CountTree("crashes ~ log(aadt) + curves + minor_accesses + highway", exposure="length"),
    "m5 with gaps": cw.M5Tree(f"crashes ~ {INPUTS} + log(aadt):curves + bs(aadt, df=4) + C(year)"),
    "surrogates with gaps": cw.PoissonTree(
        f"crashes ~ {INPUTS} + sqrt(curves)", exposure="length", prune=None, folds=0, cp=0, min_leaf=3
    ),
    "gaussian draws": cw.BayesianNet(
        "crashes ~ log(aadt) + highway", exposure="length", likelihood="gaussian", hidden=2, generations=20
    ),
}
SAMPLES = {f"saved {path.parent.name}/{path.stem}": path for path in sorted(ROOT.glob("tests/formats/model-*/*.json"))}
PUBLISHED = sorted(path.stem for path in ROOT.glob("crashwidgets/published/*.json"))
CASES = [*MODELS, *(f"calibrated {name}" for name in MODELS), *SAMPLES, *PUBLISHED]


@functools.cache
def case(name):
    """Give one of `CASES`: fits to the simulated highways, a saved sample of every kind, and the published models."""
    if name in SAMPLES:
        return cw.load(SAMPLES[name])
    if name in PUBLISHED:
        return cw.published.load(name)
    table = cw.datasets.load_highways()
    with warnings.catch_warnings(action="ignore"):
        if name.startswith("calibrated "):
            return cw.calibrate(case(name.removeprefix("calibrated ")), table.head(80))
        if name.endswith("with gaps"):
            random = np.random.default_rng(0)
            table = table.assign(**{column: table[column].mask(random.random(len(table)) < 0.15) for column in GAPPY})
        return MODELS[name].fit(table)


def random_sites(fit, seed, rows=30):
    """Draw sites inside and beyond a fit's ranges, known and new. About half have one cell that is odd or unusable."""
    random = np.random.default_rng(seed)
    columns = {}
    for name, variable in fit.inputs.items():
        if variable.levels:
            levels = variable.levels if variable.kind == "category" else [*map(float, variable.levels)]
            columns[name] = [levels[i] for i in random.integers(len(levels), size=rows)]
        else:
            low, high = variable.minimum or 0, variable.maximum or 2 * (variable.typical or 1)
            values = low + (high - low) * random.uniform(-0.1, 1.1, rows).clip(*random.choice([(0, 1), (-1, 2)]))
            columns[name] = (values.round() if variable.whole else values).tolist()
    for grouping in getattr(fit, "_groupings", ())[-1:]:
        members = [grouping.members[i] for i in random.integers(len(grouping.members), size=rows)]
        columns = {**dict(zip(grouping.columns, map(list, zip(*members, strict=True)), strict=True)), **columns}
    for row in range(rows // 2 if columns else 0):
        name = list(columns)[random.integers(len(columns))]
        value = columns[name][row]
        odd = (
            [f" {value.swapcase()} ", f"0{value}.0", "new", 7.0]
            if isinstance(value, str)
            else [0.0, -1.0, np.inf, "closed"]
        )
        choices = [*odd, None, None, "n/a"]
        columns[name][row] = choices[random.integers(len(choices))]
    return pd.DataFrame(columns, index=range(rows), dtype=object)
