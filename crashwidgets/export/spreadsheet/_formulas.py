"""A statement as spreadsheet formulas, with a column of working for each step that the prediction needs.

What cannot be used is an error, as it is NaN in `predict`. A missing input that a model can do without is empty text.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ...formula._expressions import COMPARISONS
from ...models.equation._nodes import BINARY, UNARY, Node, Operation, needed
from ...models.equation._statement import Statement
from ._grid import Formula, Grid, cell, gaps_of, literal, span
from ._lookups import level_place, member_place, tidy
from ._splines import spline_cells
from ._tree_formulas import NodeSheet

_FUNCTIONS = {
    "negate": "(-{})",
    "log": "LN({})",
    "log1p": "LN(1+{})",
    "sqrt": "SQRT({})",
    "exp": "EXP({})",
    "tanh": "TANH({})",
    "min": "MIN({},{})",
    "max": "MAX({},{})",
    "if": "IF({}<>0,{},{})",
}
_SYMBOLS = {"==": "=", "!=": "<>", "**": "^"}
_WRITTEN = {*UNARY, *BINARY, "+", "*", "if", "fill", "step", "column", "level", "member", "position", "among"}
_WRITTEN |= {"lookup", "vector", "item", "spline", "dot", "tree"}


def can_write(statement: Statement) -> bool:
    """Tell whether the mean needs only operations that suit a row of cells, which a network's matrices do not."""
    nodes = needed(statement["steps"], statement["mean"])
    trees = sum(node["op"] == "tree" for node in nodes)
    tables = sum(node["op"] == "dot" and len(node["of"]) > 1 for node in nodes)
    return all(node["op"] in _WRITTEN for node in nodes) and tables <= trees <= bool(statement["rule"])


