"""The Python that reproduces a report."""

from collections.abc import Mapping

import pandas as pd

from .. import published
from .._errors import collect_warnings
from ..analysis._compare import Comparison
from ..models._fit import Fit
from ..models.regression._fit import RegressionFit
from ..models.regression._typed import OTHER


def script(
    fits: Mapping[str, Fit],
    has_data: bool,
    comparison: Comparison | None,
    ranking: pd.DataFrame | None,
    ranked_with: str | None,
) -> str:
    """Write the code. The table's file is not known here, so its name is left for the reader to fill in."""
    lines = ["import crashwidgets as cw", ""]
    lines += ['data = cw.read_table("data.csv")  # the table that this report describes' if has_data else "data = None"]
    lines += ["fits = {", *(f"    {name!r}: {_fit_code(name, fit)}," for name, fit in fits.items()), "}"]
    extras = ""
    if comparison is not None:
        lines += ["models = {", *(f"    {name!r}: {model!r}," for name, model in comparison.models.items()), "}"]
        options = f"split=cw.{comparison.split!r}, score={comparison.score!r}"
        options += "" if comparison._baseline else ", baseline=False"
        lines.append(f"comparison = cw.compare(models, data, {options})")
        extras += ", comparison=comparison"
    if ranking is not None and ranked_with is not None:
        options = "".join(f", {name}={value!r}" for name, value in ranking.attrs["arguments"].items())
        lines.append(f"ranking = cw.empirical_bayes(fits[{ranked_with!r}], data{options})")
        extras += ", ranking=ranking"
    return "\n".join([*lines, f'cw.report(fits, data, "report.html"{extras})'])


def _fit_code(name: str, fit: Fit) -> str:
    if fit.citation:
        code = _published_code(fit) or f"cw.load({name + '.json'!r})"
    elif isinstance(fit, RegressionFit) and not fit.stats.get("n"):
        code = _typed_code(fit)
    else:
        code = f"cw.{fit.model!r}.fit(data)"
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
        "exposure": list(fit._design.exposure),
        "alpha": fit._alpha,
        "alpha_per": fit._alpha_per,
        "link": fit._link != "log" and fit._link,
        "base": {name: v.levels[0] for name, v in fit.inputs.items() if v.levels and v.levels[0] != OTHER},
    }
    given = "".join(f", {name}={value!r}" for name, value in options.items() if value)
    return f"cw.from_coefficients({fit.model.formula!r}, {coefficients!r}{given})"
