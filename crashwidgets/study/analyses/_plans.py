"""Plans for the network, each a few changes to the table, and the crashes that the fit in use predicts for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import DataError
from ..._words import unused_name
from ...comparison._severities import fit_severities
from ...explain._scenarios import scenarios
from ...formula._derive import derive, parse_expression
from ...formula._expressions import columns_in, quote
from ...models._fit import Fit
from ...tables._columns import Levels, get_column, read_values
from ...tables._exclusions import Exclusions
from ...tables._variables import Variable
from ..steps._fields import one_of, record, several, text, text_or_number
from ._analysis import Analysis, Basis

TODAY = "As it is"
# What each kind of change does to a column of numbers, and the same as code.
_CHANGES: dict[str, tuple[Callable[[pd.Series, Any], Any], str]] = {
    "set": (lambda old, value: value, "{value}"),
    "at most": (lambda old, value: old.clip(upper=value), "{old}.clip(upper={value})"),
    "at least": (lambda old, value: old.clip(lower=value), "{old}.clip(lower={value})"),
    "add": (lambda old, value: old + value, "{old} + {value}"),
    "percent": (lambda old, value: old * (1 + value / 100), "{old} * (1 + {value} / 100)"),
}
_WORDS = {
    "set": "{} set to {}",
    "at most": "{} at most {}",
    "at least": "{} at least {}",
    "add": "{} changed by {}",
    "percent": "{} changed by {}%",
}


class Change(NamedTuple):
    """One input's change, in the rows where a condition holds in the table as it is, or in all if that is ""."""

    input: str
    how: str
    value: float | str
    where: str

    @property
    def words(self) -> str:
        """The change, as a phrase."""
        phrase = _WORDS[self.how].format(self.input, self.value)
        return f"{phrase} where {self.where}" if self.where else phrase

    def apply(self, plan: pd.DataFrame, data: pd.DataFrame) -> None:
        """Make the change in `plan`, which began as a copy of `data`."""
        label, spare = _label(data, self.input), _spare(data)
        if isinstance(self.value, str):
            old, new = plan[label].astype(object), self.value
        else:
            old = derive(plan, spare, f"1 * {quote(self.input)}")[spare]
            new = _CHANGES[self.how][0](old, self.value)
        plan[label] = old.mask(self._chosen(data), new) if self.where else new

    def _chosen(self, data: pd.DataFrame) -> pd.Series:
        holds = derive(data, _spare(data), self.where)[_spare(data)]
        if not holds.dropna().isin([0, 1]).all():
            raise DataError(f"{self.where!r} is not a condition. Write one such as {quote(self.input)} > 2.")
        return holds == 1

    def code(self, data: pd.DataFrame) -> str:
        """Write the same change to the variable ``plan``."""
        column, spare = f"plan[{_label(data, self.input)!r}]", _spare(data)
        if isinstance(self.value, str):
            old = f"{column}.astype(object)"
        elif get_column(data, self.input).dtype.kind in "iuf":
            old = f"{column}.astype(float)"
        else:
            old = f"cw.derive(plan, {spare!r}, {'1 * ' + quote(self.input)!r})[{spare!r}]"
        new = _CHANGES[self.how][1].format(old=old, value=repr(self.value))
        chosen = f"cw.derive(data, {spare!r}, {self.where!r})[{spare!r}] == 1"
        return f"{column} = {old}.mask({chosen}, {new})" if self.where else f"{column} = {new}"


def _label(data: pd.DataFrame, name: str) -> Any:
    """Give a column's own label, which may be a number."""
    get_column(data, name)
    return next(label for label in data.columns.tolist() if str(label) == name)


def _spare(data: pd.DataFrame) -> str:
    return unused_name("new", set(map(str, data.columns)))


