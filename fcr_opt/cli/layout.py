"""Text and tables within a width, which is counted in a terminal's cells: 東 takes two, and an accent none.

A table is first made as narrow as it can still be read: headers on several lines, and long text folded. If that is too
wide, it is split into parts, each of which repeats the columns that tell its rows apart. Each part then takes back
what room is left. A figure is never folded or cut.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

_GAP = "  "
_HEADER_LINES = 4
_NARROWEST_TEXT = 20
_LONGEST_WHOLE_WORD = 50  # enough for a file name, which is there to be copied
_MOST_KEYS = 4
_WORDS = re.compile(r"\s*\S+")
_SEAMS = re.compile(r"(?<=[_/:])|(?<=[,-])(?!\d)")  # where a word may break; never inside -1,000


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def fold(text: str, width: int, break_words: bool = True) -> list[str]:
    """The text's lines, broken between words. A word wider than a line is broken too, or else sticks out."""
    if width_of(text) <= width:
        return [text]
    pieces = _WORDS.findall(text)
    for divide in (_SEAMS.split, list) if break_words else ():
        pieces = [part for piece in pieces for part in (divide(piece) if width_of(piece.lstrip()) > width else [piece])]
    lines = [""]
    for piece in pieces:
        if lines[-1] and width_of(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += piece if lines[-1] else piece.lstrip()
    return [line.rstrip() for line in lines]


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: Sequence[str]
    figures: bool = False
    follows: bool = False  # it belongs beside the column before it, as a band does beside its estimate

    @cached_property
    def unfolded(self) -> int:
        return max(map(width_of, self.cells), default=0)

    @cached_property
    def narrowest(self) -> int:
        """The least width at which it still reads well."""
        header = min(max(_word_widths([re.sub(r"-(?=[a-z])", "- ", self.header)]), default=0), _NARROWEST_TEXT)
        while header < _NARROWEST_TEXT and self.depth(header) > _HEADER_LINES:
            header += 1
        if self.figures or self.unfolded <= _NARROWEST_TEXT:
            return max(1, header, self.unfolded)
        return max([_NARROWEST_TEXT, *(size for size in _word_widths(self.cells) if size <= _LONGEST_WHOLE_WORD)])

    def depth(self, width: int) -> int:
        return len(fold(self.header, width))


Widths = dict[Column, int]


def table_lines(columns: Sequence[Column], width: int) -> list[str]:
    """The table, or its parts with an empty line between them."""
    lines = [line for part in _parts(columns, width) for line in ("", *_drawn(_widened(part, width)))]
    return lines[1:]


def _word_widths(texts: Sequence[str]) -> set[int]:
    return {width_of(word) for text in set(texts) for word in text.split()}


def _span(widths: Widths) -> int:
    return sum(widths.values()) + len(_GAP) * (len(widths) - 1)


def _parts(columns: Sequence[Column], width: int) -> list[Widths]:
    least = {each: each.narrowest for each in columns}
    if _span(least) <= width:
        return [least]
    keys = _keys(least, width)
    room = width - _span(keys) - len(_GAP)
    groups: list[Widths] = []
    for each in columns:
        if each not in keys:
            alone = {each: min(least[each], max(room, each.unfolded if each.figures else 2))}
            if each.follows and groups and _span(groups[-1] | alone) <= room:
                groups[-1] |= alone
            else:
                groups.append(alone)

    def packed(limit: int) -> list[Widths]:
        parts: list[Widths] = [{}]
        for group in groups:
            if parts[-1] and _span(parts[-1] | group) > limit:
                parts.append({})
            parts[-1] |= group
        return parts

    evenest = min((packed(limit) for limit in range(min(1, room), room + 1)), key=len)
    return [keys | part for part in evenest]


def _keys(least: Widths, width: int) -> Widths:
    """The first columns that together tell the rows apart. If those leave too little room, rows are numbered."""
    columns = list(least)
    rows = len(columns[0].cells)
    room = width - len(_GAP) - max([width // 3, *(each.unfolded for each in columns if each.figures)])
    for count in range(1, _MOST_KEYS + 1):
        keys = {each: least[each] for each in columns[:count]}
        if _span(keys) <= room and len(set(zip(*(each.cells for each in keys), strict=True))) == rows:
            return keys
    numbers = Column("#", [str(row + 1) for row in range(rows)], figures=True)
    keys = {numbers: numbers.narrowest, columns[0]: least[columns[0]]}
    return keys if _span(keys) <= room else {numbers: numbers.narrowest}


def _widened(least: Widths, width: int) -> Widths:
    """Spare room goes to folded text first, and then to taking lines off the headers."""
    widths = dict(least)
    while _span(widths) < width and (folded := [each for each in widths if widths[each] < each.unfolded]):
        widths[min(folded, key=widths.__getitem__)] += 1
    for depth in range(max(each.depth(room) for each, room in widths.items()) - 1, 0, -1):
        wider = {
            each: next((tried for tried in range(room, width) if each.depth(tried) <= depth), width + 1)
            for each, room in widths.items()
        }
        if _span(wider) > width:
            break
        widths = wider
    return widths


def _drawn(widths: Widths) -> list[str]:
    def line(texts: Sequence[str]) -> str:
        gaps = (" " * (room - width_of(text)) for text, room in zip(texts, widths.values(), strict=True))
        cells = (
            gap + text if each.figures else text + gap for each, text, gap in zip(widths, texts, gaps, strict=True)
        )
        return _GAP.join(cells).rstrip()

    headers = [fold(each.header, room)[::-1] for each, room in widths.items()]
    lines = [line(texts) for texts in zip_longest(*headers, fillvalue="")][::-1]
    lines.append(line(["-" * room for room in widths.values()]))
    for row in zip(*([fold(cell, room) for cell in each.cells] for each, room in widths.items()), strict=True):
        lines += map(line, zip_longest(*row, fillvalue=""))
    return lines
