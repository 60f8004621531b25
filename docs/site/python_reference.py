"""A page for each part of `fcr_opt.__all__`, and a Sphinx extension that tidies what autodoc makes of it."""

import inspect
import re
from typing import Any

from contents import GUIDES
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

import fcr_opt
from fcr_opt.cli.app import GROUPS

OTHERS = {
    "Data": {
        "read": ("input", ["read"]),
        "generate": ("clearing", ["generate"]),
        "datasets": ("python", ["Dataset", "Auction", "auction_tables"]),
    },
    "Building blocks": {
        "model": ("clearing", ["build_model", "solve_model"]),
        "uniform_auction": ("reduction", ["uniform_auction"]),
        "learners": ("learning", ["Learner", "Setting", "Feedback"]),
        "write_report": ("python", ["write_report"]),
        "errors": ("interface", ["FcrError", "InputError", "SolverError", "Infeasible", "RuleViolation", "FcrWarning"]),
    },
}
"""The names that are neither a command's function nor its result: by heading and page, the guide and the names."""

_LONGEST_TYPE = 44  # a longer one is a union of all that can be read as a table or a learner, which the text explains


def python_pages() -> dict[str, dict[str, tuple[str, str]]]:
    """By heading and by file name, each page's summary and text."""
    layout = {
        heading: {command: (GUIDES[command], _job(command)) for command in commands}
        for heading, commands in GROUPS.items()
    } | OTHERS
    placed = {name for group in layout.values() for _, names in group.values() for name in names}
    if missing := set(fcr_opt.__all__) - placed:
        raise LookupError(f"give {', '.join(sorted(missing))} a place in OTHERS, in {__file__}")
    return {
        heading: {page: (_summary(names[0]), _page(page, guide, names)) for page, (guide, names) in group.items()}
        for heading, group in layout.items()
    }


def _job(command: str) -> list[str]:
    """A command's function, and its result if that is a public class."""
    name = command.replace("-", "_")
    result = getattr(inspect.signature(getattr(fcr_opt, name)).return_annotation, "__name__", "")
    return [name, result] if result in fcr_opt.__all__ else [name]


def _summary(name: str) -> str:
    first = " ".join((inspect.getdoc(getattr(fcr_opt, name)) or "").split("\n\n")[0].split())
    return first.split(". ")[0].removesuffix(".") + "."


def _page(page: str, guide: str, names: list[str]) -> str:
    title = "Errors and warnings" if page == "errors" else ", ".join(names)
    command = f" On the command line it is :doc:`../commands/{page}`." if page in GUIDES else ""
    parts = [f"{title}\n{'=' * len(title)}", f"See :doc:`../{guide}`.{command}"]
    for name in names:
        public = getattr(fcr_opt, name)
        if not inspect.isclass(public):
            parts.append(f".. autofunction:: fcr_opt.{name}")
        elif issubclass(public, Exception):
            bases = " and ".join(f":py:exc:`{base.__name__}`" for base in public.__bases__)
            parts.append(f".. autoexception:: fcr_opt.{name}()\n\n   A kind of {bases}.")
        else:  # fcr-opt makes these, so their constructors are left out
            options = [":members:", ":undoc-members:", ":inherited-members: tuple, Sequence, Protocol, object"]
            parts.append("\n   ".join([f".. autoclass:: fcr_opt.{name}()", *options]))
    return "\n\n".join(parts) + "\n"


class _Text(str):
    """Stands in a signature without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _short_type(annotation: object) -> object:
    if annotation is inspect.Parameter.empty:
        return annotation
    text = re.sub(r"~fcr_opt\.(\w+\.)*", "", stringify_annotation(annotation, "smart"))
    shown = re.sub(r"~(\w+\.)+", "", text)
    return _Text(text) if len(shown) <= _LONGEST_TYPE else inspect.Parameter.empty


def _signature(_app: Sphinx, what: str, _name: str, public: Any, *_: object) -> tuple[str, str] | None:
    if what != "function":
        return None
    real = inspect.signature(public)
    parameters = [each.replace(annotation=_short_type(each.annotation)) for each in real.parameters.values()]
    returns = _short_type(real.return_annotation)
    return str(inspect.Signature(parameters)), returns if isinstance(returns, str) else ""


def _link_public_names(_app: Sphinx, _what: str, _name: str, _public: Any, _options: Any, lines: list[str]) -> None:
    named = re.compile(rf"(?<![:`])`({'|'.join(fcr_opt.__all__)})`")
    lines[:] = [named.sub(r":py:obj:`~fcr_opt.\1`", line) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _link_public_names, priority=600)  # after napoleon
