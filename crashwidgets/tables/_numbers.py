"""One cell of text -> a number, under each of the two conventions for the decimal mark."""

import math
import re
import unicodedata

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "<null>", "(null)", "#null!", "\\n"}
    | {"-", "--", "---", "−", "–", "—", "?", ".", ".."}
)
LONGER_THAN_MISSING = max(map(len, _MISSING)) + 1
_UNIT_WORDS = (
    "km kms m mi mile miles meters metres ft feet in cm mm yd mph kph kmph km/h km/hr m/s vpd vph veh veh/day veh/d "
    "veh/h veh/hr vehicles vehicles/day pcu pcu/day pcu/h s sec min h hr hrs hours days yr yrs year years lane lanes "
    "kg t deg ° °c °f % $ € £ ¥ ₹ usd eur inr"
)
UNITS = frozenset(_UNIT_WORDS.split())
_PARTS = re.compile(
    r"(?P<sign>[-+]?) ?(?P<currency>[$€£¥₹]?) ?(?P<late_sign>-?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)?(?P<last_sign>-?) ?(?P<unit>[^0-9]{0,12})"
)
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'", "٫": ".", "٬": "'"})
_INFINITE = {sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")}
_LONGEST = 400
_NOT_A_NUMBER = (math.nan, math.nan, "")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    """Match digits in threes, or in India's twos and then three, with an optional fraction."""
    grouped = rf"[1-9][0-9]{{0,2}}([{group}' ])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)+)[0-9]{{3}}"
    return re.compile(rf"(?:[0-9]*|{grouped})(?:[{decimal}][0-9]*)?")


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")
_AS_POINT, _AS_COMMA = str.maketrans("", "", ",' "), str.maketrans(",", ".", ".' ")


def is_missing(text: str) -> bool:
    """Tell whether a cell's text stands for no value. "None" does not: it is a kind of median."""
    return len(text) < LONGER_THAN_MISSING and text.lower() in _MISSING


def read_number(text: str) -> tuple[float, float, str]:
    """Give a text's value with a decimal point, its value with a decimal comma, and the unit written beside it.

    A reading that the text does not allow is NaN.

    >>> read_number("12,500"), read_number("1,41,526"), read_number("−0,5 km")
    ((12500.0, 12.5, ''), (141526.0, nan, ''), (nan, -0.5, 'km'))
    """
    if len(text) > _LONGEST:
        return _NOT_A_NUMBER
    if not text.isascii():
        text = _in_plain_digits(text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    parts = _PARTS.fullmatch(text.removeprefix("'"))
    if not parts:
        value = _INFINITE.get(text.lower(), math.nan)
        return value, value, ""
    sign, digits = parts["sign"] + parts["late_sign"] + parts["last_sign"], parts["digits"]
    unit, exponent = parts["currency"] + parts["unit"], parts["exponent"] or ""
    # A lone capital is a suffix, as in route 9S or 2M for two million.
    if len(sign) > 1 or (unit and (unit.lower() not in UNITS or (len(unit) == 1 and unit.isupper()))):
        return _NOT_A_NUMBER
    point = float(sign + digits.translate(_AS_POINT) + exponent) if _WITH_POINT.fullmatch(digits) else math.nan
    comma = float(sign + digits.translate(_AS_COMMA) + exponent) if _WITH_COMMA.fullmatch(digits) else math.nan
    return point, comma, unit.lower()


def is_number(text: str) -> bool:
    """Tell whether a text is a number under either convention."""
    point, comma, _ = read_number(text)
    return not (math.isnan(point) and math.isnan(comma))


def _in_plain_digits(text: str) -> str:
    """Rewrite other scripts' digits and typographic signs. A raised digit, as in 10², is no digit."""
    return "".join(
        str(int(c)) if c.isdecimal() else c if c.isnumeric() else unicodedata.normalize("NFKC", c) for c in text
    ).translate(_SIGNS)
