"""A program written against the first release. It uses only public names, and is never edited."""

import warnings

import numpy as np
import pandas as pd

import crashwidgets as cw

FORMULA = "crashes ~ log(aadt) + shoulder_width"


def run():
    """Give every kind of object that the program meets, and the numbers that it works out, each by name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _run()


def _run():
    roads = cw.datasets.load_highways()
    before, after = roads[roads.year < roads.year.max()], roads[roads.year == roads.year.max()]
    before, after = before[before.site.isin(after.site)], after[after.site.isin(before.site)]
    models = {
        "poisson": cw.Poisson(FORMULA, exposure="length"),
        "negbin": cw.NegativeBinomial(FORMULA, exposure="length"),
        "gaussian": cw.Gaussian(FORMULA),
        "mixed": cw.RandomEffects(FORMULA, exposure="length", groups="site"),
        "m5": cw.M5Tree("crashes ~ aadt + length + shoulder_width"),
        "poisson_tree": cw.PoissonTree("crashes ~ aadt + shoulder_width", exposure="length"),
        "count_tree": cw.CountTree(FORMULA, exposure="length", groups="site"),
    }
    fits = {name: model.fit(roads) for name, model in models.items()}
    spf = fits["negbin"]
    segments = pd.DataFrame({"route": "A", "start": [0.0, 2.0], "end": [2.0, 5.0]})
    records = pd.DataFrame({"route": "A", "milepost": [0.5, 1.0, 4.0, 9.0]})
    bench = cw.Workbench(roads, target="crashes")
    objects = {
        **{f"{name} fit": fit for name, fit in fits.items()},
        "neural fit": cw.NeuralNet(FORMULA, hidden=1).fit(roads),
        "bayesian fit": cw.BayesianNet(FORMULA, hidden=1, generations=20).fit(roads),
        "variable": spf.target,
        "trace": fits["m5"].trace(roads.iloc[0]),
        "comparison": cw.compare({name: models[name] for name in ("negbin", "m5")}, roads, cw.KFold(3, by="site")),
        "correlations": cw.correlations(roads, columns=["aadt", "length"]),
        "cure": cw.cure(spf, roads),
        "residuals": cw.residuals(spf, roads),
        "frequencies": cw.count_frequencies(spf, roads),
        "overdispersion": cw.overdispersion(models["negbin"], roads),
        "cmf": cw.cmf(spf, roads, "shoulder_width", 1.0, [2.0]),
        "before_after": cw.before_after(spf, before, after, "site"),
        "counted": cw.count_crashes(segments, records),
        "workbench": bench,
    }
    numbers = {
        **{f"{name} predictions": fit.predict(roads[::40]) for name, fit in fits.items()},
        "coefficients": spf.coefficients["estimate"],
        "expected crashes": cw.empirical_bayes(spf, roads, site="site")["expected"][:10],
        "scores": objects["comparison"].table["rmse"].sort_index(),
        "cmf": objects["cmf"].table["cmf"],
        "before and after": [objects["before_after"].cmf],
        "calibration": [cw.calibrate(spf, after).calibration],
        "counts": objects["counted"].table["crashes"],
        "published": [*cw.WhatIf(cw.published.load("haryana_m5")).predictions.values()],
        "workbench's rules": [bench.fit_panel.run().stats["leaves"]],
        "workbench's sites": [len(bench.ranking)],
    }
    return objects, {name: np.asarray(values, dtype=float).tolist() for name, values in numbers.items()}
