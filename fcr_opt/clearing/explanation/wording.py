"""How the sentences name money, blocks and bids."""

from fcr_opt.market.auction import Auction

_COUNTRIES = {
    "AT": "Austria", "BE": "Belgium", "CH": "Switzerland", "CZ": "Czechia", "DE": "Germany", "DK": "Denmark",
    "FR": "France", "NL": "the Netherlands", "SI": "Slovenia",
}  # fmt: skip


def euros(cents: float) -> str:
    return f"{cents / 100:,.2f}"


def capital(text: str) -> str:
    """Text at the start of a sentence. A user's names keep their spelling."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "bid ", "estimated ")) else text


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def country_name(zone: str) -> str:
    return _COUNTRIES.get(zone, zone)


def zone_name(auction: Auction, zone: int) -> str:
    return country_name(auction.zones[zone].name)


def block_name(auction: Auction, s: int) -> str:
    """Such as "Belgium", or "the block of Germany and Denmark"."""
    names = [zone_name(auction, zone) for zone, block in enumerate(auction.blocks.of_zone.tolist()) if block == s]
    return names[0] if len(names) == 1 else f"the block of {listed(names)}"


def bid_name(auction: Auction, row: int, with_zone: bool = False) -> str:
    """Such as "bid 7 (22 MW at 310.00, indivisible)"."""
    bids = auction.bids
    details = [f"{bids.mw[row]:,} MW at {euros(bids.price[row])}"]
    if with_zone:
        details[0] += f" in {zone_name(auction, bids.zone[row])}"
    if bids.indivisible[row]:
        details.append("indivisible")
    elif bids.min_mw[row] > 1:
        details.append(f"at least {bids.min_mw[row]:,} MW")
    if bids.linked[row]:
        details.append(f"in the link {bids.linked[row]!r}")
    if bids.provider[row]:
        details.append(f"from {bids.provider[row]}")
    kind = "estimated bid" if bids.estimated[row] else "bid"
    return f"{kind} {bids.id[row]} ({', '.join(details)})"
