"""Published results, explained without their bids."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fcr_opt.clearing.result import frame
from fcr_opt.data.missing_bids import how_to_fetch_bids
from fcr_opt.errors import InputError
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import Reserve
from fcr_opt.results import Json, Result, records, records_by
from fcr_opt.studies.explain.published_zones import CORE_SHARE, EXPORT_LIMIT, ZoneFigures, sold_mw, zone_figures
from fcr_opt.studies.explain.result import ZoneAnswer, count_states

if TYPE_CHECKING:
    from pandas import DataFrame


class NoBids(InputError, AttributeError):
    """So that `hasattr(result, "bids")` tells the two kinds of explanation apart."""


@dataclass(frozen=True, eq=False, repr=False)
class PublishedExplanation(Result):
    """The result of `explain` on results without bids. Prices are in the reserve's unit, and sums in EUR.

    A zone is split off where its price is not the cross-border price. That is worth the difference times the MW that
    its providers sold.
    """

    answers: tuple[Published, ...]
    zone: str | None  # the only one in the tables by zone
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"PublishedExplanation({len(self.answers)} auctions)"

    @property
    def reserve(self) -> Reserve:
        return self.answers[0].reserve

    @cached_property
    def summary(self) -> "DataFrame":
        """One row per auction. `payment` is each zone's price times its MW, where the files tell them all."""
        table = frame(map(_summary_row, self.answers), "auction cross_border_price payment setter why")
        return table.astype({"cross_border_price": float, "payment": float, "setter": "Int64"})

    @cached_property
    def zones(self) -> "DataFrame":
        """One row per auction and zone. `worth_eur` is negative where the zone was paid less."""
        table = self._all_zones
        return table if self.zone is None else table[table["zone"] == self.zone].reset_index(drop=True)

    @cached_property
    def states(self) -> "DataFrame":
        """One row per zone: in how many auctions it was in each state, and its mean and highest price."""
        return count_states(self.zones)

    @cached_property
    def splits(self) -> "DataFrame":
        """One row per zone: how often it was paid less and more than the cross-border price, and by how much.

        `unvalued` counts the splits that the sums leave out, as their MW are not known. `compared` counts the auctions
        with a cross-border price, and `limits_known` those of which `at_export_limit` and `at_core_share` can tell.
        """
        return self._grouped()

    @cached_property
    def months(self) -> "DataFrame":
        """As `splits`, for each zone and month."""
        return self._grouped("month")

    @cached_property
    def products(self) -> "DataFrame":
        """As `splits`, for each zone and product."""
        return self._grouped("product")

    @property
    def bids(self) -> "DataFrame":
        raise NoBids(f"results alone tell nothing of single bids; {how_to_fetch_bids(self.answers)}")

    setters = bids

    def to_json(self) -> Json:
        zones: dict[str, Json] = {}
        for row in records(self._all_zones.drop(columns=["month", "product"])):
            zones.setdefault(row.pop("auction"), {})[row.pop("zone")] = row
        pricing = self.reserve.usual_pricing
        return {
            "rules": "cooperation",
            "objective": "payment",
            "pricing": pricing.name,
            "curtail": not pricing.sets_prices,
            "synthetic": False,
            "notes": list(self.notes),
            "states": records_by("zone", self.states),
            "setters": [],
            "splits": records_by("zone", self.splits),
            "months": records(self.months),
            "products": records(self.products),
            "auctions": [
                row | {"accepted_only": True, "zones": zones[row["auction"]]} for row in records(self.summary)
            ],
        }

    @cached_property
    def _all_zones(self) -> "DataFrame":
        rows = (
            (answer.name, answer.date.isoformat()[:7], answer.product, *figures)
            for answer in self.answers
            for figures in zone_figures(answer)
        )
        table = frame(rows, " ".join(["auction month product", *ZoneFigures._fields]))
        table = table.assign(setter=None, estimated=False, published=table["price"])
        table["zone"] = table["zone"].replace("", self.zone or "unnamed")
        table = table.astype({"setter": "Int64", "average_price": float, "sold_mw": "Int64", "worth_eur": float})
        return table[list(dict.fromkeys(["auction", *ZoneAnswer._fields, *table]))]

    def _grouped(self, *keys: str) -> "DataFrame":
        zones = self.zones
        less, more, worth = zones["state"] == "export-limited", zones["state"] == "import-limited", zones["worth_eur"]
        counted: dict[str, Any] = {
            "auctions": 1,
            "compared": less | more | (zones["state"] == "coupled"),
            "paid_less": less,
            "paid_more": more,
            "paid_less_eur": (-worth).where(less, 0),
            "paid_more_eur": worth.where(more, 0),
            "unvalued": (less | more) & worth.isna(),
            "limits_known": zones["at_limit"].notna(),
            "at_export_limit": zones["at_limit"] == EXPORT_LIMIT,
            "at_core_share": zones["at_limit"] == CORE_SHARE,
        }
        groups = zones.assign(**counted).groupby(["zone", *keys])
        table = groups[list(counted)].sum().round(2)
        for side, split in (("paid_less", less), ("paid_more", more)):  # a sum of nothing known is not 0
            valued = (split & worth.notna()).groupby([zones[key] for key in ("zone", *keys)]).any()
            never = (table[side] == 0) & (table["compared"] > 0)
            table[f"{side}_eur"] = table[f"{side}_eur"].where(valued | never)
        return table.join(groups[["price", "average_price"]].mean().add_prefix("mean_")).reset_index()


def _summary_row(answer: Published) -> tuple[object, ...]:
    shared, sold, payment = answer.cross_border_price, sold_mw(answer), None
    if not answer.reserve.usual_pricing.sets_prices:
        return answer.name, None, None, None, "Each bid was paid its own price."
    if sold.keys() >= answer.prices.keys() >= {zone.name for zone in answer.zones if sold.get(zone.name) != 0}:
        payment = sum(cents * sold[zone] for zone, cents in answer.prices.items()) / 100
    if shared is None:
        return answer.name, None, payment, None, "No cross-border price is given."
    apart = ", ".join(zone for zone, cents in answer.prices.items() if cents != shared)
    why = f"Split off: {apart}." if apart else "Every zone was paid the cross-border price."
    return answer.name, shared / 100, payment, None, why
