"""Saved studies of earlier format versions, rewritten in the present one."""

from collections.abc import Mapping
from typing import Any


def migrate(saved: Mapping[str, Any]) -> Mapping[str, Any]:
    """Bring the content of a file up to the present version."""
    return _from_version_1(saved) if saved["version"] == 1 else saved


def _from_version_1(saved: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 had filters for its only steps, and one set of roles, which belonged to the table in use."""
    in_use = None if saved["selection"] is None else saved["selections"][saved["selection"]]["source"]
    datasets = [
        {
            "source": selection["source"],
            "steps": [_item("filter", rule) for rule in selection["filters"]],
            "roles": saved["roles"] if selection["source"] == in_use else {},
            "chosen": list(saved["roles"]),
            "notes": [],
        }
        for selection in saved["selections"]
    ]
    comparison = saved["comparison"]
    if comparison:
        rows = datasets[comparison["selection"]]
        datasets.append({**rows, "roles": {**rows["roles"], "site": comparison["site"]}})
        comparison = {**comparison, "dataset": len(datasets) - 1, "sampled": False}
    views = dict(saved["views"])
    return {
        **saved,
        "sources": [{**source, "warnings": []} for source in saved["sources"]],
        "datasets": datasets,
        "dataset": saved["selection"],
        "fits": [{**kept, "dataset": kept["selection"], "reasons": []} for kept in saved["fits"]],
        "comparison": comparison,
        "analyses": [_item("ranking", views.pop("Screen", {}))],
        "title": "",
        "author": "",
        "views": views,
    }


def _item(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {"kind": kind, "settings": settings, "sources": {}}
