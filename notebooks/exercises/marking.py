"""How one answer is marked."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Question:
    """An answer, `hints` from the faintest to the plainest, the `lesson`, and replies to common mistakes.

    A number is right within the relative `tolerance`, or when rounded to three significant digits.
    """

    answer: float | str
    hints: Sequence[str]
    lesson: str
    mistakes: Mapping[float | str, str] = field(default_factory=dict)
    tolerance: float = 0.005

    def mark(self, given: object, attempt: int = 1) -> tuple[bool, str]:
        """Say whether an answer is right, and what to tell the student. Each wrong attempt earns a plainer hint."""
        if given is ...:
            return False, "Not answered yet."
        if not isinstance(given, str if isinstance(self.answer, str) else numbers.Real):
            wanted = "text in quotes" if isinstance(self.answer, str) else "one number"
            return False, f"Not yet: give {wanted}, and not a {type(given).__name__}."
        if self._matches(given, self.answer):
            return True, f"Correct. {self.lesson}"
        replies = (reply for mistake, reply in self.mistakes.items() if self._matches(given, mistake))
        return False, f"Not yet. Hint: {next(replies, self.hints[min(attempt, len(self.hints)) - 1])}"

    def _matches(self, given: object, expected: float | str) -> bool:
        if isinstance(expected, str):
            return str(given).strip().casefold() == expected.casefold()
        if not isinstance(given, numbers.Real):
            return False
        return given == float(f"{expected:.3g}") or math.isclose(given, expected, rel_tol=self.tolerance)
