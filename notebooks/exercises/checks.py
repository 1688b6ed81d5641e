"""Checks for the exercises, with hints. Students: the answers are in this file, so try the hints first."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Question:
    """An answer, the `hint` for someone without it, the `lesson` that it teaches, and replies to common mistakes.

    A number is right within the relative `tolerance`, which allows for rounding to three digits.
    """

    answer: float | str
    hint: str
    lesson: str
    mistakes: Mapping[float | str, str] = field(default_factory=dict)
    tolerance: float = 0.004

    def mark(self, given: object) -> tuple[bool, str]:
        """Say whether an answer is right, and what to tell the student."""
        if given is ...:
            return False, f"Not answered yet. Hint: {self.hint}"
        if not isinstance(given, str if isinstance(self.answer, str) else numbers.Real):
            wanted = "text in quotes" if isinstance(self.answer, str) else "one number"
            return False, f"Not yet: give {wanted}, and not a {type(given).__name__}. Hint: {self.hint}"
        if self._matches(given, self.answer):
            return True, f"Correct. {self.lesson}"
        replies = (reply for mistake, reply in self.mistakes.items() if self._matches(given, mistake))
        return False, f"Not yet. Hint: {next(replies, self.hint)}"

    def _matches(self, given: object, expected: float | str) -> bool:
        if isinstance(expected, str):
            return str(given).strip().casefold() == expected.casefold()
        return isinstance(given, numbers.Real) and math.isclose(given, expected, rel_tol=self.tolerance)


class Check:
    """Marks one exercise's answers, as in ``check(1, answer)``, and remembers which are right."""

    def __init__(self, questions: Mapping[int, Question]) -> None:
        self._questions = questions
        self._right = dict.fromkeys(questions, False)

    def __call__(self, number: int, answer: object) -> None:
        self._right[number], reply = self._questions[number].mark(answer)
        print(f"Question {number}. {reply}")

    def summary(self) -> None:
        """Print the score so far."""
        left = ", ".join(str(number) for number, right in self._right.items() if not right)
        print(
            f"{sum(self._right.values())} of {len(self._right)} correct." + (f" Still to do: {left}." if left else "")
        )


def start(exercise: str) -> Check:
    """Begin an exercise, by its name in `EXERCISES`."""
    return Check(dict(enumerate(EXERCISES[exercise], 1)))


