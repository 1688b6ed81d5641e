"""A column's distinct texts -> whether they are numbers, and which. Files and callers' tables are both read here."""

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import DataError, warn
from .._words import quoted
from ._headings import names_identifier, names_kind, names_measure, names_percentage, names_place, names_thousands
from ._numbers import is_number, read_number

_WHOLE_LINES = re.compile(r"(?:-?[0-9]{1,18}\n)*+")
_CODE_LINE = re.compile(r"^(?:0[0-9]+|[0-9]+E[0-9]+|[0-9]{16,})$", re.MULTILINE)
PADDED_LINE = re.compile(r"^0[0-9]+$", re.MULTILINE)
_LETTERED_CODE = re.compile(r"[A-Za-z]{1,4}[-_ ]?[0-9][\w.-]*|[0-9]+[-_]?[A-Za-z]{1,2}[0-9]*")
_SHORT_CODE = re.compile(r"[A-Za-z]|[A-Z0-9]{2}")
# What a spreadsheet writes for a formula that failed (#DIV/0!, #WERT!, #NV, Err:502) or a cell too narrow.
_ERROR_VALUE = re.compile(r"#[^\s#]+[!?]|#N[/.]?[ABDV]|#Н/Д|#{3,}|Err:[0-9]{3}")
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True, eq=False)
class Survey:
    """The distinct texts of a column, each with its number of `rows` and its value under either decimal mark.

    `stored` counts the column's other cells, which the file already holds as numbers.
    """

    name: str
    texts: Sequence[str]
    rows: np.ndarray
    point: np.ndarray
    comma: np.ndarray
    units: np.ndarray
    stored: int = 0

    @classmethod
    def of(cls, name: str, texts: Sequence[str], rows: np.ndarray, stored: int = 0) -> "Survey":
        units = np.full(len(texts), "", dtype=object)
        if _WHOLE_LINES.fullmatch(lines := "\n".join(texts) + "\n") and lines.count("\n") == len(texts):
            point = comma = np.array(texts, dtype=float)
        elif len(texts) > 2000 and not any(map(is_number, texts[:: len(texts) // 500])):
            point = comma = np.full(len(texts), np.nan)
        elif is_truth(texts):
            point = comma = np.array([_TRUTH[text.lower()] for text in texts])
        else:
            readings = np.array([read_number(text) for text in texts], dtype=object)
            point, comma, units = readings[:, 0].astype(float), readings[:, 1].astype(float), readings[:, 2]
        return cls(name, texts, rows, point, comma, units, stored)

    @functools.cached_property
    def words(self) -> np.ndarray:
        """Mark the texts that are numbers under neither convention."""
        return np.isnan(self.point) & np.isnan(self.comma)

    @functools.cached_property
    def ambiguous(self) -> np.ndarray:
        """Mark the texts, such as 12,500, that are different numbers under the two conventions."""
        return ~np.isnan(self.point) & ~np.isnan(self.comma) & (self.point != self.comma)

    @functools.cached_property
    def votes(self) -> dict[str, int]:
        """Count the rows that only a decimal point explains, and those that only a decimal comma does."""
        with_point, with_comma = ~np.isnan(self.point), ~np.isnan(self.comma)
        return {".": self.rows[with_point & ~with_comma].sum(), ",": self.rows[with_comma & ~with_point].sum()}

    @property
    def mark(self) -> str | None:
        """The decimal mark that this column's own cells show, if any."""
        return max(self.votes, key=self.votes.__getitem__) if any(self.votes.values()) else None

    @functools.cached_property
    def is_mostly_numbers(self) -> bool:
        """Tell numbers with stray words from categories, of which a few may look like numbers."""
        share = self.rows[self.words].sum() / max(self.rows.sum() + self.stored, 1)
        if 0 < share < 1 and all(map(_ERROR_VALUE.fullmatch, itertools.compress(self.texts, self.words))):
            return True
        if share == 0 or share > 0.5 or names_identifier(self.name):
            return bool(share == 0)
        if self.mixes_codes:
            return False
        if self.words.sum() == 1 or names_measure(self.name):
            return True
        return bool(share <= 0.2) and sum(map(bool, map(_LETTERED_CODE.fullmatch, self.where(self.words)))) < 2

    @property
    def mixes_codes(self) -> bool:
        """Tell a list of codes that runs out of digits and goes on in letters (1, 2, 9, A, B) from stray words."""
        letters, digits = self.where(self.words), self.where(~self.words)
        if not all(_SHORT_CODE.fullmatch(text) for text in letters) or not all(map(str.isdigit, digits)):
            return False
        if names_kind(self.name):
            return True
        distinct = {text.upper() for text in letters}
        return len(distinct) > 1 and max(map(len, digits), default=0) <= 2 and not names_measure(self.name)

    @functools.cached_property
    def codes(self) -> list[str]:
        """Give a text that a number would not keep intact (007, 1E5), or two that it would confuse (1.10, 1.1)."""
        measure = names_measure(self.name)
        if is_truth(self.texts):
            return []
        if measure and not names_place(self.name):
            # A measure is padded to one width, if at all.
            zeroed = {len(text): text for text in PADDED_LINE.findall("\n".join(self.texts))}
            return list(zeroed.values())[:1] if len(zeroed) > 1 else []
        if found := _CODE_LINE.search("\n".join(self.texts)):
            return [found[0]]
        if measure or self.point is self.comma:
            return []
        if names_identifier(self.name):
            odd = re.compile(r"[0-9]+[.,][0-9]+0|[0-9]+[eE][0-9]+|.*[a-df-zA-DF-Z].*|.*-")
            if matches := [text for text in self.texts if odd.fullmatch(text)]:
                return matches[:1]
        if np.fmin.reduce(self.point, initial=1) < 1 or np.fmin.reduce(self.comma, initial=1) < 1:
            return []  # Sections are numbered from 1, so these are measurements typed to different precisions.
        padded = (text for text in self.texts if re.fullmatch(r"[0-9]+[.,][0-9]*[1-9]0+", text))
        known = set(self.texts)
        return next(([text, text.rstrip("0")] for text in padded if text.rstrip("0") in known), [])

    @property
    def is_category(self) -> bool:
        """Tell whether a model should take the texts as levels. As an input, 1.10 beside 1.1 is a number."""
        return not self.is_mostly_numbers or len(self.codes) == 1

    def where(self, chosen: np.ndarray) -> list[str]:
        return [self.texts[i] for i in np.flatnonzero(chosen).tolist()]

    @property
    def may_be_slip(self) -> bool:
        """Tell whether the mark rests on so few cells that they may be mistyped, as one 12,50 among 12,500s."""
        doubtful = self.rows[self.ambiguous].sum()
        if not self.mark or not self.votes[self.mark] <= max(1, doubtful / 50) < doubtful:
            return False
        # 0.125 and 1,250,000 are no slips: they are written just as the doubtful cells are.
        deciding = self.where(np.isnan(self.point) != np.isnan(self.comma))
        return not all(re.search(r"[.,][0-9]{3}$", text) for text in deciding)

    def choose_mark(self, prevailing: str | None, separator: str | None) -> str | None:
        """Settle the decimal mark, or give None where the column can be read in two ways.

        `prevailing` is the mark that the table's other columns agree on.
        """
        doubtful = self.rows[self.ambiguous].sum()
        if not doubtful:
            return self.mark or "."
        usual = prevailing or ("." if separator == "," else None)
        if self.mark:
            return None if self.may_be_slip and usual not in (None, self.mark) else self.mark
        texts = self.where(self.ambiguous)
        # Nobody writes 830 beside 12.500 unless the mark groups thousands.
        grouped = ((self.point == self.comma) & (self.point >= 100)).any() and any(text.endswith("0") for text in texts)
        large, has_comma = names_thousands(self.name), any("," in text for text in texts)
        # The other columns may be coordinates or section numbers, which have points in any country.
        if prevailing == "." and not has_comma and (grouped or (large and separator == ";")):
            return None
        if prevailing == "." and has_comma and separator == ";" and not (grouped or large):
            return None
        if prevailing or separator == ";":
            return prevailing
        if has_comma:
            return "." if grouped or large or usual else None
        return None if grouped or (large and not usual) else "."

    def refuse_ambiguity(self, remedy: str) -> DataError:
        first = int(self.ambiguous.argmax())
        return DataError(
            f"In column {self.name!r}, {self.texts[first]!r} could be {self.point[first]:g} (with a decimal point) or "
            f"{self.comma[first]:g} (with a decimal comma). {remedy}"
        )

    def numbers(self, mark: str, percent: str | None = None) -> tuple[np.ndarray, str]:
        """Give each text's value, NaN where it has none, and the column's unit.

        A cell in another unit than most is not converted: it counts as a stray word.
        """
        values = self.point if mark == "." else self.comma
        units = sorted(set(self.units[~np.isnan(values)]) - {""})
        if not units:
            return values, ""
        unit = max(units, key=lambda unit: self.rows[self.units == unit].sum())
        marked = self.units == unit
        bare = (self.units == "") & ~np.isnan(values)
        if self.rows[marked].sum() < self.rows[bare].sum() + self.stored and unit not in self.name.lower():
            return np.where(bare, values, np.nan), ""
        values = np.where(marked | bare, values, np.nan)
        example = f"In column {self.name!r}, {quoted(self.where(marked), 1).split(' and ')[0]} was read as"
        if unit != "%":
            warn(f"{example} {values[marked][0]:g}, and so on: the unit is {unit!r}.")
            return values, unit
        if percent is None:
            percent = "points" if names_percentage(self.name) or (np.abs(values[bare]) > 1).any() else "fraction"
            shown = values[marked][0] / (1 if percent == "points" else 100)
            warn(f"{example} {shown:g}, and so on. read_table's percent='points' or 'fraction' chooses the scale.")
        if percent == "points":
            return values, unit
        # Dividing the decimal text gives 0.341 for 34.1%, where dividing the float can miss by a last digit.
        return np.where(marked, [float(f"{value / 100:.15g}") for value in values], values), ""


def is_truth(texts: Sequence[str]) -> bool:
    """Tell whether every text is true or false."""
    return all(text.lower() in _TRUTH for text in texts)
