"""Formulas between our grammar and statsmodels', and the matrix that takes one's coefficients to the other's."""

import keyword
import re

import numpy as np

from ....formula._expressions import Call, Column, Constant, Expression, Operation, quote
from ....formula._parser import Formula

_TEXT = r"""(?:'[^'\\]*'|"[^"\\]*")"""
_QUOTED = re.compile(rf"\bQ\(\s*({_TEXT})\s*\)")
_REFERENCE = re.compile(rf",\s*Treatment\(\s*(?:reference\s*=\s*)?({_TEXT}|-?[0-9.]+)\s*\)")


def read_formula(text: str) -> str:
    """Respell ``Q("a name")`` and ``C(x, Treatment("level"))``. Whatever else is foreign is left to be refused."""
    text = _QUOTED.sub(lambda match: quote(match[1][1:-1]), text)
    return _REFERENCE.sub(r", base=\1", text).strip()


def write_formula(formula: Formula) -> str:
    """Write a checked formula for statsmodels, which runs it as Python. Every name and text goes in as a literal."""
    assert formula.target
    target = _python(formula.target)
    terms = [":".join(map(_python, term)) for term in formula.terms if term]
    right = " + ".join(terms if () in formula.terms else ["0", *terms]) or "1"
    return f"{f'I({target})' if isinstance(formula.target, Operation) else target} ~ {right}"


def _python(node: Expression) -> str:
    match node:
        case Column(name):
            plain = name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
            return name if plain else f"Q({name!r})"
        case Constant(value):
            return repr(value)
        case Call() if node.function == "C":
            base = f", Treatment({node.settings['base']!r})" if node.settings else ""
            return f"C({_python(node.argument)}{base})"
        case Call():
            function = node.function if node.function in ("I", "bs", "poly") else f"np.{node.function}"
            options = "".join(f", {name}={value!r}" for name, value in node.settings.items())
            return f"{function}({_python(node.argument)}{options})"
    operands = [f"({_python(one)})" if isinstance(one, Operation) else _python(one) for one in node.operands]
    return f"-{operands[0]}" if len(operands) == 1 else f" {node.symbol} ".join(operands)


def mapping(source: np.ndarray, target: np.ndarray) -> np.ndarray | None:
    """Give A with source = target × A, which takes the source's coefficients to the target's, if there is one.

    Names cannot be trusted for this: the two libraries order, name and code their columns differently.
    """
    if len(source) != len(target):
        return None
    size = np.abs(target).max(axis=0).clip(min=1e-300)
    found = np.linalg.lstsq(target / size, source)[0] / size[:, None]
    exact = np.abs(target @ found - source).max(axis=0) <= 1e-7 * np.abs(source).max(axis=0)
    return found if exact.all() else None
