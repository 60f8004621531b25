"""Why each price is what it is, and why each bid sold or did not."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.explanation import plots
from fcr_opt.report.parts import merit_order
from fcr_opt.report.parts.columns import with_any, with_estimates, with_headers
from fcr_opt.report.parts.full_borders import full_borders
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import count_auctions, first_of, listed, price
from fcr_opt.report.parts.style import titled
from fcr_opt.report.parts.view import Item, Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.explain.result import Explanation

_FEW_BIDS, _MOST_BIDS, _MOST_SETTERS = 12, 30, 12
_CAUSES = {
    "import-limited": ("dearer", "must buy part of its reserve at home"),
    "export-limited": ("cheaper", "can export no more"),
}
_NOTABLE = ("blocked", "skipped", "cut", "curtailed", "capped", "excluded", "not needed")
_CURVES = f"{merit_order.CAPTION} A thick black step is the bid that sets a price"


class ExplanationView(View["Explanation"]):
    terms = "block limits states indivisible rules"
    sheet_names = "summary zones bids states setters"

    def __init__(self, result: "Explanation") -> None:
        super().__init__(result)
        self.zone, self.design, self.several = result.zone, result.outcomes[0].design, len(result.outcomes) > 1
        synthetic, first = any(each.auction.synthetic for each in result.outcomes), result.outcomes[0].auction.name
        self.scope = ("this auction" if first == "auction" else first) + (" (synthetic)" if synthetic else "")
        if self.several:
            self.scope = count_auctions(len(result.outcomes if self.zone is None else result.zones), synthetic)
        self.ranked = result.zones.sort_values("price", ascending=False, kind="stable")
        self.highest = self.ranked.iloc[0]
        # For each row of `zones`. They are found by place, as two auctions may share a name.
        self.facts = [each for each in result.facts for z in each.outcome.auction.zones if self.zone in (None, z.name)]
        self.outside = "the cross-border price" if self.design.borders is None else "its border price"
        self.split = 0  # the auctions whose border prices differ
        if self.design.borders is not None:
            self.terms += " borders"
            self.split = sum(len(set(each.border_euros) - {None}) > 1 for each in result.outcomes)

    def title(self) -> str:
        if self.zone is None:
            return "Why the prices are what they are"
        return f"Why {self.zone} has its {'prices' if len(self.result.zones) > 1 else 'price'}"

    def answer(self) -> str:
        if self.design.borders is None:
            return self._of_prices()
        return f"{self._of_prices().removesuffix('.')}; {full_borders(self.result.outcomes)}."

    def _of_prices(self) -> str:
        top = self.highest
        if pd.isna(top["price"]):
            return (
                f"In {self.scope}, no bid is accepted{f' in {self.zone}' if self.zone else ''}, so there is no price."
            )
        if not self.design.pay.sets_prices:
            return (
                f"In {self.scope}, each bid is paid its own price, up to {self._price(top['price'])} in {top['zone']}."
            )
        if not self.several:
            return f"In {self.scope}, {self._of_split() if self.split else self._of_one()}."
        highest = f"{price(top['price'], self.unit, top['estimated'])}, in {top['zone']} in {top['auction']}"
        return f"In {self.scope}, {self._of_many()}. The highest price is {highest}."

    def _price(self, euros: float | None) -> str:
        return price(euros, self.unit, self.result.zones["estimated"].any())

    def _of_split(self) -> str:
        lowest, highest = (
            f"{self._price(row['price'])} in {row['zone']}"
            for row in (self.ranked.dropna(subset="price").iloc[-1], self.highest)
        )
        prices = f"the price is {highest}" if lowest == highest else f"prices run from {lowest} to {highest}"
        cause = _CAUSES.get(self.highest["state"]) if self.zone else None
        return f"the borders split the market, and {prices}" + (f" because the zone {cause[1]}" if cause else "")

    def _of_one(self) -> str:
        """About the zone that was asked for; or else the cross-border price, and the zone that is furthest from it."""
        outcome, zones, setter = self.result.outcomes[0], self.result.zones, self.result.facts[0].common_setter
        row = zones.iloc[(zones["price"] - (outcome.cross_border_euros or 0)).abs().argmax()]
        shared = "no bid sets a cross-border price"
        if setter is not None:
            where = outcome.auction.zones[outcome.auction.bids.zone[setter]].name
            shared = f"a bid in {where} sets the cross-border price of {self._price(outcome.cross_border_euros)}"
        own = f"the price in {row['zone']} is {self._price(row['price'])}"
        if row["state"] not in _CAUSES:
            return f"{shared}, and {own} too" if self.zone else shared
        own += f" because the zone {_CAUSES[row['state']][1]}"
        return f"{own}, while {shared}" if self.zone else f"{shared}, while {own}"

    def _of_many(self) -> str:
        if self.zone is not None:
            apart = [
                f"{side} than {self.outside} in {times:,} because it {cause}" for _, side, times, cause in self._apart()
            ]
            how = f"the zone is {listed(apart)}" if apart else f"is always {self.outside}"
            return f"the price in {self.zone} averages {self._price(self.result.zones['price'].mean())}, and {how}"
        if self.split:
            return f"the borders split the market in {self.split:,} of them"
        by_zone = self.result.setters.groupby("zone", sort=False)["cross_border"].sum()
        if not by_zone.any():
            return "no bid sets a cross-border price"
        return (
            f"the cross-border price averages {self._price(self.result.summary['cross_border_price'].mean())}, and "
            f"bids in {by_zone.idxmax()} set it most often, in {by_zone.max():,} of them"
        )

    def _apart(self) -> Iterator[tuple[object, str, int, str]]:
        """The zone that is most often dearer than the cross-border price, how often and why; then likewise cheaper."""
        for state, (side, cause) in _CAUSES.items():
            if (times := self.result.states.set_index("zone")[state.replace("-", "_")]).any():
                yield times.idxmax(), side, times.max(), cause

    def caveats(self) -> Iterator[str]:
        if self.several and (guessed := self.result.zones.query("estimated")["auction"].nunique()):
            yield f"Estimated bids are accepted in {guessed:,} of them, whose prices are therefore estimates."

    def background(self) -> Iterator[str]:
        if not self.several:
            yield from self.result.summary["why"]
        elif self.zone is None:
            for zone, side, times, cause in self._apart():
                yield f"{zone} is most often {side} than {self.outside}, in {times:,}, because it {cause}."
        yield f"That is under {self.design}. A zone that has {self.outside} is called coupled."

    def dearest(self) -> pd.DataFrame:
        """A zone's prices, or its highest if they outnumber a day's; or else each zone's, in distinct auctions."""
        zones, ranked, most = self.result.zones, self.ranked, len(self.reserve.products)
        if not self.several or (self.zone is not None and len(zones) <= most):
            return zones
        return (
            ranked.drop_duplicates("zone").drop_duplicates("auction") if zones["zone"].nunique() > 1 else ranked
        ).head(most)

    def _prices(self, zones: pd.DataFrame) -> Iterator[Item]:
        for row in zones.itertuples():
            paid = price(row.price, self.unit, row.estimated)
            yield Item(f"{self._place(row.auction)}{row.zone}  {paid}, {row.state}", str(row.why))

    def _bids(self, bids: pd.DataFrame) -> Iterator[Item]:
        for _, row in bids.iterrows():
            offer = f"{row.mw:,} MW at {row.price:,.2f}" + (f", from {row.provider}" if row.provider else "")
            yield Item(f"{self._place(row.auction)}bid {row.bid}  {row.zone}, {offer}", str(row.reason))

    def _place(self, auction: object) -> str:
        return f"{auction}  " if self.several else ""

    def _states(self) -> pd.DataFrame:
        states, zones = self.result.states, self.result.zones
        idle = ["auctions"] if self.design.pay.sets_prices else ["coupled", "import_limited", "export_limited"]
        guessed = states["zone"].isin(zones.loc[zones["estimated"], "zone"])
        return with_estimates(states, ["mean_price", "highest_price"], guessed).drop(columns=idle)

    def _setters(self) -> Table:
        table = self.result.setters_of(self.zone)
        table = table[["zone", *with_any(table, *table.columns[1:])]]
        title = "Who set prices" if self.zone is None else f"Who set the price in {self.zone}"
        headers = {"cross_border": "cross-border prices", "local": f"{plots.own_price(self.design)}s"}
        return Table(with_headers(table, headers), title, _MOST_SETTERS)

    def main_table(self) -> pd.DataFrame:
        return self._states() if self.several else self.result.zones[["zone", "price", "state", "why"]]

    def listing(self, details: bool) -> Listing:
        zones, named = self.result.zones if details else self.dearest(), any(self.result.named_rows)
        if len(zones) < len(self.result.zones):
            yield Item(f"The highest prices; {'' if self.zone else '--zone, '}--from, --to and --product narrow them")
        yield from self._prices(zones)
        yield Item(" ")
        if self.several:
            yield Table(self._states(), "What set prices: the auctions in each state")
            yield self._setters()
        if (details or named or not self.several) and len(bids := self.result.bids):
            shown = bids[bids["named"]] if named else _notable(bids).head(_FEW_BIDS)
            if details or (len(bids) <= _FEW_BIDS and not named):
                shown = bids
            yield Item(_count_bids(bids))
            yield from self._bids(shown)
            if len(shown) < len(bids):
                yield Item("--bid ROW, --details, --json or --out gives the other bids.")
            yield Item(" ")

    def screen(self, details: bool = False) -> Iterator[str | Table | Item]:
        """The reasons are laid out in a pipe too, and so the sentences around them are."""
        return (Item(part) if isinstance(part, str) else part for part in super().screen(details))

    def plot(self) -> "Figure":
        result = self.result
        if self.zone is not None:
            some = f" (its {len(self.dearest())} highest)" if len(self.dearest()) < len(result.zones) else ""
            return titled(self.zone_plot(), f"Who sets the price of {self.zone} in {self.scope}{some}")
        if self.several:
            some = first_of(plots.MOST_ZONES, len(result.states), "zones")
            return titled(plots.history_plot(result), f"What set prices in {self.scope}{some}")
        some = first_of(merit_order.MOST_PANELS, len(self.facts[0].blocks), "blocks")
        return titled(plots.setters_plot(self.facts[0]), f"Who sets prices in {self.scope}{some}")

    def zone_plot(self) -> "Figure":
        return plots.zone_plot(str(self.zone), [self.facts[row] for row in self.dearest().index])

    def fill(self, page: Page) -> None:
        result, zones = self.result, self.dearest()
        page.attach(explained_summary=result.summary, explained_zones=result.zones)
        if self.zone is not None:
            page.figure("zone_curves", self.zone_plot(), f"{_CURVES}.")
        elif self.several:
            caption = "Left: each zone's state, in auctions. Right: how many prices the bids in each zone set."
            page.figure("price_setting", plots.history_plot(result), caption)
        else:
            self._add_curves(page)
        page.heading("The highest prices" if len(zones) < len(result.zones) else "Prices")
        _add_items(page, self._prices(zones))
        page.text("The reason for every price is in explained_zones.csv.")
        if self.several or self.zone is not None:
            page.heading(
                f"The auction of the highest price: {self.highest['auction']}" if self.several else "The whole auction"
            )
            self._add_curves(page)
        if any(result.named_rows) or not self.several:
            bids = result.bids[result.bids["named"]] if self.several else result.bids
            page.heading("The provider's bids" if self.several else "Bids")
            page.attach(explained_bids=bids)
            page.text(f"{_count_bids(bids)} All are in explained_bids.csv.")
            if len(bids) > _MOST_BIDS:
                chosen = [_notable(bids[bids["named"]]), bids[bids["named"]], _notable(bids)]
                bids = bids.loc[pd.concat(chosen).index.unique()[:_MOST_BIDS]]
            _add_items(page, self._bids(bids))
        if self.several:
            page.heading("What set prices")
            page.table(
                "explained_states",
                result.states,
                "In how many auctions each zone was in each state.",
                shown=self._states(),
            )
            setters, title, _ = self._setters()
            page.heading(title)
            caption = "How many prices these bids set, and how many of the setting bids were of a special kind."
            page.table("explained_zone_setters" if self.zone else "explained_setters", setters, caption)
            page.attach(explained_setters=result.setters)

    def _add_curves(self, page: Page) -> None:
        facts = self.facts[self.ranked.index[0]]
        some = first_of(merit_order.MOST_PANELS, len(facts.blocks), "blocks")
        page.figure("merit_order", plots.setters_plot(facts), f"{_CURVES}{some}.")


def _add_items(page: Page, items: Iterable[Item]) -> None:
    for head, body in items:
        page.text(body, lead=head.replace("  ", ", "))


def _count_bids(bids: pd.DataFrame) -> str:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in bids["kind"].value_counts().items())
    return f"Bids, by their rows counted from 0: {kinds or 'none'}."


def _notable(bids: pd.DataFrame) -> pd.DataFrame:
    """The bids whose fate their price alone does not tell, the most surprising kinds first."""
    return bids[bids["kind"].isin(_NOTABLE)].sort_values(
        "kind", key=lambda kind: kind.map(_NOTABLE.index), kind="stable"
    )
