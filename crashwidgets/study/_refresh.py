"""Making again what is out of date."""

from collections.abc import Callable

from .._errors import DataError, FitError
from ..models._progress import part
from ._record import Record
from .fits._results import Compared, Kept


def refit(record: Record) -> tuple[Callable[[Record], Record], list[str]]:
    """Do the slow work, and return the change that puts the new results in place of the old, and what failed.

    The user may have gone on meanwhile, so the change is made to the record as it then is.
    """
    dataset, compared = record.dataset, record.compared
    fresh: dict[Kept, Kept] = {}
    stale, failures = record.refittable, []
    for position, (name, kept) in enumerate(stale.items()):
        assert dataset
        with part(position / (len(stale) + 1), (position + 1) / (len(stale) + 1), name):
            try:
                fresh[kept] = kept.again(dataset)
            except (DataError, FitError) as error:
                failures.append(f"{name} could not be fitted to the rows in use. {error}")
    again = None
    if dataset and compared and record.can_compare_again:
        with part(len(stale) / (len(stale) + 1), 1, "Comparing"):
            fits = {name: fresh.get(kept, kept) for name, kept in compared.fits.items()}
            again = Compared(compared.result, compared.dataset, fits).again(dataset)

    def change(now: Record) -> Record:
        fits = {name: fresh.get(kept, kept) for name, kept in now.fits.items()}
        renewed = [name for name, kept in now.fits.items() if kept in fresh]
        return now.replace(
            fits=fits,
            current=now.current or next(reversed(renewed), None),
            compared=again if again and now.compared is compared else now.compared,
        )

    return change, failures
