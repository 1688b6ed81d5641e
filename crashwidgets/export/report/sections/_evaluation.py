"""Whether the treatment worked."""

from ....charts._decisions import before_after_chart
from ....study._record import Record
from ....study.analyses._evaluation import Evaluate
from ..._evaluation import methods_table
from .._section import Aside, Facts, Finding, Heading, Items, Section, Table

_SITE_COLUMNS = ["observed_before", "expected_before", "expected_after", "observed_after"]


def section(record: Record) -> Section | None:
    """Give the verdict before the figures, so that nobody quotes a factor that the study does not support."""
    if (result := record.result(Evaluate)) is None:
        return None
    factors = {str(year): f"{factor:.3f}" for year, factor in result.factors.items()}
    parts = [
        Finding(result.verdict, ok=result.shows_effect),
        result.finding,
        methods_table(result, as_text=True),
        before_after_chart(result),
        Heading("Placebo test"),
        result.placebo_reading,
        Heading("How it was worked out"),
        Items(result.design),
        *([Aside("Yearly calibration factors:"), Facts(factors)] if factors else []),
        Table.of(result.sites[_SITE_COLUMNS].sort_values("observed_before", ascending=False), 20, "site"),
    ]
    return Section(Evaluate.title, parts, order=25, cautions=result.notes, anchor="evaluation")
