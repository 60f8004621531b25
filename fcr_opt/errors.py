"""What can go wrong, and how the user hears of it."""

import difflib
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from pathlib import Path
from typing import Any

Progress = Callable[[int, int], None]
"""Called with (done, total) as long work advances."""


class FcrError(Exception):
    """Base of every error that fcr-opt raises on purpose.

    If a job failed in some auctions only, `finished` is its result for the others.
    """

    finished: Any = None


class InputError(FcrError, ValueError):
    """A file, table or option cannot be used. The message names the place and the cause."""


class UnknownOption(InputError, TypeError):
    """A keyword that the function does not take."""


class SolverError(FcrError):
    """A solver failed, ran out of time or did not prove its answer optimal."""


class Infeasible(SolverError, InputError):
    """Caps or a modeller's constraints allow no outcome. The message names what conflicts, and the remedy."""


class RuleViolation(FcrError):
    """A solver's answer breaks the auction's rules."""


class FcrWarning(UserWarning):
    """Something the user should know before acting on a result."""


_NOTES: ContextVar[dict[str, None] | None] = ContextVar("notes", default=None)  # an ordered set


@contextmanager
def collecting(apart: bool = False) -> Iterator[None]:
    """Start an empty collection of notes. The enclosing one gains them at the end, unless they are kept `apart`."""
    notes: dict[str, None] = {}
    token = _NOTES.set(notes)
    try:
        yield
    finally:
        _NOTES.reset(token)
        if not apart:
            keep(notes)


def noted() -> tuple[str, ...]:
    """The notes collected so far, once each and in order."""
    return tuple(_NOTES.get() or ())


def note(text: str) -> None:
    """Warn the user of something that bears on the result, which will keep it."""
    if text not in (_NOTES.get() or ()):
        keep([text])
        warn(text)


def keep(texts: Iterable[str]) -> None:
    """Collect notes of which the user has been warned already."""
    if (notes := _NOTES.get()) is not None:
        notes.update(dict.fromkeys(texts))


def warn(text: str) -> None:
    """Warn the user of something that no result keeps, such as the state of the output folder."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "fcr_opt":
        frame, level = frame.f_back, level + 1  # the warning names the user's line
    warnings.warn(text, FcrWarning, stacklevel=level)


@contextmanager
def interrupts_restored() -> Iterator[None]:
    """Raise Ctrl-C as itself. One that comes while compiled code returns arrives as the cause of a SystemError."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, KeyboardInterrupt):
            cause = cause.__cause__
        if cause:
            raise KeyboardInterrupt from None
        raise


def hint(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choices."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(str(word)[:100].casefold(), by_folded, n=1)
    if close:
        return f"did you mean {by_folded[close[0]]!r}?"
    names = list(by_folded.values())
    if not names:
        return "there is nothing to choose from"
    return (
        "choose from "
        + ", ".join(name if name.isprintable() else repr(name) for name in names[:20])
        + (", ..." if len(names) > 20 else "")
    )


def choose(what: str, word: str, known: Iterable[str]) -> str:
    """Return `word` if it is one of `known`, and refuse it with a hint otherwise."""
    names = list(known)
    if word not in names:
        raise InputError(f"unknown {what} {word!r}: {hint(word, names)}")
    return word


def require_range(what: str, value: float, low: float, high: float, whole: bool = True) -> None:
    """Refuse anything but a number in [low, high], which must be an integer unless `whole` is off."""
    if not isinstance(value, Integral if whole else Real):
        raise InputError(f"{what} must be a {'whole number' if whole else 'number'}, not {value!r:.60}")
    if not low <= value <= high:
        raise InputError(f"{what} must be between {low:,} and {high:,}, not {value:,}")


def require_share(what: str, value: float) -> None:
    if not isinstance(value, Real) or not 0 < value <= 1:
        raise InputError(f"{what} must be above 0 and at most 1, not {value}")


def require_path(what: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{what} must be a path, not {value!r:.60}")
    return Path(value)
