"""The `layout` of a tree's view, a name that Jupyter also gives to every widget's size."""

from typing import Any

from ipywidgets.widgets.trait_types import InstanceDict

from ..._errors import DataError
from ..._words import quoted

LAYOUTS = ("rules", "diagram", "list")


class LayoutTrait(InstanceDict):
    """Jupyter's own `layout`, which sizes every widget, taking the name of a tree's layout as well."""

    def validate(self, obj: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return super().validate(obj, value)
        obj.shown_as = known_layout(value)
        return obj.layout


def known_layout(name: str) -> str:
    """Refuse a layout that is not on offer."""
    if name not in LAYOUTS:
        raise DataError(f"layout={name!r} cannot be used: it must be one of {quoted(LAYOUTS)}.")
    return name
