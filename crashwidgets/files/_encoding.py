"""A text file's bytes -> UTF-8, by its mark, its content or, failing those, a guess that the user is told of."""

import codecs
import re

from .._errors import DataError, warn
from .._words import quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874"]
# French, German, Spanish and Catalan, Portuguese, Italian, the Nordic languages, Dutch; Turkish; Czech, Slovak,
# Polish, Hungarian, Croatian, Romanian; Lithuanian, Latvian.
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûüÿ äöüßé áéíóúüñ¿¡ºªàèòçï áâãàçéêíóôõúº àèéìòù æøåäöéü éëïöèü",
    "cp1254": "çğıİöşüâîû",
    "cp1250": "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž",
}
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}+[\x80-\xff][\x40-\x7e\x80-\xff]*+")
_SAMPLE = 100_000


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """Give the content as UTF-8 without a mark, and the name of the encoding that it was in."""
    encoding = encoding or _declared(content)
    if encoding:
        return _recode(content, encoding), encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample := content[:4096].replace(b"\0", b""))) > len(sample) / 50:
        raise DataError("It is not text, nor a kind of table that can be read. Save it as CSV or xlsx.")
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError as error:
        return _guess(content, error.start)
    return content.removeprefix(codecs.BOM_UTF8), "utf-8"


def _declared(content: bytes) -> str | None:
    """Name the encoding that a byte-order mark shows, or the zero in every second byte of unmarked UTF-16."""
    if marked := next((name for mark, name in _MARKS.items() if content.startswith(mark)), None):
        return marked
    even, odd = content[0:2000:2], content[1:2000:2]
    for name, high, low in [("utf-16-le", odd, even), ("utf-16-be", even, odd)]:
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return name
    return None


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(f"Line {line} is not valid {encoding}. Pass the right encoding=, such as 'cp1252'.") from None
    except (LookupError, ValueError):
        raise DataError(f"encoding={encoding!r} is not known. Try 'utf-8', 'utf-16' or 'cp1252'.") from None


def _guess(content: bytes, first_bad: int) -> tuple[bytes, str]:
    words = _foreign_words(content)
    sound = [word for word in words if _decodes(word, "utf-8")]
    if content.startswith(codecs.BOM_UTF8) or 2 * len(sound) >= len(words):
        line = content.count(b"\n", 0, first_bad) + 1
        warn(f"The file is UTF-8 but for some bytes, the first in line {line}. They were read as cp1252.")
        return _mend(content.removeprefix(codecs.BOM_UTF8)), "utf-8"
    encoding = _code_page(words, content)
    shown = quoted([word.decode(encoding, "replace")[:30] for word in words[:3]])
    warn(f"The file is not UTF-8, and was read as {encoding}, which gives {shown}. If that is wrong, pass encoding=.")
    return content.decode(encoding).encode(), encoding


def _foreign_words(content: bytes) -> list[bytes]:
    lines = b"\n".join(line for line in content.split(b"\n") if not line.isascii())
    start = re.search(rb"[\x80-\xff]", lines)
    offset = max(start.start() - 20, 0) if start else 0
    words = _FOREIGN_WORD.findall(lines[offset : offset + _SAMPLE])
    # The sample may end in the middle of a character.
    return list(dict.fromkeys(words[:-1] if len(lines) > offset + _SAMPLE and len(words) > 1 else words))


def _code_page(words: list[bytes], content: bytes) -> str:
    """Prefer Western Europe's, where accents stand among plain letters: detectors are unreliable on a few words."""
    if page := _double_byte_page(words, content):
        return page
    foreign = [word for word in words if re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff].){2}[\x80-\xff]", word)]
    # A word such as "Děčín" is dense with accents, but has plain letters too.
    latin = _latin_page(words, content) if all(re.search(rb"[A-Za-z]", word) for word in foreign) else None
    if latin:
        return latin
    if 4 * len(foreign) > len(words) or not _decodes(content, "cp1252"):
        from charset_normalizer import from_bytes

        candidates = _CODE_PAGES if foreign else ["cp1250", "cp850"]
        for match in from_bytes(b" ".join(words), cp_isolation=candidates, threshold=0.5):
            if _decodes(content, match.encoding):
                return match.encoding
    # Polish and Czech letters show in cp1252 as signs in the middle of words.
    if any(re.search(rb"[\xa3\xa5\xb3\xb9\xbe\xbf\x9f][a-z\xe0-\xff]", word) for word in words):
        return "cp1250" if _decodes(content, "cp1250") else "latin-1"
    return "cp1252" if _decodes(content, "cp1252") else "latin-1"


def _double_byte_page(words: list[bytes], content: bytes) -> str | None:
    """Know Chinese and Korean by their everyday characters, which fill known ranges of pairs of bytes."""
    runs = re.findall(rb"[\x80-\xff]+", b" ".join(words))
    leads = [byte for run in runs for byte in run[::2]]
    if len(leads) < 4 or sum(len(run) % 2 for run in runs) > len(runs) / 20:
        return None
    letters = [byte for byte in leads if not 0xA1 <= byte <= 0xA3]
    # Cyrillic and Greek capitals make such pairs too, but have no byte below 0xC0.
    if sum(0xB0 <= byte <= 0xD7 for byte in letters) <= 0.9 * len(letters) or min(b"".join(runs)) >= 0xC0:
        return None
    page = "cp949" if max(letters) <= 0xC8 and len(letters) >= 6 else "gb18030"
    return page if _decodes(content, page) else None


def _latin_page(words: list[bytes], content: bytes) -> str | None:
    """Choose the code page in which the letters are all of one language. Western Europe's wins a tie."""
    sample = b" ".join(words)
    for page, alphabets in _ALPHABETS.items():
        # Czech and Turkish letters can show as signs in another page, and count against it.
        letters = [c for c in sample.decode(page, "replace") if not c.isascii() and c not in "‘’“”„«»–—…°€§²·\xa0"]
        for alphabet in alphabets.split():
            known = alphabet + alphabet.upper()
            if sum(letter in known for letter in letters) >= 0.97 * len(letters) and _decodes(content, page):
                return page
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _mend(content: bytes) -> bytes:
    stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return content.decode(errors="surrogateescape").translate(stray).encode()
