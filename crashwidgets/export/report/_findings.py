"""What a report opens with: the file, the period, the steps and the verdict."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._words import number
from ...checks._assess import Assessment
from ...results._observations import site_codes
from ...tables._columns import as_names, get_column
from ._section import Facts, Finding, Items


def table_facts(table: pd.DataFrame, roles: Mapping[str, Any], file: str, model: str | None) -> Facts:
    """Give the file, its period, its sites and crashes, and the model, as far as the roles tell them."""
    codes = site_codes(table, as_names(roles.get("site")))[0]
    sites = pd.Series(codes).nunique()
    crashes = _numbers(table, roles.get("target"))
    total = crashes.sum()
    return Facts(
        {
            "File": file,
            "Period": _period(table, roles),
            "Sites": f"{sites:,}" if roles.get("site") else "",
            "Rows": "" if roles.get("site") and sites == len(table) else f"{len(table):,}",
            "Crashes": f"{total:,.{0 if total % 1 == 0 else 1}f} ({roles['target']})" if len(crashes) else "",
            "Model": model or "",
        }
    )


def verdict_parts(assessment: Assessment, name: str = "") -> list[Any]:
    """Give a verdict, and what each failed check means."""
    findings = assessment.findings
    failures = findings.loc[~findings["ok"], "meaning"].tolist()
    verdict = f"{name}. {assessment.verdict}" if name else assessment.verdict
    return [Finding(verdict, assessment.ok), Items(failures) if failures else None]


def _numbers(table: pd.DataFrame, name: str | None) -> pd.Series:
    if name is None or name not in map(str, table.columns):
        return pd.Series(dtype=float)
    return pd.to_numeric(get_column(table, name), errors="coerce").dropna()


def _period(table: pd.DataFrame, roles: Mapping[str, Any]) -> str:
    if roles.get("year"):
        periods = get_column(table, roles["year"]).dropna().drop_duplicates()
        years = pd.to_numeric(periods, errors="coerce") if periods.dtype.kind != "M" else periods.dt.year
        if len(periods):
            return (
                _span(years) if years.notna().all() else " to ".join(periods.astype(str).agg(["min", "max"]).unique())
            )
    durations = _numbers(table, roles.get("duration"))
    if not len(durations):
        return "Not stated"
    return "1 year" if (durations == 1).all() else f"{_span(durations)} years"


def _span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(number(float(end)) for end in (values.min(), values.max())))
