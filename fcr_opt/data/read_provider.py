"""A provider's costs and own bids, from a file or DataFrame."""

from pathlib import Path

from fcr_opt import limits
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.user_tables.judge import judged_together
from fcr_opt.data.user_tables.provider import cost_rows, own_bid_rows, schedule_of
from fcr_opt.errors import InputError
from fcr_opt.market.provider import OwnBid, Schedule
from fcr_opt.options import option


def read_costs(
    given: object, zone: str | None, context: Context, files: list[Path], only_zone: str | None = None
) -> tuple[Schedule, dict[str, str]]:
    """The schedule, and the first row that names each zone. `files` gains the one that was read.

    Rows without a zone are in `zone`. If every row has one, `only_zone` picks among them.
    """
    tables, paths = named_tables(given, "costs", context, Kind.COSTS)
    files += paths
    parts = judged_together(tables, limits.MAX_PROVIDER_ROWS, context, {"zone": [zone] if zone else []})
    rows = [row for part in parts for row in cost_rows(part, context)]
    unplaced = next((row for row in rows if not row.scope.zone), None)
    if unplaced and zone is None:
        raise InputError(f"{unplaced.place} has no zone: fill in a zone column, or give {option('zone')}")
    if only_zone is not None and not unplaced:
        others = dict.fromkeys(row.scope.zone for row in rows if row.scope.zone != only_zone)
        if not (rows := [row for row in rows if row.scope.zone == only_zone]):
            raise InputError(
                f"the costs table has no row for {option('zone', only_zone)}, only for {', '.join(others)}"
            )
        if others:
            context.note(f"{option('zone', only_zone)} leaves out the costs table's rows for", *others)
    places = {row.scope.zone: row.place for row in reversed(rows) if row.scope.zone}
    placed = [row if row.scope.zone else row._replace(scope=row.scope._replace(zone=zone or "")) for row in rows]
    return schedule_of(placed, context), places


def read_own_bids(given: object, context: Context, files: list[Path]) -> tuple[OwnBid, ...]:
    """`files` gains the one that was read."""
    tables, paths = named_tables(given, "own_bids", context, Kind.OWN_BIDS)
    files += paths
    parts = judged_together(tables, limits.MAX_PROVIDER_ROWS, context)
    return tuple(bid for part in parts for bid in own_bid_rows(part, context))
