"""What to write here for the things that R's and patsy's formulas have, and ours do not."""

from collections.abc import Sequence

# These mean just what one of our functions does, and are read as it.
SAME_FUNCTIONS = {"factor": "C", "as.factor": "C", "as_factor": "C", "as.character": "C", "ln": "log"}

_CONDITIONS = "A comparison is 1 or 0, so write I((a > 1) * (b > 2)) for 'and', and I((a > 1) + (b > 2) > 0) for 'or'"
_FUNCTIONS = {
    "offset": "Offsets are not terms. For offset(log(length)) pass exposure='length', without the logarithm",
    "C relevel ordered Treatment fct_relevel": "For a category with a chosen base write C(area, base='urban')",
    "numeric integer double logical int float": "For a number write the column alone, or I(1 * x) for True and False",
    "log log2 log10": "log(x) is the natural logarithm. For another base write I(log(x) / log(10))",
    "s te ti t2 lo loess pspline": "For smooth curves use cw.GAM with the plain terms, or write bs(x, df=5)",
    "ns cr cc cs rcs": "For a spline write bs(x, df=5)",
    "scale center standardize mean sd": "Write the numbers in, as in I((x - 12.5) / 3.1). Predictions do not change",
    "ifelse if_else where": "A comparison is 1 or 0, so write I(x > 5), or I((x > 5) * a + (x <= 5) * b)",
    "cut findInterval digitize": "For bands write I(x > 5) + I(x > 10), or C((x > 5) + (x > 10))",
    "pmax pmin max min maximum minimum clip": "For the larger of x and 5 write I(5 + (x > 5) * (x - 5))",
    "abs": "Write sqrt(x ** 2)",
    "power pow square": "Write I(x ** 2)",
    "interaction": "Write a:b",
    "cbind c": "Fit one target at a time, or their sum as in 'fatal + injury ~ log(aadt)'",
    "cluster strata": "Name the column of sites in the model's cluster= or groups=",
    "Q": "Put the column's name in backticks, as in `Length (km)`",
}
_SIGNS = {
    "&": _CONDITIONS,
    "!": "For 'not' write I(x == 0), or turn the comparison round",
    "%": "For a %in% b write b / a, and for x %in% c('a', 'b') write I((x == 'a') + (x == 'b'))",
    "$": "Write the column's name without its table's, or in backticks if the sign is part of it",
    "=": "To compare, write I(x == 5). Settings such as exposure= go after the formula's closing quote",
}


def for_function(function: str) -> str:
    """Say what to write in place of a function, or of its other arguments, if it is a known one."""
    return next((remedy for names, remedy in _FUNCTIONS.items() if function in names.split()), "")


def for_sign(sign: str) -> str:
    """Say what to write in place of an operator, if it is a known one."""
    return _SIGNS.get(sign, "")


def for_bar(before: Sequence[str]) -> str:
    """Tell R's three uses of a bar apart, by the brackets that are open among the signs `before` it."""
    calculating: list[bool] = []
    for previous, sign in zip(["", *before], before, strict=False):
        if sign in ("(", "{"):
            calculating.append(sign == "{" or previous == "name")
        elif sign in (")", "}") and calculating:
            calculating.pop()
    if any(calculating):
        return _CONDITIONS
    if calculating:
        return "For (1 | site) use RandomEffects(..., groups='site'), and for (1 + x | site) add slopes='x'"
    return "For the terms of extra zeros use ZeroInflated(..., zeros='x'), and for a fixed effect add C(x)"