class Formulas:
    """Writes one statement's working into a grid. It starts with the columns that check each input and factor."""

    _nodes: NodeSheet

    def __init__(self, grid: Grid, statement: Statement) -> None:
        self._grid, self._statement = grid, statement
        self._steps: dict[int, Formula] = {}
        self._splines: dict[int, list[Formula]] = {}
        self._inputs = {spec["name"]: self._input(spec) for spec in statement["inputs"]}
        # `predict` also refuses a row whose dispersion is undefined, although the mean does not need it.
        for index, step in enumerate(statement["steps"]):
            if "finite_unless_missing" in step:
                self._step(index)
        self._checks = [cell(grid.first_step + i) for i in range(len(grid.steps))]

    def outputs(self) -> list[str]:
        """Give the formula of the prediction and, for a tree, that of its rule."""
        formulas = [self._value(self._statement["mean"]).present]
        if rule := self._statement["rule"]:
            formulas.append(f"INDEX(node_rule,{self._value(rule['node']).place})")
        if not self._checks:
            return formulas
        # A tree can reach a leaf without touching a bad input, which must still show as an error.
        return [f"IF(SUMPRODUCT(ISERROR({span(self._checks)})*1)>0,NA(),{formula})" for formula in formulas]

    def _input(self, spec: Mapping[str, Any]) -> Formula:
        typed = self._grid.inputs[spec["name"]]
        if spec["kind"] == "label":
            return Formula(typed)
        blank = '""' if spec["optional"] else "NA()"
        if spec["positive"]:
            formula = f"IF(ISNUMBER({typed}),IF({typed}>0,{typed},NA()),NA())"
        elif spec["kind"] == "category":
            formula = f'IF({tidy(typed)}="",{blank},{tidy(typed)})'
        else:
            formula = f'IF(TRIM({typed})="",{blank},IF(ISNUMBER({typed}),{typed},NA()))'
        checked = self._grid.add(f"{spec['name']}, checked", formula)
        return Formula(checked, (checked,) if spec["optional"] else ())

    def _step(self, index: int) -> Formula:
        if index not in self._steps:
            step = self._statement["steps"][index]
            value = self._value(step["value"])
            # A tree has already written the column of its last node.
            is_written = isinstance(step["value"], dict) and step["value"]["op"] == "tree"
            self._steps[index] = value if is_written else self._grid.keep(step["name"], value)
        return self._steps[index]

    def _value(self, node: Node) -> Formula:
        if not isinstance(node, dict):
            return Formula(literal(node))
        match node["op"]:
            case "step":
                return self._step(node["index"])
            case "column":
                return self._inputs[node["name"]]
            case "level":
                return level_place(self._grid, node, self._inputs[node["name"]])
            case "member":
                return member_place(self._grid, node)
            case "item":
                return self._vector(node["of"][0])[node["place"]][1]
            case "dot":
                return self._dot(node)
            case "tree":
                self._nodes = NodeSheet(self._grid, node, self._statement["rule"])
                return self._nodes.descend(self._side_by_side(node))
            case "+" | "*":
                return self._chain(node)
        return self._grid.shorten(self._operation(node, [self._value(operand) for operand in node["of"]]))

    def _operation(self, node: Operation, operands: list[Formula]) -> Formula:
        op: str = node["op"]
        first, gaps = operands[0], gaps_of(operands)
        # A place is compared and replaced as the sheet shows it, counted from 1.
        if first.is_place and op in (*COMPARISONS, "fill") and not isinstance(node["of"][1], dict):
            texts = [first.text, literal(node["of"][1] + 1)]
        else:
            texts = [operand.number for operand in operands]
        match op:
            case "fill":
                filled = first.unless_missing(texts[0], texts[1])
                return Formula(filled, operands[1].gaps, first.is_place and texts[0] == first.text)
            case "position":
                listed = self._grid.listed(node["of"][0].get("name", "values"), node["values"])
                return Formula(f"MATCH({texts[0]},{listed},0)", gaps, is_place=True)
            case "among":
                values = ",".join(repr(v + 1 if first.is_place else v).removesuffix(".0") for v in node["values"])
                found = f"IF(ISNUMBER(MATCH({first.text},{{{values}}},0)),1,0)" if values else "0"
                return Formula(first.unless_missing(found, "0"))
            case "lookup":
                listed = self._grid.listed(node["name"], node["values"])
                return Formula(f"IF({first.place}>0,INDEX({listed},{first.place}),{texts[1]})", gaps)
        if op in _FUNCTIONS:
            return Formula(_FUNCTIONS[op].format(*texts), gaps)
        # Every operation is bracketed, because a spreadsheet ranks the minus sign and powers differently.
        joined = _SYMBOLS.get(op, op).join(texts)
        return Formula(f"IF({joined},1,0)" if op in COMPARISONS else f"({joined})", gaps)

    def _chain(self, node: Operation) -> Formula:
        chain, *others = map(self._value, node["of"])
        for other in others:
            joined = Formula(f"{chain.number}{node['op']}{other.number}", gaps_of([chain, other]))
            chain = self._grid.shorten(joined)
        return Formula(f"({chain.text})", chain.gaps)

    def _vector(self, node: Any) -> list[tuple[str, Formula]]:
        """Give the heading and formula of each item."""
        name = "spline"
        while node["op"] == "step":
            name, node = (self._statement["steps"][node["index"]][key] for key in ("name", "value"))
        if node["op"] == "vector":
            return [(label["name"], self._value(item)) for label, item in zip(node["labels"], node["of"], strict=True)]
        if id(node) not in self._splines:
            x = self._grid.keep(f"input of {name}", self._value(node["of"][0]))
            self._splines[id(node)] = spline_cells(self._grid, name, x, node["knots"], node["degree"])
        return [(f"{name}[{i}]", value) for i, value in enumerate(self._splines[id(node)])]

    def _side_by_side(self, tree: Operation) -> list[Formula]:
        """Write a tree's inputs in neighbouring columns, where each test can fetch its own by number."""
        steps = self._statement["steps"]
        own = [node["index"] if isinstance(node, dict) and node["op"] == "step" else None for node in tree["of"]]
        values = [self._value(n if i is None else steps[i]["value"]) for i, n in zip(own, tree["of"], strict=True)]
        kept = []
        for number, (index, label, value) in enumerate(zip(own, tree["labels"], values, strict=True), 1):
            shown = Formula(value.place, value.gaps, True) if label["levels"] else Formula(value.number, value.gaps)
            kept.append(self._grid.keep(f"input {number}: {label['name']}", shown))
            if index is not None:
                self._steps[index] = kept[-1]
        return kept

    def _dot(self, node: Operation) -> Formula:
        row = self._value(node["of"][1]) if len(node["of"]) > 1 else None
        items = self._vector(node["of"][0])
        if not items:
            return Formula("0")
        above: Sequence[float | None] = node["weights"][0] if row is None else [None] * len(items)
        cells = [self._grid.add(name, value.present, b) for (name, value), b in zip(items, above, strict=True)]
        if row is None:
            return Formula(f"SUMPRODUCT({self._grid.coefficients(cells)},{span(cells)})")
        table = self._nodes.coefficients([name for name, _ in items], node["weights"])
        return Formula(f"SUMPRODUCT({span(cells)},INDEX({table},{row.place},0))")
