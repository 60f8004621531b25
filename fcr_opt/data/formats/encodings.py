"""Turning a text file's bytes into UTF-8 with plain line ends."""

import codecs
import re

from fcr_opt.data.context import Context, Unrecognised
from fcr_opt.errors import InputError
from fcr_opt.options import option

_STEP = 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
# Western words never have three accented letters in a row, and five bytes mean nothing in Windows-1252.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x81-\x9f\xa1-\xff]{3}")


def to_utf8(data: bytes, label: str, context: Context) -> bytes:
    """Decode by the byte-order mark, else by the given encoding, else as UTF-16, UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or context.options.encoding or _unmarked_utf16(data)
    if encoding or not data.isascii():
        try:
            data = _transcode(data, encoding or "utf-8")
        except UnicodeError as error:
            data = _after_failure(data, label, encoding, error, context)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removeprefix(codecs.BOM_UTF8)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) * 3 <= len(data[:200]) or min(even, odd) * 10 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _transcode(data: bytes, encoding: str) -> bytes:
    """In steps, because one emoji makes a Python string four times the size of the file."""
    decoder = codecs.getincrementaldecoder(encoding)()
    parts = []
    for start in range(0, len(data), _STEP):
        try:
            parts.append(decoder.decode(data[start : start + _STEP], start + _STEP >= len(data)).encode())
        except UnicodeDecodeError as error:
            error.start += start
            raise
    return b"".join(parts)


def _after_failure(data: bytes, label: str, encoding: str | None, error: UnicodeError, context: Context) -> bytes:
    at = getattr(error, "start", 0)
    place = f"{label}, row {data.count(10, 0, at) + 1}"
    if encoding:
        raise InputError(f"{place}: the text is not valid {encoding.removesuffix('-sig')}") from None
    if b"\0" in data[:4096]:
        raise Unrecognised(f"{label} is not a CSV file, an xlsx workbook or a zip") from None
    words = data[max(data.rfind(10, 0, at) + 1, at - 25) : at + 25].splitlines()[0]
    if _NOT_WESTERN.search(data) or _UTF8_LETTER.search(data):
        raise InputError(
            f"{place}: {words.decode('utf-8', 'replace')!r} is not UTF-8, and the file does not look like "
            f"Windows-1252 either; save it as UTF-8, or name its code page with {option('encoding')}"
        ) from None
    context.note(
        f"read as Windows-1252; if the names are wrong, name the code page with {option('encoding')}",
        f"{place} ({words.decode('cp1252')!r})",
    )
    return _transcode(data, "cp1252")
