"""One specification fitted to each of several targets."""

import dataclasses
import re
from collections.abc import Sequence

import pandas as pd

from .._errors import DataError
from ..formula._expressions import Call, Column, Expression, Operation, source
from ..formula._parser import parse
from ..models._fit import Fit
from ..models._model import Model
from ..models._progress import Listener, listen, part
from ..tables._columns import as_names, as_table, get_column

# Everything before the formula's own "~", which may also occur inside a quoted name.
_LEFT_SIDE = re.compile(r"""(?:`[^`]*`|'[^']*'|"[^"]*"|[^~`'"])*""")


def fit_severities(
    model: Model, data: pd.DataFrame, targets: Sequence[str], *, progress: bool | Listener = False
) -> dict[str, Fit]:
    """Fit one model to each of several columns of crashes, such as total, fatal and non-fatal.

    Each of `targets` takes the place of the formula's target. Where that is arithmetic, as in ``crashes / years``, it
    takes the place of the first column. ``.`` never stands for another severity. The fits are separate, so the
    predictions of the parts need not add up to those of the total.

    Returns
    -------
    dict
        A fit for each target, as `scenarios` takes them.

    Examples
    --------
    >>> import crashwidgets as cw, pandas as pd
    >>> roads = pd.DataFrame({"fatal": [1, 0, 2], "injury": [4, 6, 8], "length": [1, 2, 3]})
    >>> fits = cw.fit_severities(cw.Poisson("fatal ~ 1", exposure="length"), roads, ["fatal", "injury"])
    >>> [fit.equation for fit in fits.values()]
    ['fatal = 0.5 × length', 'injury = 3 × length']
    """
    if not isinstance(model, Model):
        raise DataError(f"fit_severities needs a model such as NegativeBinomial(...), not {type(model).__name__}.")
    table, names, formula = as_table(data), list(dict.fromkeys(as_names(targets))), parse(model.formula)
    if not names:
        raise DataError("targets is empty. Name the columns of crashes, as in ['fatal', 'injury'].")
    for name in names:
        get_column(table, name)
    assert formula.target
    original, inputs = formula.target_columns[0], _LEFT_SIDE.sub("", model.formula, count=1)
    fits = {}
    with listen(progress):
        for done, name in enumerate(names):
            named = {name, *formula.inputs, *formula.subtracted_columns}
            others = {original, *names} - named if formula.has_dot else set()
            own = model.replace(formula=f"{source(_rename(formula.target, original, name))} {inputs}")
            with part(done / len(names), (done + 1) / len(names), f"Fitting {name}"):
                fits[name] = own.fit(table.drop(columns=[column for column in table if str(column) in others]))
    return fits


def _rename(node: Expression, old: str, new: str) -> Expression:
    match node:
        case Column(name) if name == old:
            return Column(new)
        case Call():
            return dataclasses.replace(node, argument=_rename(node.argument, old, new))
        case Operation():
            return Operation(node.symbol, tuple(_rename(operand, old, new) for operand in node.operands))
    return node
