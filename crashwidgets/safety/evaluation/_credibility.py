"""How far a before-after result can be believed, given its placebo test."""

import math
from dataclasses import dataclass

import pandas as pd

from ..._words import count, number
from ...models._intervals import critical
from ._before_after import BeforeAfter
from ._placebo import Placebo


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(BeforeAfter):
    """A before-after study with its placebo test.

    Attributes
    ----------
    placebo : Placebo or None
        The same method on the years before any works. Where it could not be run, `untested` says why.
    design : tuple of str
        Which years and rows were used for what, and other remarks that are no cautions.
    corrected : BeforeAfter or None
        The result with the lasting variance and yearly calibration, if this one goes without either.
    is_trial : bool
        Whether the sites were only picked for their crashes, with no record of any works.
    """

    placebo: Placebo | None = None
    untested: str = ""
    design: tuple[str, ...] = ()
    corrected: BeforeAfter | None = None
    is_trial: bool = False

    @property
    def finding(self) -> str:
        """The result in figures."""
        interval = ""
        if not math.isnan(self.std_error):
            interval = f" ({self.level:.0%} confidence interval {self.lower:.2f} to {self.upper:.2f})"
        return (
            f"The crash modification factor is {self.cmf:.2f}{interval}: {number(self.observed)} crashes afterwards at "
            f"{count(len(self.sites), 'site')}, against {number(self.expected, 3)} expected without treatment."
        )

    @property
    def shows_effect(self) -> bool:
        """Whether the interval leaves out 1, and nothing speaks against believing it."""
        return self._is_significant and not self._doubt

    @property
    def verdict(self) -> str:
        """What may be concluded, in a sentence or two."""
        if math.isnan(self.std_error):
            return "Nothing can be concluded yet, since no crash happened afterwards. Wait for more years."
        if not self._is_significant:
            text = f"No effect is shown: the result lies between {_change(self.lower)} and {_change(self.upper)}."
            if not self.naive["lower"] <= 1 <= self.naive["upper"] and not math.isnan(self.naive["std_error"]):
                text += f" The counts alone suggest {_change(self.naive['cmf'])}, which is no evidence of an effect."
            return text
        if self._doubt:
            return f"Do not put the {_change(self.cmf)} down to a treatment. {self._doubt}"
        return f"The treated sites had {_change(self.cmf)} than expected, beyond both chance and the placebo test."

    @property
    def placebo_reading(self) -> str:
        """What the placebo test found, or why there is none."""
        return self.placebo.reading if self.placebo else f"The placebo test could not be run. {self.untested}"

    @property
    def _is_significant(self) -> bool:
        return bool(self.upper < 1 or self.lower > 1)

    @property
    def _doubt(self) -> str:
        test = self.placebo
        if self.is_trial:
            return "These sites were picked for their crashes, and nothing says that any work was done to them."
        if test is None or math.isnan(test.std_error):
            return "The method is untested on these roads, since no placebo test could be made."
        if not test.passed:
            return f"The method fails its placebo test: it finds {_change(test.cmf)} at sites where nothing was done."
        if (full := self.corrected) and (full.lower <= 1 <= full.upper or not full.lower <= self.cmf <= full.upper):
            return (
                "Allowing in full for regression to the mean and for yearly changes, the factor is "
                f"{full.cmf:.2f} ({full.lower:.2f} to {full.upper:.2f})."
            )
        # Passing shows only that the bias lies within the placebo's interval, so the result must stand clear of that.
        bias = min(test.cmf, 1) if self.cmf < 1 else max(test.cmf, 1)
        error = math.hypot(self.std_error / self.cmf, test.std_error / test.cmf)
        if math.log(self.cmf / bias) * math.copysign(1, self.cmf - 1) < critical(self.level) * error:
            return (
                "The result cannot be told from the placebo test's, in which sites where nothing was done have a "
                f"factor of {test.lower:.2f} to {test.upper:.2f}."
            )
        return ""

    def _shown(self) -> tuple[list[str], pd.DataFrame]:
        return [self.verdict, self.finding, self.placebo_reading, *self.design, *self.notes], self.methods


def _change(factor: float) -> str:
    return f"{abs(factor - 1):.0%} {'fewer' if factor < 1 else 'more'} crashes"