EXERCISES = {
    "overdispersion": [
        Question(
            22.716,
            "A column has the methods .var() and .mean().",
            "For Poisson counts with one mean this would be near 1.",
            {1.403: "That is the standard deviation over the mean. Use the variance."},
            tolerance=0.005,
        ),
        Question(
            4.3235,
            "Compute (observed - predicted) ** 2 / predicted, add it up with .sum(), and divide by 222 - 5.",
            "The inputs explain much of the spread, but over four times the Poisson variance is left.",
            {
                938.2: "That is the sum, Pearson's χ². Now divide it by n - p.",
                4.226: "You divided by n. Take off the number of coefficients first.",
                4.304: "The intercept is a coefficient too, so p is 5.",
            },
            tolerance=0.002,
        ),
        Question(
            0.29502,
            'Copy the line that made poisson, change the class, and look in the new fit\'s .stats["alpha"].',
            "Sections with the same inputs differ in risk by about √α, which is 54%.",
            {0.9177: 'Without exposure="length", differences in length look like overdispersion.'},
        ),
        Question(
            11.748,
            "Put μ = 20 and your α into μ + αμ², and take the square root.",
            "A year with 35 crashes would be astonishing under Poisson, and is ordinary here.",
            {
                138.0: "That is the variance. Take its square root.",
                10.863: "The variance also has the Poisson part, μ.",
            },
        ),
        Question(
            0.27063,
            'The fit\'s .coefficients is a table: use .loc["curves", "p_value"].',
            "The estimate hardly moved, but its standard error nearly tripled. The Poisson finding was a false alarm.",
            {0.0032: "That is the Poisson fit's p-value."},
            tolerance=0.02,
        ),
    ],
    "trees": [
        Question(
            "LM7",
            "Start at the top. Is speed_98 at most 85.5? Then ask about speed_sd, and so on down.",
            "Four questions placed the site. The other inputs act only through the leaf's equation.",
            {
                "LM8": "Nearly. Compare the site's trucks with the last cut again.",
                "LM11": "85 is below the first cut, so take the other branch.",
            },
        ),
        Question(
            -2.18625,
            "Multiply the leaf's coefficient of shoulder_width by the change in width.",
            "Within a leaf, each input has a straight-line effect.",
            {
                -1.4575: "That is the change for one metre, and the shoulder grows by 1.5.",
                2.18625: "Mind the sign: the coefficient is negative.",
                -5.10125: "Use the change in width, and not the new width.",
            },
            tolerance=0.007,
        ),
        Question(
            8.6776,
            "Subtract published.trace(site).prediction from the same for faster.",
            "The site moved from LM7 to LM11, and its prediction from 10.1 to 18.8.",
            {
                0.1404: "That is LM7's slope, but at 86 km/h the site is no longer in LM7.",
                18.825: "That is the new prediction. Subtract the old one.",
            },
        ),
        Question(
            86,
            'Call overgrown.fit(roads), and look in the fit\'s .stats["leaves"].',
            "With more leaves than sites, it is telling one year of a site from the next by small changes in traffic.",
        ),
        Question(
            0.01,
            "A new road is a site that the tree has not seen. Which column scores those?",
            "Larger trees learn noise, and smaller ones miss real differences.",
            {0: "That tree is best on the sites that it was fitted to. Look at the other column."},
        ),
    ],
    "splits": [
        Question(
            0.94595,
            'test["site"].isin(train["site"]) is True or False for each row, and .mean() gives the share of True.',
            "Only 4 of the 74 test rows are of a site that the model has not met.",
            {
                70: "That is the number of rows. Divide by the length of test.",
                94.595: "Give a share from 0 to 1, and not a percentage.",
                0.95652: "That is the share of the sites. Count the rows.",
            },
            tolerance=0.005,
        ),
        Question(
            0.92306,
            'Use test["site"].map(site_means), then .fillna(...) for the new sites, then .corr(test["crashes"]).',
            "It scores as well as many published models, and can say nothing at all about a new road.",
            {0.92742: "The rows of new sites were skipped. Give them the mean of train, with .fillna."},
            tolerance=0.001,
        ),
        Question(
            7.448,
            'Use cw.KFold(5, by="site", repeats=4), and read .table.loc["tree", "mae"].',
            "The tree's error rose by almost half, while the regression's barely moved.",
            {5.13: 'That is the score with random rows. Add by="site".', 5.443: "That is the regression's score."},
        ),
        Question(
            "regression",
            "Every section of that highway is new to the model. Which comparison was like that?",
            "The random split would have led you to the worse model.",
        ),
        Question(
            "later years",
            "When the model is used, what will it have seen, and what will be new?",
            'Here it is fair to remember a site, but not to see its future. Use cw.LaterYears("year").',
            {
                "random rows": "A random split lets the model see 2013 before it predicts 2011. A forecast cannot.",
                "whole sites": "That is too harsh here: you will have these sites' past records.",
            },
        ),
    ],
    "regression to the mean": [
        Question(
            0.63556,
            'Divide treated_after["crashes"].sum() by the same for treated_before.',
            "Crashes fell by 36%, after a treatment that does nothing.",
            {0.36444: "That is the fall. The CMF is the share that remains.", 1.5734: "Divide the other way round."},
            tolerance=0.008,
        ),
        Question(
            0.60779,
            "In the formula, μ is predicted, and not observed.",
            "The prediction counts for more than the site's own record.",
            {0.2242: "You used the observed count for μ. Use the prediction.", 0.39221: "That is 1 - w."},
        ),
        Question(
            9.0995,
            "Give the prediction the weight w, and the observed count the weight 1 - w.",
            "The site is worse than its peers, but about half of its 18 crashes were bad luck.",
            {12.256: "The weights are the wrong way round: w belongs to the prediction."},
        ),
        Question(
            0.99876,
            "Pass spf, treated_before and treated_after.",
            "Almost exactly the true value of 1, though another draw would not come so close.",
            {0.63556: "That is the naive CMF again."},
        ),
        Question(
            "no",
            "A CMF of 1 means no effect. Is 1 between evaluation.lower and evaluation.upper?",
            "The whole of the apparent fall was regression to the mean.",
        ),
    ],
}
