"""What the pruning slider of a tree's view is sent."""

from typing import TypedDict

import numpy as np

from ...charts._complexity import pruning_chart
from ...comparison._pruning_curve import Pruning
from ...models._fit import Fit
from ...models._registry import model_code
from ..base import _wire


class TreeSizes(TypedDict):
    """The slider's stops. `needs` gives, by node, the least of them at which the node is split."""

    sizes: list[int]
    needs: list[int]
    can_keep: bool


class HeldOutErrors(TypedDict):
    """The error at each of the slider's stops."""

    errors: list[float]
    measure: str
    method: str
    chart: _wire.Spec


def sizes(pruning: Pruning) -> TreeSizes:
    """List the sizes to which a tree can be pruned."""
    subtrees = pruning.subtrees
    return {"sizes": subtrees.sizes.tolist(), "needs": subtrees.needs.tolist(), "can_keep": bool(pruning.model(1))}


def held_out(pruning: Pruning) -> HeldOutErrors:
    """Cross-validate every size, which takes as long as several fits."""
    errors, method = pruning.cross_validate()
    chart = _wire.spec(pruning_chart(pruning.measure, int(pruning.subtrees.sizes[-1])))
    return {"errors": errors.tolist(), "measure": pruning.measure, "method": method, "chart": chart}


def kept_note(pruning: Pruning, most: int, fit: Fit) -> str:
    """Say how a smaller tree was fitted, and whether it is the very one that the slider showed."""
    whole, subtrees = pruning.fit, pruning.subtrees
    rows = whole._design.observe(whole._training)
    shown = whole._tree.predict(rows.x, rows.exposure, subtrees.ends(most)[whole._tree.route(rows.x)])
    is_same = np.allclose(fit.predict(rows.table.iloc[rows.positions]), shown * whole.calibration)
    verdict = "It is the tree shown here" if is_same else "It was fitted afresh, and differs from the tree shown here"
    return f"{model_code(fit.model)} is now this view's pruned_fit. {verdict}."
