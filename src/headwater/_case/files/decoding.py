"""From bytes to text, whichever way an editor or a spreadsheet saved them."""

import codecs
import re

from headwater._base.errors import Fault, InputError
from headwater._case.files.grid import TextFile
from headwater._case.findings import Findings

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WESTERN = "cp1252"
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is not UTF-8, as "surrogateescape" keeps it
_OTHER_SCRIPT = re.compile(rb"[\x80-\x95\x98-\x9f\xa1-\xff]{4}")  # dashes and spaces apart


def decode(source: TextFile, code_page: str | None, findings: Findings) -> str:
    """Return the text, with one kind of line end."""
    if source.content.startswith(_WORKBOOK_MARKS):
        message = "this is a workbook, not a text file. Save it as CSV, or name it .xlsx."
        raise InputError(Fault(message, source.file))
    encoding = _unicode_encoding(source.content) or code_page
    try:
        text = source.content.decode(encoding) if encoding else _guess(source, findings)
    except UnicodeError as error:
        line = source.content[: getattr(error, "start", 0)].count(b"\n") + 1
        message = (
            f"this is not text in {encoding or 'UTF-8 or Windows Western European'}. Save the file "
            "as UTF-8, or name its code page in the setting files.encoding."
        )
        raise InputError(Fault(message, source.file, line)) from None
    text = re.sub("\r\r?\n|\r", "\n", text.rstrip("\x00\x1a")).lstrip("\ufeff")
    if "\x00" in text:
        line = text[: text.index("\x00")].count("\n") + 1
        message = "there is a NUL byte here, which text never has. Save the file as UTF-8 text."
        raise InputError(Fault(message, source.file, line))
    return text


def _guess(source: TextFile, findings: Findings) -> str:
    """Read what is not UTF-8 as Western European, unless it looks like another script."""
    content = source.content
    text = content.decode("utf-8", "surrogateescape")
    strays = _STRAY.findall(text)
    if sum(c > "\x7f" for c in text) >= 2 * len(strays):  # UTF-8, edited in an older program
        text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode(_WESTERN), text)
    elif run := _OTHER_SCRIPT.search(content):
        raise UnicodeDecodeError(_WESTERN, content, run.start(), run.end(), "another script")
    else:
        text = content.decode(_WESTERN)
    sample = next(word for word in re.split("[,;\t\r\n]", text) if not word.isascii())
    findings.warnings.append(
        f"{source.file} is not Unicode and was read as Windows Western European ({_WESTERN}), "
        f"which gives {sample[:40]!r}. If that is wrong, set files.encoding."
    )
    return text


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero beside each Latin letter.
    head = content[:2000].rstrip(b"\x00")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"
