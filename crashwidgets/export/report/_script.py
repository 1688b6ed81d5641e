"""The Python that reproduces a report."""

from collections.abc import Mapping

import pandas as pd

from ... import datasets, published
from ..._errors import collect_warnings
from ..._words import keywords
from ...comparison._compare import Comparison
from ...models._fit import Fit
from ...models._registry import model_code
from ...models.regression._fit import RegressionFit
from ...results._observations import fingerprint


def script(
    fits: Mapping[str, Fit],
    data: pd.DataFrame | None,
    comparison: Comparison | None,
    ranking: pd.DataFrame | None,
    settings: Mapping[str, object],
) -> str:
    """Write the code that reads the table, makes the fits and the results, and writes the report."""
    lines = ["import crashwidgets as cw", "", _data_code(data)]
    lines += ["fits = {", *(f"    {name!r}: {_fit_code(name, fit, data)}," for name, fit in fits.items()), "}"]
    extras = ""
    if comparison is not None:
        lines += [
            "models = {",
            *(f"    {name!r}: {model_code(model)}," for name, model in comparison.models.items()),
            "}",
        ]
        options = f"split=cw.{comparison.split!r}, score={comparison.score!r}"
        options += "" if comparison._baseline else ", baseline=False"
        lines.append(f"comparison = cw.compare(models, data, {options})")
        extras += ", comparison=comparison"
    names = {fingerprint(fit): name for name, fit in reversed(list(fits.items()))}
    if ranking is not None and ranking.attrs.get("model") in names:
        lines.append(f"ranking = {_ranking_code(ranking, names)}")
        extras += ", ranking=ranking"
    extras += keywords({name: value for name, value in settings.items() if value is not None})
    return "\n".join([*lines, f'cw.report(fits, data, "report.html"{extras})'])


def _ranking_code(ranking: pd.DataFrame, names: Mapping[str, str]) -> str:
    """Write the call that made a ranking. `names` gives each fit's name by its fingerprint."""
    attrs = ranking.attrs
    arguments = f"fits[{names[attrs['model']]!r}], data{keywords(attrs.get('arguments', {}))}"
    if "top" not in attrs:
        return f"cw.empirical_bayes({arguments})"
    others = ", ".join(f"fits[{names[other]!r}]" for other in attrs.get("others", ()) if other in names)
    return f"cw.rank_sites({arguments}, details={attrs.get('details', {})!r}, others=[{others}], top={attrs['top']})"


def _data_code(data: pd.DataFrame | None) -> str:
    if data is None:
        return "data = None"
    if data.attrs.get("simulated"):
        for name in dir(datasets):
            if name.startswith("load_") and getattr(datasets, name)().equals(data):
                return f"data = cw.datasets.{name}()"
    file = data.attrs.get("name") if "read" in data.attrs else "data.csv"
    return f"data = cw.read_table({file!r})  # then repeat any changes that were made to the table"


def _fit_code(name: str, fit: Fit, data: pd.DataFrame | None) -> str:
    """Write how a fit is made. One that was fitted to some other table can only be loaded from its saved file."""
    code = None
    if fit.citation:
        code = _published_code(fit)
    elif isinstance(fit, RegressionFit) and not fit.stats.get("n"):
        code = _typed_code(fit)
    elif data is not None and fit.stats.get("n", 0) + len(fit.dropped) == len(data):
        code = f"{model_code(fit.model)}.fit(data)"
    if code is None or (fit.calibration != 1 and data is None):
        return f"cw.load({name + '.json'!r})"
    return code if fit.calibration == 1 else f"cw.calibrate({code}, data)"


def _published_code(fit: Fit) -> str | None:
    catalog = published.catalog()
    with collect_warnings():
        for name in catalog.index[catalog["citation"] == fit.citation]:
            if published.load(name).notes[:1] == fit.notes[:1]:
                return f"cw.published.load({name!r})"
    return None


def _typed_code(fit: RegressionFit) -> str:
    coefficients = dict(zip(fit._design.basis.names, fit._beta.tolist(), strict=True))
    options = {
        "exposure": fit.model._arguments().get("exposure"),
        "alpha": fit._alpha,
        "alpha_per": fit._alpha_per,
        "link": fit._link != "log" and fit._link,
        "base": {name: v.levels[0] for name, v in fit.inputs.items() if v.levels},
    }
    given = "".join(f", {name}={value!r}" for name, value in options.items() if value)
    return f"cw.from_coefficients({fit.model.formula!r}, {coefficients!r}{given})"
