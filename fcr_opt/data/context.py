"""What every step of one reading shares: the user's options, the filters and the notes."""

from collections.abc import Iterable
from dataclasses import dataclass

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, note
from fcr_opt.market.selection import DateLike, Selection
from fcr_opt.options import Options, option

NOT_DATA = "fcr-opt's own results are not read as data"


class Unrecognised(InputError):
    """A file holds no table that we know. That is an error only where the user named the file."""


class EmptyFile(Unrecognised):
    """A file or sheet holds nothing at all. Its argument is the file's name."""

    def __str__(self) -> str:
        return f"{self.args[0]} is empty"


class EnergyMarket(Unrecognised):
    """A file of the operators' auctions for balancing energy, which is skipped even where the user named it."""

    def __str__(self) -> str:
        return f"{self.args[0]} is of the balancing energy market, not of the capacity auctions"


class MissingColumn(Unrecognised):
    """A header looks like one that we know, but lacks a column."""


class MissingPublishedColumn(MissingColumn):
    """The header that lacks a column is one of the operators'."""


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def check_limit(label: object, count: int, what: str, most: int) -> None:
    if count > most:
        raise InputError(f"{label} has {count:,} {what}; the limit is {most:,}")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    """Which auctions to read, and how to take a file that can be read in two ways.

    Args:
        start: The first delivery day to keep, as a date or ISO text.
        end: The last delivery day to keep.
        product: The product or products to keep, such as "NEGPOS_00_04", "POS_00_04" or "00_04".
        reserve: The reserve to keep: "FCR", "aFRR" or "mFRR".
        decimal: "point" or "comma", for a file whose numbers can be read both ways.
        date_order: "dmy", "mdy" or "ymd", for a file whose dates can be read both ways.
        encoding: The code page of text files that have no byte-order mark.
    """

    start: DateLike | None = None
    end: DateLike | None = None
    product: str | Iterable[str] | None = None
    reserve: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choose(option("decimal"), self.decimal, ("point", "comma"))
        if self.date_order is not None:
            choose(option("date_order"), self.date_order, ("dmy", "mdy", "ymd"))
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError, TypeError):
                raise InputError(f"unknown {option('encoding')} {self.encoding!r}: try utf-8 or cp1252") from None


EVERYTHING = ReadOptions()


class Context:
    """One call of `read`."""

    def __init__(self, options: ReadOptions = EVERYTHING) -> None:
        self.options = options
        self.selection = Selection(options.start, options.end, options.product, options.reserve)
        self.seeks_totals = True  # off for a dataset's own tables, which hold no totals and no pasted copies
        self._notes: dict[str, dict[str, None]] = {}
        self._skips: set[str] = set()

    def note(self, text: str, *cases: object) -> None:
        """Draft a note. The cases that share a text, such as days or files, are listed after it once."""
        self._notes.setdefault(text, {}).update(dict.fromkeys(map(str, cases)))

    def skip(self, text: str, *cases: object) -> None:
        """Draft a note of files, sheets, rows or columns that are not used. It names far more of its cases."""
        self._skips.add(text)
        self.note(text, *cases)

    def retract(self, text: str, *cases: object) -> None:
        """Take these cases out of a note, and the note away if it has no others."""
        for case in cases:
            self._notes.get(text, {}).pop(str(case), None)
        if not self._notes.get(text):
            self._notes.pop(text, None)

    def notes(self) -> list[str]:
        return [
            f"{text}: {some(cases, limits.MAX_SKIPS_NAMED if text in self._skips else 5)}" if cases else text
            for text, cases in self._notes.items()
        ]

    def issue_notes(self) -> tuple[str, ...]:
        """At the end of the reading, when all cases are known."""
        for text in (texts := tuple(self.notes())):
            note(text)
        return texts