def _differs(variable: Variable, data: pd.DataFrame, plan: pd.DataFrame) -> np.ndarray:
    old, new = (read_values(table, variable.name, Exclusions(table.index), variable.kind) for table in (data, plan))
    if isinstance(old, Levels) and isinstance(new, Levels):
        return new.recode(old.names) != old.codes
    return ~np.isclose(np.asarray(old), np.asarray(new), rtol=1e-12, atol=0, equal_nan=True)


def _change(saved: Any) -> Change:
    change = Change(*record(text, one_of(*_CHANGES), text_or_number, text)(saved))
    if isinstance(change.value, str) and change.how != "set":
        raise DataError(f"{change.input!r} needs a number for this change, not {change.value!r}.")
    if change.where.strip():
        parse_expression(change.where)
    return change._replace(where=change.where.strip())


@dataclass(frozen=True)
class Plans(Analysis):
    """Each plan's name and changes. With `severities`, the model is fitted afresh to each of those columns."""

    plans: tuple[tuple[str, tuple[Change, ...]], ...] = ()
    severities: tuple[str, ...] = ()

    kind: ClassVar[str] = "plans"
    title: ClassVar[str] = "Plans (associations, not proven effects)"

    def __post_init__(self) -> None:
        object.__setattr__(self, "plans", several(record(text, several(_change)), least=0)(self.plans))
        object.__setattr__(self, "severities", several(text, least=0)(self.severities))
        names = [TODAY, *(name.strip() for name, _ in self.plans)]
        if "" in names or len(set(names)) < len(names):
            raise DataError(f"Give each plan a name of its own, other than {TODAY!r}.")

    @property
    def changes(self) -> list[Change]:
        return [change for _, changes in self.plans for change in changes]

    def tables(self, data: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Give the table as it is, and as each plan would leave it."""
        tables = {TODAY: data}
        for name, changes in self.plans:
            tables[name] = data.copy(deep=False)
            for change in changes:
                change.apply(tables[name], data)
        return tables

    def rows_changed(self, inputs: Mapping[str, Variable], data: pd.DataFrame) -> dict[str, int]:
        """Count the rows that each plan alters."""
        variables = [inputs[name] for name in {change.input for change in self.changes}]
        return {
            name: int(np.any([_differs(variable, data, plan) for variable in variables], axis=0).sum())
            for name, plan in self.tables(data).items()
        }

    def of(self, fits: Mapping[str, Fit], data: pd.DataFrame) -> pd.DataFrame:
        """Compare the plans with any fits. The first is the one that is fitted to each severity."""
        for change in self.changes:
            if not any(change.input in fit.inputs for fit in fits.values()):
                raise DataError(f"The model does not use {change.input!r}, so it cannot judge a change in it.")
        tables = self.tables(data)
        if self.severities:
            fits = fit_severities(next(iter(fits.values())).model, data, self.severities)
        return scenarios(fits, tables)

    def applies(self, basis: Basis) -> bool:
        if basis.fit is None or not self.plans:
            return False
        conditions = [name for c in self.changes if c.where for name in columns_in(parse_expression(c.where))]
        has_columns = {*conditions, *self.severities} <= set(basis.dataset.columns)
        return has_columns and all(change.input in basis.fit.inputs for change in self.changes)

    def run(self, basis: Basis, *earlier: Any) -> pd.DataFrame:
        assert basis.fit
        return self.of({basis.fit.target.name: basis.fit}, basis.dataset.data)

    def code(self, basis: Basis) -> str:
        return self.statements(basis.dataset.data)

    def statements(self, data: pd.DataFrame, fits: str = "fit") -> str:
        """Write the code that makes each plan's table and compares them."""
        lines = [f"tables = {{{TODAY!r}: data}}"]
        for name, changes in self.plans:
            lines += [f"plan = tables[{name!r}] = data.copy()", *(change.code(data) for change in changes)]
        if self.severities:
            fits = f"cw.fit_severities(fit.model, data, {list(self.severities)!r})"
        return "\n".join([*lines, f"plans = cw.scenarios({fits}, tables)"])
