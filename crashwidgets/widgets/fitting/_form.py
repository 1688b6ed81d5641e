"""The fit panel's form: the controls that each model's settings call for, and the model that their values describe."""

import functools
import importlib.util
from collections.abc import Mapping
from typing import Any, TypedDict

import pandas as pd

from ..._errors import DataError
from ...explain._what_if import SliderRange, slider_range
from ...formula._expressions import quote, source
from ...formula._parser import parse
from ...inventory._roles import Roles, suggest_exposure, suggest_inputs, suggest_logs
from ...inventory.roles._sample import Sample
from ...models._model import Model
from ...models._registry import model_classes
from ...models._settings import Setting
from ...results._observations import has_repeated_sites
from ...study._setting_labels import RARE, choice_label, setting_label
from ...study.fits._recipe import REGRESSORS, Recipe, make_regressor
from ...tables._columns import as_names
from ...tables._variables import Variable


class Form(TypedDict):
    """The fit panel's controls. `settings` holds those that the user has changed, by model."""

    model: str
    target: str | None
    inputs: list[str]
    logged: list[str]
    formula: str
    settings: dict[str, dict[str, Any]]
    select: str | None
    direction: str
    keep: list[str]
    level: float
    also: list[str]


class SettingControl(TypedDict):
    name: str
    label: str
    rare: bool
    kind: str
    help: str
    choices: list[tuple[Any, str]]
    range: SliderRange | None


class ModelKind(TypedDict):
    name: str
    title: str
    group: str
    summary: str
    logs: bool
    selectable: bool
    settings: list[SettingControl]


# The usual few come first, and the others under headings. A model that is not named here goes under its own.
_MENU = {
    "": ("M5Tree", "NegativeBinomial", "CountTree", "GAM"),
    "From the studies": ("Poisson", "PoissonTree", "RandomEffects", "Gaussian", "NeuralNet", "BayesianNet"),
}


def describe_models() -> list[ModelKind]:
    """List every model that can be fitted here, with its controls."""
    known, groups = model_classes(), {name: group for group, names in _MENU.items() for name in names}
    others = {name: getattr(cls, "_group", "Other models") for name, cls in known.items() if name not in groups}
    groups.update(sorted(others.items(), key=lambda item: item[::-1]))
    classes = [(name, known[name]) for name in groups]
    return [
        {
            "name": name,
            "group": groups[name],
            "title": cls.title,
            "summary": cls.summary,
            "logs": cls.logs_inputs,
            "selectable": _is_selectable(cls),
            "settings": [_control(field, setting, default) for field, (setting, default) in cls._settings().items()],
        }
        for name, cls in classes
        if "estimator" not in cls._settings() or _has_scikit_learn()
    ]


def blank_form(sample: Sample, roles: Roles, model: str) -> Form:
    """Fill in the form for a model, as a first guess."""
    return {
        "model": model,
        "target": roles.get("target"),
        "inputs": suggest_inputs(sample, roles),
        "logged": suggest_logs(sample, roles),
        "formula": "",
        "settings": {},
        "select": None,
        "direction": "backward",
        "keep": [],
        "level": 0.05,
        "also": [],
    }


def suggested_settings(data: pd.DataFrame, sample: Sample, roles: Roles) -> dict[str, Any]:
    """Give the settings that follow from what the columns are, for whichever models have them."""
    exposure, site = suggest_exposure(sample, roles), roles.get("site")
    target = sample[name] if (name := roles.get("target")) and name in sample else None
    are_counts = target is not None and target.is_whole and target.known.min() >= 0
    return {
        "exposure": exposure if len(exposure) > 1 else next(iter(exposure), None),
        "groups": site,
        # A site's years are alike, and standard errors that ignored it would be too small.
        "cluster": site if has_repeated_sites(data, as_names(site)) else None,
        "likelihood": "negbin" if are_counts else "gaussian",
        "estimator": next(iter(REGRESSORS)),
    }


def settings_of(form: Form, suggested: Mapping[str, Any]) -> dict[str, Any]:
    """Give every setting of the chosen model: the user's, or else the suggested one, or else its default."""
    own = form["settings"].get(form["model"], {})
    fields = model_classes()[form["model"]]._settings().items()
    settings = {}
    for name, (setting, default) in fields:
        value = suggested.get(name, default)
        if own.get(name) is None and setting.kind == "terms":
            own = {**own, name: default}
        # A model that takes one grouping gets the inner one, which keeps each site whole as well.
        settings[name] = own.get(name, value[-1] if setting.kind == "column" and isinstance(value, list) else value)
    return settings


def reserved_columns(form: Form, settings: Mapping[str, Any]) -> dict[str, str]:
    """Name the columns that have another part to play than that of an input."""
    parts = {"exposure": "exposure", "groups": "site", "repeated": "year"}
    roles = {column: part for name, part in parts.items() for column in as_names(settings.get(name))}
    return {**roles, **{name: "target" for name in (form["target"], *form["also"]) if name}}


def formula_of(form: Form, settings: Mapping[str, Any], columns: list[str]) -> str:
    """Give the typed formula, or write one from the ticked inputs in the order of `columns`."""
    if form["formula"] or not form["target"]:
        return form["formula"]
    used = set(form["inputs"]) - set(reserved_columns(form, settings))
    logged = form["logged"] if model_classes()[form["model"]].logs_inputs else []
    terms = [f"log({quote(name)})" if name in logged else quote(name) for name in columns if name in used]
    return f"{quote(form['target'])} ~ {' + '.join(terms) or '1'}"


def recipe_of(form: Form, settings: Mapping[str, Any], formula: str) -> Recipe:
    """Build the model that the form describes."""
    if not formula:
        raise DataError("Choose the target: the column of crash counts.")
    cls, regressor = model_classes()[form["model"]], settings.get("estimator")
    model = cls(formula.strip(), **{**settings, **({"estimator": make_regressor(regressor)} if regressor else {})})
    if not (form["select"] and _is_selectable(cls)):
        return Recipe(model, regressor=regressor)
    keep = tuple(term for term in terms_of(formula) if term in form["keep"])
    return Recipe(model, form["select"], form["direction"], keep, float(form["level"]))


def severity_recipes(form: Form, settings: Mapping[str, Any], columns: list[str]) -> list[Recipe]:
    """Build the same model for each further target. A typed formula has only its own."""
    targets = [] if form["formula"] else [name for name in form["also"] if name != form["target"]]
    forms: list[Form] = [{**form, "target": name, "also": [*as_names(form["target"]), *targets]} for name in targets]
    return [recipe_of(own, settings, formula_of(own, settings, columns)) for own in forms]


def terms_of(formula: str) -> list[str]:
    """Name a formula's terms, or none while it is still being typed."""
    try:
        return [":".join(map(source, term)) for term in parse(formula).terms if term]
    except DataError:
        return []


def _is_selectable(cls: type[Model]) -> bool:
    return getattr(cls, "_selectable", False)


@functools.cache
def _has_scikit_learn() -> bool:
    return importlib.util.find_spec("sklearn") is not None


def _control(name: str, setting: Setting, default: Any) -> SettingControl:
    choices = tuple(REGRESSORS) if name == "estimator" else setting.choices
    slides = setting.usual is not None and default is not None
    return {
        "name": name,
        "label": setting_label(name),
        "rare": name in RARE,
        "kind": setting.kind,
        "help": setting.help,
        "choices": [(choice, choice_label(choice)) for choice in choices],
        "range": slider_range(Variable(name, "number", *setting.usual, whole=setting.kind == "integer"), None)
        if slides and setting.usual
        else None,
    }
