"""Starts an exercise and marks its answers. Students: the answers are worked out in questions.py, so try the hints."""

from collections.abc import Sequence

import pandas as pd
import questions
from marking import Question


class Check:
    """Marks one exercise's answers, as in ``check(1, answer)``. `table` is this student's simulated data."""

    def __init__(self, table: pd.DataFrame, asked: Sequence[Question]) -> None:
        self.table = table
        self._questions = dict(enumerate(asked, 1))
        self._right = dict.fromkeys(self._questions, False)
        self._tried: dict[int, set[str]] = {number: set() for number in self._questions}

    def __call__(self, number: int, answer: object) -> None:
        # Running a cell again with the same answer is no new attempt.
        if answer is not ...:
            self._tried[number].add(repr(answer))
        self._right[number], reply = self._questions[number].mark(answer, len(self._tried[number]))
        print(f"Question {number}. {reply}")

    def summary(self) -> None:
        """Print the score so far."""
        left = ", ".join(str(number) for number, right in self._right.items() if not right)
        score = f"{sum(self._right.values())} of {len(self._right)} correct."
        print(f"{score} Still to do: {left}." if left else score)


def start(exercise: str, seed: int = 0) -> Check:
    """Begin an exercise, by its name. Each seed gives other crash counts, and so other answers."""
    return Check(*questions.ask(exercise, seed))
