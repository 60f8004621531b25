"""A Markdown page for each command, with what its `--help` says."""

import inspect
import re
from typing import Any

import typer
from contents import GUIDES

from fcr_opt.cli.app import build_app


def command_pages() -> dict[str, dict[str, tuple[str, str]]]:
    """By heading and by name, each command's summary and page."""
    groups: dict[str, dict[str, tuple[str, str]]] = {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        paragraphs = [_prose(each) for each in inspect.cleandoc(command.help).split("\n\n")]
        groups.setdefault(command.rich_help_panel, {})[name] = paragraphs[0], _page(name, command, paragraphs)
    return groups


def _page(name: str, command: Any, paragraphs: list[str]) -> str:
    context = typer.Context(command, info_name=name)
    usage = " ".join(["fcr-opt", name, *command.collect_usage_pieces(context)])
    parts = [
        f"# fcr-opt {name}",
        *paragraphs,
        f"```text\n{usage}\n```",
        f"See [](../{GUIDES[name]}.md). In Python it is {{py:func}}`fcr_opt.{name.replace('-', '_')}`.",
        f"## Example\n\n```sh\n{command.epilog}\n```",
    ]
    for heading, entries in command.sections(context).items():
        parts += [f"## {heading}", *(f"`{term}`\n: {_prose(meaning)}" for term, meaning in entries)]
    return "\n\n".join(parts) + "\n"


def _prose(text: str) -> str:
    """Plain text as one line of Markdown, with its flags as code."""
    escaped = re.sub(r"([\\`*_<>\[\]$|])", r"\\\1", " ".join(text.split()))
    return re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"`\g<0>`", escaped)
