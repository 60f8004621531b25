"""What a view says of its result, and how that becomes a terminal's text, a notebook's, a page and a workbook.

All of them give the answer, then the caveats, then the main table or picture, and only then the background.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import pandas as pd

from fcr_opt.data.output.folder import Folder
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.report.parts.making import making_of
from fcr_opt.report.parts.page import Page, notebook_html
from fcr_opt.report.parts.terms import definitions
from fcr_opt.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Shown = TypeVar("Shown", bound=Result)
_OPENING_WORDS = 95  # of the answer and the caveats; with the title and a heading, a page has under 120


class Table(NamedTuple):
    """A table for a screen, with the columns that the question needs."""

    rows: pd.DataFrame
    title: str = ""
    most: int | None = None  # rows


class Item(NamedTuple):
    """A heading over indented text."""

    head: str
    body: str = ""


Listing = Iterator[Table | Item]


def reserve_of(result: object) -> Reserve:
    """A result that names no reserve is of FCR."""
    return getattr(result, "reserve", FCR)


class View(ABC, Generic[Shown]):
    terms = ""
    """The words of `terms.py` that the page defines at its end."""
    sheet_names = ""
    """The result's attributes that are the sheets of its workbook."""

    def __init__(self, result: Shown) -> None:
        self.result, self.reserve = result, reserve_of(result)
        self.sources: Iterable[Path] = getattr(result, "sources", ())

    @property
    def unit(self) -> str:
        return self.reserve.price_unit

    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def answer(self) -> str:
        """One or two sentences."""

    def caveats(self) -> Iterable[str]:
        """What could change a decision, the weightiest first."""
        return ()

    def background(self) -> Iterable[str]:
        """Lesser findings, checks, calibration and method."""
        return ()

    @abstractmethod
    def listing(self, details: bool) -> Listing:
        """What a terminal shows after the caveats. A notebook shows the first table."""

    @abstractmethod
    def plot(self) -> "Figure":
        """The main picture, with a title."""

    @abstractmethod
    def fill(self, page: Page) -> None:
        """Add the pictures and tables, the main one first."""

    def notes(self) -> list[str]:
        return list(dict.fromkeys(getattr(self.result, "notes", ())))

    def main_table(self) -> pd.DataFrame:
        return next(part.rows for part in self.listing(details=False) if isinstance(part, Table))

    def sheets(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self.result, name) for name in self.sheet_names.split()}

    def sheets_within(self, prefix: str) -> dict[str, pd.DataFrame]:
        """For the workbook of a result that holds this one."""
        return {f"{prefix}_{name}": table for name, table in self.sheets().items()}

    def sentences(self) -> list[str]:
        return [self.answer(), *self.caveats(), *self.background()]

    def opening(self) -> tuple[list[str], list[str]]:
        """The answer with as many caveats as a reader takes in at once, and the other caveats."""
        lines = [self.answer(), *self.caveats()]
        fitting = max(1, sum(words <= _OPENING_WORDS for words in accumulate(len(line.split()) for line in lines)))
        return lines[:fitting], lines[fitting:]

    def screen(self, details: bool = False) -> Iterator[str | Table | Item]:
        opening, others = self.opening()
        yield "\n".join(opening) + "\n"
        yield from self.listing(details)
        yield from (*others, *self.background())

    def page(self) -> Page:
        opening, others = self.opening()
        page = Page(self.title(), opening, [*others, *self.notes()], list(self.background()), self.unit)
        page.terms = definitions(self.reserve, self.terms.split())
        self.fill(page)
        return page

    def to_html(self) -> str:
        opening, others = self.opening()
        return notebook_html(Page(self.title(), opening + others, self.notes(), [], self.unit), self.main_table())

    def write_report(self, out: str | os.PathLike[str]) -> Path:
        return self.page().write(Folder(out, self.sources), making_of(self.result.origin, self.sources))

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        from fcr_opt.report.parts.workbook import write_workbook

        making, texts = making_of(self.result.origin, self.sources), (self.title(), self.sentences(), self.notes())
        return write_workbook(path, *texts, self.sheets(), self.sources, making, self.unit)
