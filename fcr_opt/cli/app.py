"""The list of commands, and how errors become exit codes."""

import inspect
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from textwrap import dedent
from typing import Annotated, NoReturn

import typer

import fcr_opt
from fcr_opt.cli import commands
from fcr_opt.cli.flags import with_flags
from fcr_opt.cli.help_pages import CommandPage, FrontPage
from fcr_opt.cli.interrupts import INTERRUPTED, watch_for_ctrl_c
from fcr_opt.cli.printing import require_printed, say, tell
from fcr_opt.cli.startup import start_and_end_quickly
from fcr_opt.errors import FcrError, FcrWarning, InputError, RuleViolation, interrupts_restored
from fcr_opt.options import spelt_as
from fcr_opt.origin import typed_as

GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Get started, and get data": (commands.demo, commands.fetch, commands.complete),
    "Clear an auction and understand it": (commands.clear, commands.explain, commands.replay),
    "Try a change to the market": (commands.study, commands.market_power, commands.compete),
    "Decide what to bid": (commands.thresholds, commands.backtest, commands.advise, commands.battery),
    "Test the theory": (commands.verify, commands.simulate),
    "Benchmark solvers": (commands.export, commands.bench),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"fcr-opt {fcr_opt.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Clear, study and bid in Europe's auction of Frequency Containment Reserve (FCR).

    FCR is power held ready to steady the grid's frequency. Providers offer it in whole MW, and every price is in EUR
    per MW for one product: four hours of one day.

    fcr-opt COMMAND --help gives a command's options and an example. The examples run in the project's folder.
    """


def build_app(typed: Sequence[str] | None = None) -> typer.Typer:
    """Given the words that were `typed`, only a command among them gets its flags, which saves time at the start."""
    app = typer.Typer(
        cls=FrontPage, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback(epilog="fcr-opt demo --out out/demo")(_root)
    for heading, functions in GROUPS.items():
        for function in functions:
            text, _, example = inspect.cleandoc(function.__doc__ or "").partition("\n\nExample:\n")
            name = function.__name__.replace("_", "-")
            declare = app.command(name, cls=CommandPage, help=text, epilog=dedent(example), rich_help_panel=heading)
            declare(with_flags(function) if typed is None or name in typed else lambda: None)
    return app


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Exit 0 on success, 1 on a violation, 2 on bad input, 3 on any other failure and 130 on Ctrl-C."""
    if arguments is None:
        start_and_end_quickly()
        with suppress(ValueError, OSError):  # not the main thread, or no sockets
            watch_for_ctrl_c()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy code page lacks some characters
    typed = sys.argv[1:] if arguments is None else arguments
    with warnings.catch_warnings(), spelt_as("command"), typed_as(typed):
        _print_notes()
        try:
            try:
                with interrupts_restored():
                    build_app(typed)(arguments, prog_name="fcr-opt")
            except SystemExit:
                require_printed()
                raise
        except FcrError as error:
            tell(f"error: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1 if isinstance(error, RuleViolation) else 3)
        except MemoryError:
            tell("error: out of memory; narrow the job with --from, --to or --product")
            sys.exit(3)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except OSError as error:  # such as a full disk under a solver's temporary files
            tell(f"error: {error.strerror or error}" + (f": {error.filename}" if error.filename else ""))
            sys.exit(3)
    sys.exit(0)


def _print_notes() -> None:
    """Show each of our warnings once, as a plain line on stderr."""
    shown: set[str] = set()
    default = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: object) -> None:
        if category is not FcrWarning:
            default(message, category, *place)  # type: ignore[arg-type]
        elif str(message) not in shown:
            shown.add(str(message))
            tell(f"note: {message}")

    warnings.simplefilter("always", FcrWarning)
    warnings.showwarning = show  # type: ignore[assignment]
