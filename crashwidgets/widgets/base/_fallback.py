"""Static HTML for notebooks that are read without a kernel. It keeps to what JupyterLab's sanitiser lets through."""

from html import escape

from ._wire import TableData


def paragraph(text: str) -> str:
    """Write text as a paragraph."""
    return f"<p>{escape(text)}</p>" if text else ""


def details(summary: str, inside: str, *, is_open: bool = False) -> str:
    """Fold HTML under a line of text."""
    body = f'<div style="margin-left:1.5em">{inside}</div>'
    return f"<details{' open' if is_open else ''}><summary>{escape(summary)}</summary>{body}</details>"


def html_table(table: TableData) -> str:
    """Write a table that `_wire.table` made."""
    head = "".join(f"<th>{escape(column['name'])}</th>" for column in table["columns"])
    rows = "".join(f"<tr>{''.join(f'<td>{escape(text)}</td>' for text in row)}</tr>" for row in table["rows"][:30])
    return f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
