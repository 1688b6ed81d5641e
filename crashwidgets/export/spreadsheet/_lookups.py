"""Formulas that find a category among its levels, and a site among those that a model knows."""

from collections.abc import Sequence

from ...models.equation._nodes import Operation, unpadded_places
from ._grid import Formula, Grid, literal

_JOIN = " ¦ "
# What is read as a space, as a formula writes it. CHAR(160) would depend on the computer's code page.
_SPACES = {"\t": "CHAR(9)", "\n": "CHAR(10)", "\r": "CHAR(13)", "\xa0": '"\xa0"'}


def tidy(text: str) -> str:
    """Write a text with one space between its words. TRIM alone would leave line breaks and tabs."""
    for space in _SPACES.values():
        text = f'SUBSTITUTE({text},{space}," ")'
    return f"TRIM({text})"


def level_place(grid: Grid, node: Operation, text: Formula) -> Formula:
    """Find a category's text, already tidy, among the levels, whatever its case."""
    # Each level is tidied just as the sheet tidies what is typed, so that it always matches itself.
    spaced = (name.translate(dict.fromkeys(map(ord, _SPACES), " ")) for name in node["levels"])
    listed = grid.listed(node["name"], [" ".join(filter(None, name.split(" "))) for name in spaced])
    found = _place(f"EXACT(LOWER({listed}),LOWER({text.text}))", listed)
    otherwise = "NA()" if node["otherwise"] is None else literal(node["otherwise"] + 1)
    return Formula(f"IF({found}=0,{otherwise},{found})", text.gaps, is_place=True)


def member_place(grid: Grid, node: Operation) -> Formula:
    """Find a site by its exact name or else, if it is numbered, whatever zeros pad it. A new site's place is 0."""
    heading, typed = _JOIN.join(node["names"]), [grid.inputs[name] for name in node["names"]]
    exact = _find(grid, heading, typed, [_JOIN.join(member) for member in node["members"]])
    unpadded = {place: member for member, place in unpadded_places(node["members"]).items()}
    if not any(name.isdecimal() for member in unpadded.values() for name in member):
        return Formula(exact, is_place=True)
    exact = grid.add(f"{heading}: place as typed", exact)
    # No name can equal a lone divider, which stands for the members that zeros alone tell apart.
    names = [_JOIN.join(unpadded[place]) if place in unpadded else _JOIN for place in range(len(node["members"]))]
    plain = [grid.add(f"{name}, unpadded", _unpadded(text)) for name, text in zip(node["names"], typed, strict=True)]
    return Formula(f"IF({exact}>0,{exact},{_find(grid, f'{heading}, unpadded', plain, names)})", is_place=True)


def _find(grid: Grid, heading: str, texts: Sequence[str], names: Sequence[str]) -> str:
    listed, key = grid.listed(heading, names), f'&"{_JOIN}"&'.join(texts)
    return _place(f"EXACT({listed},{key})", listed)


def _place(matches: str, listed: str) -> str:
    """Write the place of the match in a list, from 1, or 0. MATCH would read ``*`` and ``?`` as wildcards."""
    return f"SUMPRODUCT({matches}*(ROW({listed})-1))"


def _unpadded(text: str) -> str:
    """Write 007 and 7.0 as 7, and leave any text that differs from its number in more than zeros and a point."""
    whole = f'TEXT(VALUE({text}),"0")'
    same = f'SUBSTITUTE(SUBSTITUTE({text},"0",""),".","")=SUBSTITUTE({whole},"0","")'
    return f'IFERROR(IF(AND(LEN({text})>0,{same}),{whole},{text}&""),{text}&"")'
