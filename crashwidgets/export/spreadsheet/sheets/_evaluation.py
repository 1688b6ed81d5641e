"""The before-after study: its methods side by side, and each site's working."""

from ....study._record import Record
from ....study.analyses._evaluation import Evaluate
from ..._evaluation import methods_table
from .._sheet import Sheet


def sheets(record: Record) -> list[Sheet]:
    """Give the sheets, if any site is marked as treated."""
    if (result := record.result(Evaluate)) is None:
        return []
    factors = [f"The calibration factor of {year} is {factor:.4f}." for year, factor in result.factors.items()]
    notes = [result.verdict, result.finding, result.placebo_reading, *result.notes, *result.design, *factors]
    working = "The empirical Bayes working for each treated site. expected_after is what it would have had untreated."
    return [
        Sheet("Before-after", methods_table(result), notes, order=30),
        Sheet("Treated sites", result.sites, [working], order=31),
    ]
