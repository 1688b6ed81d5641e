"""Invented treatments, for trying an appraisal out. None of their figures comes from a study."""

from ._treatment import Treatment

EXAMPLE_CRASH_COST = 100_000.0
_SOURCE = "Invented example"


def example_treatments(length: str | None) -> list[Treatment]:
    """Give a small, a middling and a large treatment. They are costed by `length`, if there is one."""
    return [
        Treatment("Example: small", 0.93, 21_000, 10, std_error=0.03, per=length, source=_SOURCE),
        Treatment("Example: medium", 0.81, 155_000, 15, upkeep=2_000, std_error=0.06, per=length, source=_SOURCE),
        Treatment("Example: large", 0.62, 1_450_000, 20, std_error=0.11, per=length, source=_SOURCE),
    ]


def is_example(treatment: Treatment) -> bool:
    """Tell an example by its name or its source, or by its figures if it has been renamed."""
    figures = [(example.cmf, example.cost) for example in example_treatments(None)]
    is_named = treatment.name.casefold().startswith("example") or treatment.source == _SOURCE
    return is_named or (treatment.cmf, treatment.cost) in figures
