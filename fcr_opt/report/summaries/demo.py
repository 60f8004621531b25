"""The demo in sentences: each of its questions, with the first sentence of the answer."""

from typing import TYPE_CHECKING

from fcr_opt.results import view_of

if TYPE_CHECKING:
    from fcr_opt.studies.demo import Demo


def title(demo: "Demo") -> str:
    return "fcr-opt on a synthetic market"


def conclusion(demo: "Demo") -> list[str]:
    opening = "These are fcr-opt's answers on a generated reserve market, so no figure here is a real one."
    return [opening, *(f"{question} {view_of(part).answer(part)}" for _, question, part in demo._parts())]


def notes(demo: "Demo") -> list[str]:
    return [note for *_, part in demo._parts() for note in part.notes]  # type: ignore[attr-defined]
