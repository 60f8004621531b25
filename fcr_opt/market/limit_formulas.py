"""The FCR Cooperation's formulas for core shares and export limits."""

from collections.abc import Mapping, Sequence

from fcr_opt.market.auction import Zone

_NO_CORE_SHARE = {"SI"}
_FIXED_EXPORT_LIMIT = {"DK": 6}  # West Denmark, while it is a block of its own


def formula_zones(
    demands: Mapping[str, int], *, pool_denmark: bool, pools: Sequence[Sequence[str]] = ()
) -> tuple[Zone, ...]:
    """Zones for these demands, in their order, with limits from the formulas.

    A block's core share is 30% of its demand rounded up, and its export limit is the larger of 100 MW
    and 30% rounded down. In a pool, such as Germany with Denmark, the first member names the block and
    carries its limits. The others may import all their demand, so that the members add up to the formulas.
    """
    if pool_denmark and {"DE", "DK"} <= demands.keys():
        pools = [*pools, ("DE", "DK")]
    pool_of = {member: members for members in pools for member in members}
    zones: dict[str, Zone] = {}
    for name in demands:
        members = pool_of.get(name, (name,))
        if name == members[0]:
            total = sum(demands[member] for member in members)
            core = 0 if set(members) <= _NO_CORE_SHARE else -(-3 * total // 10)
            exports = max(100, 3 * total // 10)
            if len(members) == 1:
                exports = _FIXED_EXPORT_LIMIT.get(name, exports)
            zones |= block_zones({member: demands[member] for member in members}, core, exports)
    return tuple(zones[name] for name in demands)


def block_zones(demands: Mapping[str, int], core: int, export_limit: int) -> dict[str, Zone]:
    """The zones of one block. Its core share falls on them in their order, each up to its demand."""
    block = next(iter(demands)) if len(demands) > 1 else ""
    zones = {}
    for name, demand in demands.items():
        zones[name] = Zone(name, demand, max(0, demand - core), export_limit, block)
        core, export_limit = max(0, core - demand), 0
    return zones
