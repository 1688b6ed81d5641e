"""A table of text for Markdown, LaTeX and Word, in which every cell stays text.

The first row is the heading, and the first column the labels. `split` rows of the body stand above a rule.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from html import escape

_Rows = Sequence[Sequence[str]]

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"${sign}$" for sign in "<>|"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        "α": r"$\alpha$",
        "χ": r"$\chi$",
        "²": "$^2$",
        "×": r"$\times$",
    }
)
_SCHEMAS = "http://schemas.openxmlformats.org"
_RULE = 'w:val="single" w:sz="6" w:space="0" w:color="000000"'
_PACKAGE = {
    "[Content_Types].xml": (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Override PartName="/word/document.xml" '
        'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>'
    ),
    "_rels/.rels": (
        f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{_SCHEMAS}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/>'
        "</Relationships>"
    ),
}


def markdown_table(rows: _Rows, note: str) -> str:
    """Write a pipe table, with the note under it."""
    head, *body = (f"| {' | '.join(map(_markdown, row))} |" for row in rows)
    return "\n".join([head, "|---|" + "---:|" * (len(rows[0]) - 1), *body, "", _markdown(note)])


def latex_table(rows: _Rows, note: str, split: int) -> str:
    """Write a ``tabular``, with the note under it."""
    # The braces keep a row that starts with [ or * from being read as part of the line break before it.
    head, *body = (" & ".join([f"{{{_latex(label)}}}", *map(_latex, cells)]) + r" \\" for label, *cells in rows)
    lines = [line for part in ([head], body[:split], body[split:]) if part for line in (r"\hline", *part)]
    begin = rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}"
    return "\n".join([begin, *lines, r"\hline", r"\end{tabular}", "", rf"{{\small {_latex(note)}}}"])


def word_table(rows: _Rows, note: str, split: int) -> bytes:
    """Give the content of a .docx file."""
    columns, ruled = len(rows[0]) - 1, {0, split, len(rows) - 1}
    grid = '<w:gridCol w:w="2600"/>' + f'<w:gridCol w:w="{6400 // columns}"/>' * columns
    style = f'<w:tblPr><w:tblW w:w="5000" w:type="pct"/><w:tblBorders><w:top {_RULE}/></w:tblBorders></w:tblPr>'
    body = "".join(_word_row(row, place == 0, place in ruled) for place, row in enumerate(rows))
    document = (
        f'<w:document xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"><w:body>'
        f"<w:tbl>{style}<w:tblGrid>{grid}</w:tblGrid>{body}</w:tbl>{_paragraph(note, 'left')}</w:body></w:document>"
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for name, part in {**_PACKAGE, "word/document.xml": document}.items():
            package.writestr(name, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>{part}')
    return content.getvalue()


def _one_line(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def _markdown(text: str) -> str:
    return re.sub(r"[&<>\[\]$\\`*_|~]", r"\\\g<0>", _one_line(text))


def _latex(text: str) -> str:
    return re.sub(r"(?:^|(?<=\())-(?=[0-9])", "$-$", _one_line(text).translate(_LATEX))


def _word_row(cells: Sequence[str], heading: bool, ruled: bool) -> str:
    rule = f"<w:tcPr><w:tcBorders><w:bottom {_RULE}/></w:tcBorders></w:tcPr>" if ruled else ""
    written = (_paragraph(text, "right" if place else "left", heading) for place, text in enumerate(cells))
    repeat = "<w:trPr><w:tblHeader/></w:trPr>" if heading else ""
    return f"<w:tr>{repeat}{''.join(f'<w:tc>{rule}{paragraph}</w:tc>' for paragraph in written)}</w:tr>"


def _paragraph(text: str, side: str, bold: bool = False) -> str:
    font = f'<w:rPr>{"<w:b/>" if bold else ""}<w:sz w:val="18"/></w:rPr>'
    run = f'<w:r>{font}<w:t xml:space="preserve">{escape(_one_line(text))}</w:t></w:r>'
    return f'<w:p><w:pPr><w:jc w:val="{side}"/></w:pPr>{run}</w:p>'
