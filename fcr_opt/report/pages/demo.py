"""The page for the demo, with a chapter for each of its parts."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import BASICS, as_chapter
from fcr_opt.report.summaries.demo import conclusion, title
from fcr_opt.results import view_of

if TYPE_CHECKING:
    from fcr_opt.studies.demo import Demo

_UNPREFIXED = ("clearing", "thresholds", "verification")  # users' scripts know these parts' files by their plain names


def demo_page(demo: "Demo") -> Page:
    page = Page(title(demo), conclusion(demo)[:1])
    page.text(BASICS)
    for _, question, part in demo._parts():
        page.text(view_of(part).answer(part), lead=question)
    told: set[str] = set()
    for name, question, part in demo._parts():
        chapter = as_chapter(view_of(part).page(part))
        chapter.notes = [note for note in chapter.notes if note not in told]
        told.update(chapter.notes)
        page.include(chapter, "" if name in _UNPREFIXED else f"{name}_", question)
    return page
