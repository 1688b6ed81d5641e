"""The column that names roads as their signs do."""

import re

import pandas as pd

_NAMED = re.compile(r"(road|rd|street|st|str|route|rte|highway|hwy|full)_?name|signed_?(route|rte)|street|name")


def road_name_column(table: pd.DataFrame) -> str | None:
    """Find a column of text such as ``road_name``, in which several rows share a name."""
    for name, column in table.items():
        is_named = isinstance(name, str) and _NAMED.fullmatch(name.lower().replace(" ", "_"))
        if is_named and column.dtype.kind == "O" and 1 < column.nunique() < column.count():
            return str(name)
    return None
