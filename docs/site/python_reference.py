"""A page for each part of `fcr_opt.__all__`, and a Sphinx extension that tidies what autodoc makes of it."""

import inspect
import re
from typing import Any, get_args

from contents import GUIDES
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, GoogleDocstring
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
        "model": ("clearing", ["build_model", "solve_model", "Rule"]),
        "uniform_auction": ("reduction", ["uniform_auction"]),
        "learners": ("learning", ["Learner", "Setting", "Feedback"]),
        "write_report": ("python", ["write_report"]),
        "errors": ("interface", ["FcrError", "InputError", "SolverError", "Infeasible", "RuleViolation", "FcrWarning"]),
    },
}
"""The names that are neither a command's function nor its result: by heading and page, the guide and the names."""

_COMMON = {
    "notes": "What you should know before you act on the result. Each is also issued as an `FcrWarning`.",
    "sources": "The files that were read, which no output may replace.",
    "to_json": "The document that `--json` prints, as a dict.",
}
"""What these members mean in every result, for those that do not say so themselves."""

_NAPOLEON = Config(napoleon_use_param=False, napoleon_use_rtype=False)
_ATTRIBUTES = re.compile(r"^Attributes:\n(?:    .*\n)+", re.MULTILINE)
_LONGEST_TYPE = 44  # a longer one is a union of all that can be read as a table or a learner, which the text explains


def python_pages() -> dict[str, dict[str, tuple[str, str]]]:
    """By heading and by file name, each page's summary and text."""
    groups = {heading: [each.__name__.replace("_", "-") for each in jobs] for heading, jobs in GROUPS.items()}
    layout = {
        heading: {command: (GUIDES[command], _job(command)) for command in commands}
        for heading, commands in groups.items()
    } | OTHERS
    placed = {name for group in layout.values() for _, names in group.values() for name in names}
    if missing := set(fcr_opt.__all__) - placed:
        raise LookupError(f"give {', '.join(sorted(missing))} a place in OTHERS, in {__file__}")
    return {
        heading: {page: (_summary(names[0]), _page(page, guide, names)) for page, (guide, names) in group.items()}
        for heading, group in layout.items()
    }


def _job(command: str) -> list[str]:
    """A command's function, and the public classes that it may return."""
    name = command.replace("-", "_")
    returned = inspect.signature(getattr(fcr_opt, name)).return_annotation
    results = [getattr(each, "__name__", "") for each in get_args(returned) or [returned]]
    return [name, *(result for result in results if result in fcr_opt.__all__)]


def _summary(name: str) -> str:
    first = " ".join((inspect.getdoc(getattr(fcr_opt, name)) or "").split("\n\n")[0].split())
    return re.split(r"(?<=\.) (?=[A-Z`])", first)[0]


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
        else:
            parts.append(_class(name, public))
    return "\n\n".join(parts) + "\n"


def _class(name: str, public: type) -> str:
    """The members that the class's docstring describes, then the others. fcr-opt calls the constructor itself."""
    types = inspect.get_annotations(public)
    section = _ATTRIBUTES.search(f"{inspect.getdoc(public)}\n")
    entries = re.findall(r"^    ([\w, ]+): (.*\n(?:        .*\n)*)", section[0] if section else "", re.MULTILINE)
    described = {member: " ".join(text.split()) for members, text in entries for member in members.split(", ")}
    described |= {member: text for member, text in _COMMON.items() if member in types and member not in described}
    lines = [
        f".. autoclass:: fcr_opt.{name}()",
        ":members:",
        ":undoc-members:",
        ":inherited-members: tuple, Sequence, Protocol, object",
        *([f":exclude-members: {', '.join(described)}"] if described else []),
    ]
    for member, text in described.items():
        kind = _short_type(types.get(member, inspect.Parameter.empty))
        typed = [f"   :type: {kind}"] if isinstance(kind, str) else []
        lines += ["", f".. py:attribute:: {member}", *typed, "", f"   {_linked(text)}"]
    return "\n   ".join(lines)


class _Text(str):
    """Stands in a signature without quotes."""

    def __repr__(self) -> str:
        return str(self)


def _short_type(annotation: object) -> object:
    if annotation is inspect.Parameter.empty:
        return annotation
    text = re.sub(r"~fcr_opt\.(\w+\.)*", "", stringify_annotation(annotation, "smart")).replace("[[...],", "[...,")
    shown = re.sub(r"~(\w+\.)+", "", text)
    return _Text(text) if len(shown) <= _LONGEST_TYPE else inspect.Parameter.empty


def _signature(_app: Sphinx, what: str, _name: str, public: Any, *_: object) -> tuple[str, str] | None:
    if what != "function":
        return None
    real = inspect.signature(public)
    parameters = [each.replace(annotation=_short_type(each.annotation)) for each in real.parameters.values()]
    returns = _short_type(real.return_annotation)
    return str(inspect.Signature(parameters)), returns if isinstance(returns, str) else ""


def _linked(text: str) -> str:
    return re.sub(rf"(?<![:`])`({'|'.join(fcr_opt.__all__)})`", r":py:obj:`~fcr_opt.\1`", text)


def _docstring(_app: Sphinx, what: str, name: str, _public: Any, _options: Any, lines: list[str]) -> None:
    text = _ATTRIBUTES.sub("", "\n".join([*lines, ""])).strip() or _COMMON.get(name.rpartition(".")[2], "")
    if what != "property":  # napoleon would take a property's text up to a colon for its type
        text = str(GoogleDocstring(text, _NAPOLEON))
    lines[:] = [*_linked(text).splitlines(), ""]


def _dashes(_app: Sphinx, tree: nodes.document) -> None:
    """Sphinx puts `--` after an argument's name, for the smart quotes that this site turns off."""
    for fields in tree.findall(nodes.field_list):
        for text in list(fields.findall(nodes.Text)):
            if " -- " in text:
                text.parent.replace(text, nodes.Text(text.replace(" -- ", " – ")))


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _docstring)
    app.connect("doctree-read", _dashes)
