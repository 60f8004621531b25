"""Printing a result, as its view lays it out."""

from fcr_opt.cli.printing import print_entry, print_table, say
from fcr_opt.results import Result

_DEMO_TABLES, _DEMO_ROWS = ("clearing", "thresholds", "backtest"), 8


def show(result: Result, details: bool = False) -> None:
    from fcr_opt.report.parts.view import Item, Table
    from fcr_opt.report.views import view_of

    view = view_of(result)
    for part in view.screen(details):
        if isinstance(part, Table):
            print_table(*part, price_unit=view.unit)
        elif isinstance(part, Item):
            print_entry(*part)
        else:
            say(part)


def show_part(name: str, result: Result) -> None:
    """A part of the demo: its answer, and for a few their main table."""
    from fcr_opt.report.views import view_of

    view = view_of(result)
    say(f"{view.answer()}\n")
    if name in _DEMO_TABLES:
        print_table(view.main_table(), rows=_DEMO_ROWS, price_unit=view.unit)
