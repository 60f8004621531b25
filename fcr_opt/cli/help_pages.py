"""The layout of `--help`: commands and options under headings, then an example.

A heading is typer's `rich_help_panel`, and the example its `epilog`. Typer shows headings only through rich, whose
import would nearly double the time that help takes.
"""

import inspect
from typing import Any

from typer.core import TyperCommand, TyperGroup

from fcr_opt.cli.flags import OF_OUTPUT
from fcr_opt.cli.layout import fold

Sections = dict[str, list[tuple[str, str]]]
"""Under each heading, what to type and what it means."""

_WIDEST_TERM = 22  # a longer one has a line of its own


class FrontPage(TyperGroup):
    def sections(self, context: Any) -> Sections:
        found: Sections = {}
        for name, command in self.commands.items():
            found.setdefault(command.rich_help_panel, []).append((name, _paragraphs(command)[0]))  # type: ignore[attr-defined]
        return found | {"Options": [_entry(each) for each in self.get_params(context)]}

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_page(self, ctx, formatter)


class CommandPage(TyperCommand):
    def sections(self, context: Any) -> Sections:
        found: Sections = {}
        for each in self.get_params(context):
            unplaced = "Arguments" if each.param_type_name == "argument" else OF_OUTPUT
            found.setdefault(getattr(each, "rich_help_panel", None) or unplaced, []).append(_entry(each))
        return found

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        needed = [each for each in self.params if each.required or each.param_type_name == "argument"]
        return [*(_entry(each)[0] for each in needed), "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_page(self, ctx, formatter)


def _entry(parameter: Any) -> tuple[str, str]:
    if parameter.param_type_name == "argument":
        return parameter.metavar, parameter.help
    term = " ".join(filter(None, [", ".join(parameter.opts + parameter.secondary_opts), parameter.metavar]))
    if parameter.required:
        return term, f"{parameter.help} Required."
    if parameter.secondary_opts:
        return (
            term,
            f"{parameter.help} Default: {(parameter.opts if parameter.default else parameter.secondary_opts)[0]}.",
        )
    if parameter.is_flag or parameter.default is None:
        return term, parameter.help
    return term, f"{parameter.help} Default: {str(parameter.default).removesuffix('.0')}."


def _paragraphs(command: Any) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in inspect.cleandoc(command.help or "").split("\n\n")]


def _write_page(page: FrontPage | CommandPage, context: Any, formatter: Any) -> None:
    def wrapped(text: str, first: str, rest: str) -> list[str]:
        head, *tail = fold(text, formatter.width - len(rest), break_words=False)
        return [first + head, *(rest + line for line in tail)]

    page.format_usage(context, formatter)
    lines = [line for paragraph in _paragraphs(page) for line in ("", *wrapped(paragraph, "  ", "  "))]
    sections = page.sections(context)
    longest = max(len(term) for entries in sections.values() for term, _ in entries if len(term) <= _WIDEST_TERM)
    margin = " " * (longest + 4)
    for heading, entries in sections.items():
        lines += ["", f"{heading}:"]
        for term, meaning in entries:
            if len(term) > longest:
                lines += [f"  {term}", *wrapped(meaning, margin, margin)]
            else:
                lines += wrapped(meaning, f"  {term}".ljust(len(margin)), margin)
    formatter.write("\n".join([*lines, "", "Example:", *(f"  {line}" for line in str(page.epilog).splitlines()), ""]))
