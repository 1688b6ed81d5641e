"""What tests of every layer share: the real tables and reference values, where they are present."""

import json
from pathlib import Path

import pandas as pd
import pytest

import crashwidgets as cw

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
# The simulated table's values are in the repository; the others need the shared folder.
CASES = ["highways", "washington", "montana", "montana_panel", "pedestrians", "calmich", "california", "nyc"]


def shared_file(*parts):
    """Give a path in the shared folder beside the checkout, or skip the test."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs ../shared/{'/'.join(parts)}, which is not part of the repository")
    return path


def reference_case(name):
    """Give a reference case: its definition, its table, and the values from Weka and R."""
    if name == "highways":
        case, expected = (
            json.loads((ROOT / "tests/reference" / f).read_text()) for f in ("cases.json", "highways.json")
        )
        return case[name], cw.datasets.load_highways(), expected
    case = json.loads(shared_file("reference", "cases.json").read_text())[name]
    table = pd.read_csv(shared_file("data", case["file"]))
    expected = json.loads(shared_file("reference", f"{name}.json").read_text())
    return case, table.query(case["keep"]) if "keep" in case else table, expected
