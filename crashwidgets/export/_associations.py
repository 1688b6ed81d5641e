"""The modification factors and the plans of What if, as the report and the workbook both show them."""

import pandas as pd

from .._words import number
from ..explain._cmf import ASSOCIATION
from ..study._plain_words import plain_words
from ..study._record import Record
from ..study.analyses._factors import Factors
from ..study.analyses._plans import Plans


def association_tables(record: Record) -> dict[str, tuple[pd.DataFrame, list[str]]]:
    """Give each table that the user has asked for, by its title, with what it is and then its cautions."""
    tables = {}
    if (factors := record.result(Factors)) is not None:
        base = factors.base if isinstance(factors.base, str) else number(factors.base, 7)
        lead = f"Crashes at each value of {factors.variable.title}, as a multiple of those at {base}."
        tables["Modification factors"] = factors.table, [lead, *factors.notes]
    if (plans := record.result(Plans)) is not None:
        changes = [f"{name}: {'; '.join(one.words for one in own)}." for name, own in record.settings(Plans).plans]
        lead = " ".join(["The crashes that the model predicts under each plan.", *changes])
        tables["Plans"] = plans, [lead, *plans.attrs.get("notes", ())]
    return {
        title: (table, list(dict.fromkeys([lead, *map(plain_words, [*notes, ASSOCIATION])])))
        for title, (table, (lead, *notes)) in tables.items()
    }
