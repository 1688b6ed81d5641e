"""A stated mean of the form exposure × inverse-link(Σ coefficient × term), read back for typesetting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._builder import Builder
from ._nodes import Node, apply, product

Label = Mapping[str, str]


def linked_mean(build: Builder, linear: Node, link: str, exposure: Sequence[Node]) -> Node:
    """State exposure × inverse-link(`linear`)."""
    linear = build.step("linear predictor", linear)
    return build.step("mean before calibration", product(*exposure, apply("exp", linear) if link == "log" else linear))


@dataclass(frozen=True)
class LinearForm:
    """The parts of such a mean. `weights` has one row, or a row for each node of a tree."""

    exposure: list[str]
    link: str
    labels: list[Label]
    weights: list[list[float | None]]

    @classmethod
    def read(cls, steps: Sequence[Mapping[str, Any]], mean: Node) -> "LinearForm":
        """Take apart what `linked_mean` stated."""

        def follow(node: Any) -> Any:
            return follow(steps[node["index"]]["value"]) if node["op"] == "step" else node

        whole = follow(mean)
        *exposure, body = map(follow, whole["of"]) if whole["op"] == "*" else [whole]
        linear = follow(body["of"][0]) if body["op"] == "exp" else body
        link = "log" if body["op"] == "exp" else "identity"
        return cls([node["name"] for node in exposure], link, follow(linear["of"][0])["labels"], linear["weights"])

    def split(self, row: int = 0) -> tuple[float | None, list[tuple[float, Label]]]:
        """Give one row's constant, if there is one, and its other coefficients with their labels."""
        weights = [float("nan") if weight is None else weight for weight in self.weights[row]]
        pairs = list(zip(weights, self.labels, strict=True))
        return next((b for b, label in pairs if not label["text"]), None), [pair for pair in pairs if pair[1]["text"]]
