"""Whether a treatment worked: a before-after study of the marked sites, and its placebo test."""

import contextlib
import dataclasses
import math
import re
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..._errors import DataError, FitError, collect_warnings
from ..._words import keywords
from ...models._fit import Fit
from ...models._progress import part
from ...safety._empirical_bayes import empirical_bayes
from ...safety.evaluation._before_after import BeforeAfter, before_after
from ...safety.evaluation._credibility import Evaluation
from ...safety.evaluation._placebo import Placebo, is_borrowed, placebo
from ...safety.evaluation._treated_sites import Panel
from .._evaluation_plan import Plan, fitted_to, panel_of, spf_code
from ._analysis import Analysis, Basis

# A placebo on a handful of sites would pass whatever the method did.
_PLACEBO_SITES, _PLACEBO_SHARES = 50, (0.2, 0.5)
_FOR_PROGRAMMERS = re.compile(r"\b[a-z_]+=|\bcw\.")


@dataclass(frozen=True)
class Evaluate(Analysis):
    """The treated sites are the `sites` listed with their years, those that a `column` dates, or the worst `share`.

    `year` is the year of the works at the worst sites, which are ranked on the years before it.
    """

    mark: str = "list"
    sites: tuple[tuple[str, int], ...] = ()
    column: str | None = None
    year: int | None = None
    share: float = 0.1
    rank_by: str = "excess"
    comparison: bool = False
    lasting: bool = True
    yearly: bool = True

    kind: ClassVar[str] = "evaluation"
    title: ClassVar[str] = "Did the treatment work?"

    def __post_init__(self) -> None:
        object.__setattr__(self, "sites", tuple((str(name), _year(year)) for name, year in self.sites))
        object.__setattr__(self, "year", None if self.year is None else _year(self.year))
        if self.mark not in ("list", "column", "worst") or self.rank_by not in ("excess", "observed"):
            raise DataError("The treated sites come from a list or a column, or are the worst by excess or by count.")
        if not isinstance(self.share, int | float) or not 0 < self.share <= 0.5:
            raise DataError("The share of worst sites must be above 0% and at most 50%.")

    def applies(self, basis: Basis) -> bool:
        marked = {"list": self.sites, "column": self.column, "worst": self.year is not None}[self.mark]
        return basis.fit is not None and bool(marked)

    def run(self, basis: Basis, *earlier: Any) -> Evaluation:
        assert basis.fit
        try:
            with collect_warnings(), part(0, 0.5, "Fitting to the untreated rows"):
                plan, cautions = self._plan(basis)
                spf, _, fitting = plan.spf(basis.fit)
            with collect_warnings() as warnings:
                study = self._study(plan, spf)
        except (DataError, FitError) as error:
            raise type(error)(_plain(str(error)) or str(error)) from None
        with part(0.5, 1, "Placebo test"):
            test, untested = self._placebo(plan, basis.fit)
        cautions += [*plan.cautions(basis.fit), *warnings]
        if self.lasting and not self._arguments(plan, spf)["alpha"]:
            cautions.append("The lasting variance cannot be estimated here, so the textbook's weights are used.")
        remarks = [note for note in study.notes if note not in cautions]
        return Evaluation(
            **{**vars(study), "notes": _all_plain(cautions)},
            placebo=test,
            untested=untested,
            design=_all_plain([*plan.design(), fitting, *remarks]),
            corrected=self._corrected(plan, spf),
            is_trial=self.mark == "worst",
        )

    def _study(self, plan: Plan, spf: Fit) -> BeforeAfter:
        others: dict[str, Any] = {}
        if self.comparison:
            others["comparison"] = plan.periods(np.isnan(plan.works))
        elif self.yearly:
            others["untreated"] = plan.dataset.data[plan.untouched]
        if others and not (np.isnan(plan.works) & plan.untouched).any():
            raise DataError("Every site is marked as treated. The study needs untreated sites in the table too.")
        before, after = plan.periods(plan.treated)
        return before_after(spf, before, after, **self._arguments(plan, spf), **others)

    def _corrected(self, plan: Plan, spf: Fit) -> BeforeAfter | None:
        """Give the default method's result, against which a weaker method's is judged."""
        default = dataclasses.replace(self, comparison=False, lasting=True, yearly=True)
        with collect_warnings(), contextlib.suppress(DataError, FitError):
            return None if default == self else default._study(plan, spf)
        return None

    def code(self, basis: Basis) -> str:
        assert basis.fit
        try:
            with collect_warnings():
                plan = self._plan(basis)[0]
                spf, rows, _ = plan.spf(basis.fit)
        except (DataError, FitError):
            return "evaluation = None  # The treated sites cannot be studied in these rows. The Evaluate tab says why."
        lines, others = [*plan.code(), f"spf = {spf_code(basis.fit, rows)}"], ""
        if self.comparison:
            group = f"data[works.isna() & (year < {plan.first})], data[works.isna() & (year > {plan.last})]"
            others = f", comparison=({group})"
        elif self.yearly:
            others = ", untreated=data[untouched]"
        lines.append(f"evaluation = cw.before_after(spf, before, after{keywords(self._arguments(plan, spf))}{others})")
        if self._placebo(plan, basis.fit)[0]:
            rows = f"data[untouched & (year < {plan.first})]"
            lines += [f"placebo = cw.placebo(fit, {rows}{keywords(self._placebo_arguments(plan))})", "print(placebo)"]
        return "\n".join(lines)

    def _plan(self, basis: Basis) -> tuple[Plan, list[str]]:
        assert basis.fit
        panel = panel_of(basis.dataset)
        if self.mark == "list":
            works, notes = panel.listed(dict(self.sites))
        elif self.mark == "worst":
            works, notes = self._worst(basis, panel)
        elif self.column in basis.fit.inputs:
            raise DataError(
                f"The model reads {self.column!r}, so it would take the credit for the treatment's effect. "
                "Fit a model without that column."
            )
        else:
            works, notes = panel.recorded(basis.dataset.data, str(self.column))
        return Plan(basis.dataset, panel, panel.by_row(works), self.comparison), notes

    def _worst(self, basis: Basis, panel: Panel) -> tuple[np.ndarray, list[str]]:
        """Rank the sites as they would have been ranked at the time, knowing nothing of later years."""
        assert basis.fit
        assert self.year is not None
        roles, is_early = basis.dataset.roles, panel.year < self.year
        if not is_early.any():
            raise DataError(f"The table has no year before {self.year} in which to find the worst sites.")
        early = basis.dataset.data[is_early]
        ranking = empirical_bayes(fitted_to(basis.fit, early), early, roles["site"], period=roles["year"])
        ranked = panel.site[is_early][ranking.sort_values(self.rank_by, ascending=False, kind="stable")["position"]]
        works = np.full(len(panel.names), np.nan)
        works[ranked[: math.ceil(self.share * len(ranked))]] = self.year
        return works, [
            f"These are the worst sites before {self.year}, not a record of works. Unless they were in fact treated, "
            "their true factor is 1, and any other result is chance or the method's own error."
        ]

    def _arguments(self, plan: Plan, spf: Fit) -> dict[str, Any]:
        """Without yearly factors, the lasting variance has only the years that the model was fitted to."""
        has_history = not is_borrowed(spf) and sum(year < plan.last for year in plan.panel.years) > 1
        return self._shared(plan, has_history)

    def _placebo_arguments(self, plan: Plan) -> dict[str, Any]:
        sites, (few, most) = len(plan.panel.names), _PLACEBO_SHARES
        share = max(plan.panel.has(plan.treated).sum() / sites, min(_PLACEBO_SITES / sites, few))
        return {
            **self._shared(plan, sum(year < plan.first for year in plan.panel.years) > 2),
            "share": float(f"{min(share, most):.2g}"),
            "rank_by": self.rank_by,
            "yearly": self.yearly and not self.comparison,
            "comparison": self.comparison,
        }

    def _shared(self, plan: Plan, has_history: bool) -> dict[str, Any]:
        roles = plan.dataset.roles
        lasting = self.lasting and (has_history or (self.yearly and not self.comparison))
        alpha = "lasting" if lasting else None
        return {"site": roles["site"], "period": roles["year"], "years": roles["duration"] or 1, "alpha": alpha}

    def _placebo(self, plan: Plan, fit: Fit) -> tuple[Placebo | None, str]:
        if sum(year < plan.first for year in plan.panel.years) < 2:
            return None, f"It needs two years before the first works, which were in {plan.first}."
        rows = plan.dataset.data[plan.untouched & (plan.panel.year < plan.first)]
        try:
            with collect_warnings():
                return placebo(fit, rows, **self._placebo_arguments(plan)), ""
        except (DataError, FitError) as error:
            return None, _plain(str(error))


def _year(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 3000 or value % 1:
        raise DataError(f"The year of the works must be a whole year, such as 2021, and not {str(value)[:40]}.")
    return int(value)


def _plain(message: str) -> str:
    """Leave out the sentences that tell a programmer which argument to pass."""
    return " ".join(text for text in re.split(r"(?<=\.) (?=[A-Z])", message) if not _FOR_PROGRAMMERS.search(text))


def _all_plain(messages: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(_plain, messages))))
