"""The providers table of a competition, from a file or DataFrame."""

from pathlib import Path

from fcr_opt import limits
from fcr_opt.data.context import Context, ReadOptions
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.user_tables.competitors import ProviderRow, checked_providers, provider_rows
from fcr_opt.data.user_tables.extra_rows import without_units
from fcr_opt.errors import InputError, note


def read_providers(given: object, options: ReadOptions) -> tuple[list[ProviderRow], tuple[Path, ...], list[str]]:
    """The rows, the file that they came from, and the notes on it."""
    context = Context(options)
    tables, files = named_tables(given, "providers", context, Kind.PROVIDERS)
    rows: list[ProviderRow] = []
    for table in tables:
        table.note_unread(context)
        for section in table.sections():
            if len(rows) + len(section) > limits.MAX_COMPETITOR_ROWS:
                raise InputError(f"{table.label} has more than the limit of {limits.MAX_COMPETITOR_ROWS:,} rows")
            if len(filled := without_units(section, context)):
                rows += provider_rows(filled, context)
    if not rows:
        raise InputError(f"{tables[0].label} has a header but no providers" if tables else f"{given} holds no table")
    return checked_providers(rows, context), files, [note(text) for text in context.notes()]
