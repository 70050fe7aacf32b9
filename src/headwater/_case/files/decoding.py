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
_USUAL_CODE_PAGE = "cp1252"


def decode(source: TextFile, code_page: str | None, findings: Findings) -> str:
    """Return the text, with one kind of line end."""
    if source.content.startswith(_WORKBOOK_MARKS):
        message = "this is a workbook, not a text file. Save it as CSV, or name it .xlsx."
        raise InputError(Fault(message, source.file))
    encoding = _unicode_encoding(source.content)
    try:
        text = source.content.decode(encoding or code_page or _USUAL_CODE_PAGE)
    except UnicodeError as error:
        line = source.content[: getattr(error, "start", 0)].count(b"\n") + 1
        message = (
            f"this is not text in {encoding or code_page or 'UTF-8 or cp1252'}. Save the file as "
            "UTF-8, or name its code page in the setting files.encoding."
        )
        raise InputError(Fault(message, source.file, line)) from None
    text = text.rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        raise InputError(Fault("this is not a text file. Save it as UTF-8 text.", source.file))
    if not encoding and not code_page:
        sample = next(word for word in re.split("[,;\t\n]", text) if not word.isascii())
        findings.warnings.append(
            f"{source.file} is not Unicode and was read as Windows Western European "
            f"({_USUAL_CODE_PAGE}), which gives {sample[:40]!r}. If that is wrong, set "
            "files.encoding."
        )
    return text.lstrip("\ufeff")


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
