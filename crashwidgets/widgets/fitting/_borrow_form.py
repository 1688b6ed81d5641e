"""The controls by which a borrowed model is typed in and matched, and the arguments that they stand for."""

import re
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from ..._errors import DataError
from ...formula._expressions import quote
from ...inventory._roles import number_columns
from ...models._fit import Fit
from ...safety.borrowing._match_inputs import period_inputs, stated_unit, units_of
from ...safety.borrowing._rewriting import values_of
from ...safety.borrowing._units import KINDS, LENGTH, TRAFFIC, kind_of, length_predicted

_ROLES = {"length": "length", "aadt": "traffic", "aadt_major": "traffic", "aadt_minor": "minor_traffic"}
_KINDS_OF_ROLES = {"length": LENGTH, "traffic": TRAFFIC, "minor_traffic": TRAFFIC}


class TypedTerm(TypedDict):
    name: str
    form: Literal["power", "linear", "proportional"]
    coefficient: float | None


class TypedModel(TypedDict):
    """`alpha_per` says that the overdispersion is divided by the first input to which crashes are proportional."""

    constant: float | None
    terms: list[TypedTerm]
    alpha: float | None
    alpha_per: bool


class InputMatch(TypedDict):
    column: str | None
    unit: str | None
    model_unit: str | None


class Matching(TypedDict):
    """`years_column` holds how long each row covers. Without one, `years` does."""

    inputs: dict[str, InputMatch]
    target: str | None
    years_column: str | None
    years: float | None
    model_years: float | None


class WantedInput(TypedDict):
    """An input with the model's own `unit`, if it states one, and the `units` in which a column may have it."""

    name: str
    unit: str
    units: list[str]
    is_number: bool


BLANK: TypedModel = {
    "constant": None,
    "terms": [
        {"name": "aadt", "form": "power", "coefficient": None},
        {"name": "length", "form": "proportional", "coefficient": None},
    ],
    "alpha": None,
    "alpha_per": False,
}


def typed_arguments(typed: TypedModel) -> dict[str, Any] | None:
    """Give the arguments of `from_coefficients`, or None while a name or a number is still blank."""
    terms = [(term["name"].strip(), term["form"], term["coefficient"]) for term in typed["terms"]]
    if typed["constant"] is None or any(not n or (c is None and form != "proportional") for n, form, c in terms):
        return None
    if len({term[:2] for term in terms}) < len(terms):
        raise DataError("An input is listed twice in the same form. Take one of the two out.")
    written = {"power": "log({})", "linear": "{}"}
    coefficients = {written[form].format(quote(name)): value for name, form, value in terms if form in written}
    exposure = [name for name, form, _ in terms if form == "proportional"]
    if typed["alpha"] is not None and typed["alpha"] < 0:
        raise DataError("The overdispersion cannot be negative.")
    arguments = {
        "formula": f"crashes ~ {' + '.join(coefficients) or '1'}",
        "coefficients": {"Intercept": typed["constant"], **coefficients},
        "exposure": exposure or None,
        "alpha": typed["alpha"],
        "alpha_per": exposure[0] if typed["alpha_per"] and typed["alpha"] and exposure else None,
    }
    return {name: value for name, value in arguments.items() if value is not None}


def wanted_inputs(fit: Fit) -> list[WantedInput]:
    """List what needs a column: every input but the period, and the length of a model that predicts a rate."""
    units = units_of(fit, {})
    wanted = {name: unit for name, unit in units.items() if name not in period_inputs(fit, units)}
    if per := length_predicted(fit.target.unit):
        wanted.setdefault("length", per)
    return [
        {
            "name": name,
            "unit": unit,
            "units": list(KINDS.get(kind_of(unit) or "", ())),
            "is_number": name not in fit.inputs or fit.inputs[name].kind == "number",
        }
        for name, unit in wanted.items()
    ]


def suggested(fit: Fit, data: pd.DataFrame, roles: Mapping[str, Any]) -> Matching:
    """Fill in what the table makes plain. A unit that it leaves in doubt stays blank, for the user to state."""
    by_name = {_squeezed(str(column)): str(column) for column in data.columns}
    inputs: dict[str, InputMatch] = {}
    for wanted in wanted_inputs(fit):
        name = wanted["name"]
        column = by_name.get(_squeezed(name)) or roles.get(_ROLES.get(name.casefold(), ""))
        inputs[name] = {"column": column, "unit": unit_of(data, roles, column, wanted["unit"]), "model_unit": None}
    is_yearly = roles["year"] and not roles["duration"]
    return {
        "inputs": inputs,
        "target": fit.target.name
        if fit.stats.get("n") and fit.target.name in number_columns(data)
        else roles["target"],
        "years_column": roles["duration"],
        "years": 1 if is_yearly else None,
        "model_years": None,
    }


def unit_of(data: pd.DataFrame, roles: Mapping[str, Any], column: str | None, model_unit: str) -> str | None:
    """Give a column's unit, if the table states it or if it is traffic too large to be in thousands."""
    if column is None:
        return None
    kind = kind_of(model_unit) or next((kind for role, kind in _KINDS_OF_ROLES.items() if roles[role] == column), None)
    stated = stated_unit(data, column, kind)
    if not stated and kind == TRAFFIC and re.search("adt", column, re.IGNORECASE):
        return "vehicles a day" if np.nanmax(values_of(data, column), initial=0) > 1000 else None
    return stated


def matching_arguments(fit: Fit, matching: Matching) -> dict[str, Any]:
    """Give the arguments of `match_inputs`."""
    columns: dict[str, Any] = {}
    for name, match in matching["inputs"].items():
        if match["column"] is None:
            raise DataError(f"Choose the column for the model's {name!r}.")
        columns[name] = [match["column"], match["unit"]] if match["unit"] else match["column"]
    if matching["target"] is None:
        raise DataError("Choose the column of crashes to calibrate to.")
    arguments = {
        "length": None if "length" in fit.inputs else columns.pop("length", None),
        "columns": columns,
        "target": matching["target"],
        "years": matching["years_column"] or matching["years"],
        "model_units": {name: one["model_unit"] for name, one in matching["inputs"].items() if one["model_unit"]}
        or None,
        "model_years": matching["model_years"],
    }
    return {name: value for name, value in arguments.items() if value is not None}


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
