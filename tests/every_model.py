"""A small simulated panel, and every model set up to fit it quickly."""

import dataclasses

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import crashwidgets as cw
from crashwidgets.models._registry import model_classes

# Settings that give a class another kind of fit.
VARIANTS = {"NB1": "NegativeBinomial", "RandomSlope": "RandomEffects"}
NAMES = sorted({*model_classes(), *VARIANTS, "Estimator"})
# A scikit-learn regressor cannot be saved as JSON.
SAVED = [name for name in NAMES if name != "Estimator"]
QUICK = {
    "BayesianNet": {"hidden": 1, "generations": 20},
    "NeuralNet": {"hidden": 2},
    "Estimator": {"estimator": make_pipeline(StandardScaler(), LinearRegression())},
    "RandomEffects": {"groups": "site"},
    "RandomSlope": {"groups": "site"},
    "NB1": {"variance": "nb1"},
    "GEE": {"groups": "site"},
}


def roads(seed=0, sites=40):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "site": [f"S{i:03}" for i in range(sites)],
            "area": rng.choice(["rural", "urban"], sites),
            "lanes": rng.integers(2, 6, sites),
            "length": rng.uniform(0.3, 4, sites).round(2),
            "risk": rng.lognormal(0, 0.3, sites),
        }
    ).merge(pd.DataFrame({"year": [2019, 2020, 2021]}), how="cross")
    table["aadt"] = rng.integers(5_000, 150_000, len(table))
    mean = (
        table.pop("risk") * table["length"] * (table["aadt"] / 20_000) ** 0.7 * np.where(table["area"] == "urban", 2, 1)
    )
    return table.assign(crashes=rng.poisson(mean * rng.gamma(5, 0.2, len(table))))


def takes(name, argument):
    return argument in {field.name for field in dataclasses.fields(getattr(cw, VARIANTS.get(name, name)))}


def build(name, formula="crashes ~ log(aadt) + lanes + area", **arguments):
    """Give the model, with length as its exposure or, if it takes none, as an input."""
    if takes(name, "exposure"):
        arguments = {"exposure": "length", **arguments}
    else:
        formula += " + log(length)"
    if name == "RandomSlope":
        arguments = {"slopes": formula.partition(" ~ ")[2].partition(" + ")[0], **arguments}
    return getattr(cw, VARIANTS.get(name, name))(formula, **{**QUICK.get(name, {}), **arguments})
