"""The answers that Python gives where the browser cannot: for a model with no statement, and as static text."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ..._words import listing, number
from ...explain._sensitivity import merged_inputs
from ...explain._site_names import unit_of
from ...explain._support import DataSupport, unlike
from ...explain._what_if import Site, Swept, changed_site, outside_range, sweep
from ...models._fit import Fit
from ...tables._variables import Variable
from ..base import _wire
from ..base._fallback import html_table, paragraph
from ._messages import LiveSite, SweepRequest


def swept(fit: Fit | None, inputs: Mapping[str, Variable], requests: Sequence[SweepRequest]) -> list[Swept]:
    """Answer the browser's requests, unless the fits have changed while they were on their way."""
    if fit is None or any(not inputs.keys() <= each["site"].keys() for each in requests):
        return []
    answers = []
    for each in requests:
        site = changed_site(each["site"], {name: each["site"][name] for name in inputs}, inputs)
        changes = [{each["name"]: value} if each["name"] in inputs else {} for value in each["values"]]
        answers.append(sweep(fit, [changed_site(site, change, inputs) for change in changes]))
    return answers


def static_view(fits: Mapping[str, Fit], site: Site, start: LiveSite, support: DataSupport | None) -> str:
    """Write the site, each fit's answer and the cautions as HTML, for a reader who has no widgets."""
    lines = [f"{name}: {_answer(fit, site)}" for name, fit in fits.items()]
    lines += [start["observed"], *outside_range(fits, site).values()]
    if support and (names := unlike(support, merged_inputs(fits.values()), site)):
        together = f"both {names[0]} and {names[1]}" if len(names) == 2 else f"all of {listing(names, len(names))}"
        lines.append(f"No {support['source']} is like this site in {together}.")
    inputs = html_table(_wire.table(pd.DataFrame([site])))
    return paragraph(start["name"]) + inputs + "".join(map(paragraph, lines))


def _answer(fit: Fit, site: Site) -> str:
    answer = sweep(fit, [site])
    (predicted,), (lower,), (upper,) = _wire.wire([answer["predicted"], answer["lower"], answer["upper"]])
    if predicted is None:
        return f"no prediction, because {answer['reason'] or 'it is too large'}"
    limits = "" if None in (lower, upper) else f", 95% confidence interval {number(lower, 3)} to {number(upper, 3)}"
    return f"{number(predicted, 3)} {unit_of(fit)}{limits}"
