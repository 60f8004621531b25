"""`--help` with commands and options under their headings, then an example.

Typer shows such headings only through rich, whose import would nearly double the time that help takes.
"""

from typing import Any

from typer.core import TyperCommand, TyperGroup

from fcr_opt.cli.flags import OF_OUTPUT

Sections = dict[str, list[tuple[str, str]]]
"""Under each heading, what to type and what it means."""


class _Page:
    epilog: str | None
    term_width = 22  # a longer term has a line of its own

    def sections(self, context: Any) -> Sections:
        raise NotImplementedError

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, entries in self.sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl([(term.ljust(self.term_width), text) for term, text in entries], self.term_width)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Example"):
            formatter.write_text(f"\b\n{self.epilog}")  # the mark keeps its lines as they are


class FrontPage(_Page, TyperGroup):
    term_width = 12

    def sections(self, context: Any) -> Sections:
        found: Sections = {}
        for name, command in self.commands.items():
            found.setdefault(vars(command)["rich_help_panel"], []).append((name, command.get_short_help_str(80)))
        return found | {"Options": [(each.opts[0], vars(each)["help"]) for each in self.get_params(context)]}


class CommandPage(_Page, TyperCommand):
    def sections(self, context: Any) -> Sections:
        found: Sections = {}
        for each in self.get_params(context):
            found.setdefault(vars(each).get("rich_help_panel") or OF_OUTPUT, []).append((_term(each), _meaning(each)))
        return found

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        needed = [each for each in self.params if each.required or each.param_type_name == "argument"]
        return [*map(_term, needed), "[OPTIONS]"]


def _term(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return parameter.metavar
    return f"{', '.join(parameter.opts + parameter.secondary_opts)} {parameter.metavar or ''}".rstrip()


def _meaning(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return parameter.help
    if parameter.required:
        return f"{parameter.help} Required."
    if parameter.secondary_opts:
        return f"{parameter.help} Default: {(parameter.opts if parameter.default else parameter.secondary_opts)[0]}."
    if parameter.is_flag or parameter.default is None:
        return parameter.help
    return f"{parameter.help} Default: {str(parameter.default).removesuffix('.0')}."
