"""The cells that the workbook parser hands over as empty although they are not, found in a sheet's XML.

Writers differ in namespace prefixes, quotes, white space and the order of attributes, so none of these matters here.
"""

import re

NO_RESULT = "#FORMULA!"
"""Stands for a formula whose result was never saved."""

_PARTS = {
    b"ns": rb"(?:\w++:)?",
    b"type": rb"""[^<>]*\st\s*+=\s*+["']""",
    b"formula": rb"<(?:\w++:)?f(?=[\s/>])[^<>]*+(?:(?<=/)>|>[^<]*+</[^<>]*+>)\s*+",
    b"value": rb"<(?:\w++:)?v(?:\s[^<>/]*+)?>",
}
_FLAWED_CELL = re.compile(
    rb"""<%(ns)sc(?=[\s>])(?:
        (?=%(type)se["']) [^<>]*+(?<!/)>\s*+ (?:%(formula)s)? (?:%(value)s([^<]{1,20})<)?  # an error
      | (?=[^<>]*+>\s*+%(formula)s(?!%(value)s[^<])) (?!%(type)sstr["'])  # only a text may come out empty
    )"""
    % _PARTS,
    re.VERBOSE,
)
_MERGED_CELLS = re.compile(rb"""<%(ns)smergeCell\s++ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})["']""" % _PARTS)


def _holds(text: bytes, rare: bytes, *words: bytes) -> bool:
    """One byte is sought 50 times quicker than a word, and the operators' downloads lack the `rare` one."""
    return rare in text and any(word in text for word in words)


def flawed_cells(text: bytes) -> dict[int, str]:
    """What each error cell and each formula without a result shows, by where its tag starts."""
    if not (b'"e"' in text or _holds(text, b"'", b"'e'") or _holds(text, b"f", b"<f", b":f")):
        return {}
    return {
        cell.start(): (cell[1] or b"").decode(errors="replace") or NO_RESULT for cell in _FLAWED_CELL.finditer(text)
    }


def merged_cells(text: bytes) -> list[tuple[bytes, bytes, bytes]]:
    """The first column, the first row and the last row of each merged range."""
    return _MERGED_CELLS.findall(text) if _holds(text, b"m", b"mergeCell") else []
