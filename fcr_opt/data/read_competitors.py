"""The providers table of a competition, from a file or DataFrame."""

from pathlib import Path

from fcr_opt import limits
from fcr_opt.data.context import Context, ReadOptions
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.user_tables.competitors import ProviderRow, checked_providers, provider_rows
from fcr_opt.data.user_tables.judge import judged_together


def read_providers(given: object, options: ReadOptions) -> tuple[list[ProviderRow], tuple[Path, ...]]:
    """The rows, and the file that they came from."""
    context = Context(options)
    tables, files = named_tables(given, "providers", context, Kind.PROVIDERS)
    parts = judged_together(tables, limits.MAX_COMPETITOR_ROWS, context)
    rows = [row for part in parts for row in provider_rows(part, context)]
    providers = checked_providers(rows, context)
    context.issue_notes()
    return providers, files
