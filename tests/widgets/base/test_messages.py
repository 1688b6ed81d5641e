"""Python and TypeScript agree on every message, and widgets keep to their own private members."""

import ast
from typing import NotRequired, TypedDict

import pytest

from helpers import ROOT
from scripts import make_messages


def test_the_typescript_messages_are_those_that_python_declares():
    for name, content in make_messages.files().items():
        assert (ROOT / "js/src" / name).read_text(encoding="utf-8") == content, "run scripts/make_messages.py"


def test_annotations_become_the_same_types_in_typescript():
    class Point(TypedDict):
        at: tuple[float, str | None]
        tags: NotRequired[dict[str, list[bool]]]

    translator = make_messages.Translator()
    assert translator.translate(tuple[Point, ...]) == "Array<Point>"
    assert translator.named == {
        "Point": "{\n  at: [number, string | null];\n  tags?: Record<string, Array<boolean>>;\n}"
    }
    with pytest.raises(TypeError, match="cannot be sent"):
        translator.translate(set[int])


def test_no_widget_touches_the_private_members_of_another():
    classes = make_messages.widgets().values()
    private = {name for cls in classes for name in dir(cls) if name.startswith("_") and not name.startswith("__")}
    private -= {"_repr_html_", "_trait_values", "_notify_trait"}
    reaching = [
        f"{path.name}: {ast.unparse(node)}"
        for path in (ROOT / "crashwidgets/widgets").rglob("*.py")
        if path.parent.name != "base"  # These are the base class's own helpers.
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr in private
        and not ast.unparse(node.value).endswith(("self", "super()", "study"))
    ]
    assert reaching == []
