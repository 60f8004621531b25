"""A backtest's sentences, tables and page. Bidding at cost is the yardstick: it needs no data, and is hard to beat."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.backtest import plots
from fcr_opt.report.parts.columns import MONEY, with_estimates, with_headers, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import estimated, first_of, listed, price, rounded, span
from fcr_opt.report.parts.style import titled
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.result import Backtest

PRICE_TAKER_ASSUMPTION = (
    "Whether bidding above cost pays cannot be told without bid lists: a price taker is assumed not to move the price."
)
_FEW_AUCTIONS = 50
_LEAST_GAIN = 0.5  # in EUR; less would read as 0
_SETTLEMENTS = {
    "thresholds": "A MW sells if it is bid at or below its threshold, which is computed from the rivals' bids",
    "re-cleared": "Each bid is settled by clearing its auction again under the cooperation's rules",
    "price-taker": "Bids are settled as a price taker's, against the published zone price, which they cannot move",
}
_RULES = {
    "last-marginal": "bidding the day before's marginal price",
    "last-average": "bidding the day before's average",
    "best-recent": "the best fixed bid of the last 28 days",
}


class BacktestView(View["Backtest"]):
    """Under marginal pricing a price taker's regret is not shown: bidding at cost is its best by assumption."""

    sheet_names = "totals table products curves outcomes concentration auction_gains"

    def __init__(self, result: "Backtest") -> None:
        super().__init__(result)
        self.paid_as_bid, self.auctions = result.pricing == "pay-as-bid", int(result.products["rounds"].sum())
        self.price_taker = result.settlement == "price-taker" and not self.paid_as_bid
        self.terms = "learner feedback" if self.price_taker else "learner feedback regret threshold"
        self.learners = result.totals.iloc[:-2].set_index("learner")
        self.at_cost = self.learners.loc["truthful"]
        self.rounds_at_cost = result.outcomes[result.outcomes["learner"] == "truthful"]
        self.tried = result.concentration.query("learner != 'as-bid'")
        self.rules = self.learners[self.learners.index.isin(list(_RULES))]
        if len(others := self.tried[~self.tried["learner"].isin(self.rules.index)]):
            self.tried = others
        self.leader = self.tried.nlargest(1, "gain").iloc[0] if len(self.tried) else None
        if result.own_bids is not None:
            self.sheet_names += " own_bids"

    def title(self) -> str:
        kind = "Price-taker backtest" if self.result.settlement == "price-taker" else "Backtest"
        return f"{kind}{', partly estimated' if self.result.estimated else ''}: {self._provider()}"

    def _provider(self) -> str:
        """Such as "8 to 10 MW in DE with costs from 20 to 60 EUR/MW"."""
        rows = self.rounds_at_cost
        sizes = rows.groupby(["product", "round"])["available_mw"].sum()
        low, high = rows["lowest_cost"].min(), rows["highest_cost"].max()
        costs = f"a cost of {low:g}" if low == high else f"costs from {low:g} to {high:g}"
        return f"{span(sizes.min(), sizes.max(), ',')} MW in {self.result.zone} with {costs} {self.unit}"

    def answer(self) -> str:
        if self.result.totals["profit"].iloc[-1] <= 0:
            return f"No bid could have earned more than 0 EUR: {self.result.zone} never paid more than the lowest cost."
        if self.paid_as_bid and self.leader is not None:
            return self.beside_rules(self.leader["learner"])
        profit = f"{self.at_cost['profit']:,.0f} EUR"
        if self.result.estimated:
            central, ends = rounded(*self.at_cost[["profit", "profit_low", "profit_high"]])
            known = self.at_cost["profit_high"] - self.at_cost["profit_low"] < 1
            profit = f"an estimated {profit}" if known else f"an estimated {central} EUR ({ends})"
        who = "As a price taker, bidding" if self.price_taker else "Bidding"
        text = f"{who} at cost would have earned {profit} of profit in {counted(self.auctions, 'auction')}"
        if self.leader is None:
            return f"{text}."
        gain, which = self.leader["gain"], "best bidding method" if len(self.tried) > 1 else "bidding method"
        more = f"{abs(gain):,.0f} EUR {'more' if gain > 0 else 'less'}" if abs(gain) >= _LEAST_GAIN else "the same"
        return f"{text}, and the {which} tried, {self.leader['learner']}, {more}."

    def beside_rules(self, name: str) -> str:
        """Paid as bid, bidding at cost earns nothing, so the yardsticks are the clairvoyant and a trader's rules."""
        profit, share = self.learners.loc[name, ["profit", "pct_of_clairvoyant"]]
        earned = estimated(f"{profit:,.0f} EUR of profit", self.result.estimated)
        text = f"Paid as bid, {name} would have earned {earned} in {counted(self.auctions, 'past auction')}"
        if pd.isna(share):
            return f"{text}, as would any other bids."
        rules = self.rules["pct_of_clairvoyant"].sort_values(ascending=False)
        others = listed([f"{share:.0f}% for {_RULES[str(rule)]}" for rule, share in rules.items()])
        return f"{text}. That is {share:.0f}% of the most that was possible, against {others}."

    def caveats(self) -> Iterator[str]:
        result = self.result
        if self.paid_as_bid and result.settlement == "price-taker":
            yield "Without bid lists, new MW are taken not to lower the price, which flatters a large provider."
        if result.price_taker_error:
            yield f"New MW lower the price, so expect less: {result.price_taker_error}."
        if result.pivotal_rounds:
            yield (
                f"The provider could name its price in {result.pivotal_rounds:,} of the auctions, so the "
                f"{result.benchmark} and the bound reflect the price cap more than the market."
            )
        sums = {"auction": "first", "price": "max", "profit": "sum"}
        auctions = self.rounds_at_cost.groupby(["product", "round"]).agg(sums)
        top, total = auctions.nlargest(1, "profit").iloc[0], auctions["profit"].sum()
        if len(auctions) >= _FEW_AUCTIONS and top["profit"] > 0.1 * total:
            share = f"{top['profit'] / total:.0%} of the profit at cost"
            yield f"One auction, {top['auction']} at {price(top['price'], self.unit)}, makes up {share}."

    def background(self) -> Iterator[str]:
        result, at_cost, products = self.result, self.at_cost, self.result.products
        best_fixed, bound = result.totals["profit"].iloc[-2:]
        if self.price_taker:
            yield PRICE_TAKER_ASSUMPTION
        elif self.paid_as_bid:
            yield "Each sold MW is paid its own bid, so bidding at cost earns nothing."
        else:
            yield from self.gain_in_best()
            share = f", of which bidding at cost makes {at_cost['pct_of_best_fixed']:.1f}%" if best_fixed > 0 else ""
            yield (
                f"The {result.benchmark}, chosen in hindsight and kept throughout, earns {best_fixed:,.0f} EUR{share}. "
                f"With every auction known in advance, the most was {bound:,.0f} EUR."
            )
        if result.own_bids is not None and "as-bid" in self.learners.index:
            offered = (
                result.own_bids.query("status != 'left out'")["mw"].sum() / self.rounds_at_cost["available_mw"].sum()
            )
            fewer = f" They offered {offered:.0%} of the MW that the learners have." if offered < 1 else ""
            yield f"The bids really made, as-bid, earned {self.learners['profit']['as-bid']:,.0f} EUR.{fewer}"
        if result.estimated:
            name = self.leader["learner"] if self.paid_as_bid and self.leader is not None else "truthful"
            yield (
                "All other figures are estimates: without the own bids, the market draws on rejected ones that were "
                f"not published. The sales {'at cost' if name == 'truthful' else f'of {name}'} rest on them in "
                f"{self.learners['rounds_estimated'][name]:,.0f} of the auctions."
            )
        if result.settlement == "re-cleared":
            yield (
                f"On the thresholds alone, bidding at cost would show {at_cost['profit_by_thresholds']:,.0f} EUR; the "
                f"profit differs in {at_cost['rounds_differing']:,.0f} of {self.auctions:,} auctions. "
                f"The {result.benchmark} is chosen on the thresholds, and the bound is theirs."
            )
        dated = result.curves["date"].notna().all()
        days = f" from {products['first'].min()} to {products['last'].max()}" if dated else ""
        yield (
            f"A {'newcomer' if result.own_bids is None else 'provider'} of {self._provider()}, in "
            f"{counted(self.auctions, 'auction')}{days}. {_SETTLEMENTS[result.settlement]}. Rivals do not react."
        )

    def gain_in_best(self) -> Iterator[str]:
        """How much of the leading learner's gain over bidding at cost came from its best few auctions."""
        if (best := self.leader) is None or self.auctions == 1:
            return
        if best["gain"] < _LEAST_GAIN:
            yield (
                f"No learner beat bidding at cost: {best['learner']} was ahead of it in {best['auctions_ahead']:,} of "
                f"the {self.auctions:,} auctions, and behind in {best['auctions_behind']:,}."
            )
            return
        rest, brought = best["other_gain"], estimated(f"{best['best_gain']:,.0f} EUR", self.result.estimated)
        few = " So few auctions say little about the next ones." if self.auctions < _FEW_AUCTIONS else ""
        yield (
            f"The best {best['best_auctions']} of the {self.auctions:,} auctions brought {best['best_gain_pct']:,.0f}% "
            f"of {best['learner']}'s gain, or {brought}. In the rest it {'lost' if rest < 0 else 'gained'} "
            f"{abs(rest):,.0f} EUR.{few}"
        )

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """One of the result's tables with its estimates marked, which is all money but that of the bids really made."""
        figures = table.filter(regex="profit|revenue|sold|gain|pct|regret|^low$|^high$").columns
        table = with_estimates(table, figures, self.result.estimated)
        if "learner" in table and self.result.estimated:
            own = figures.intersection(["profit", "profit_low", "profit_high", "revenue", "sold_mw"])
            table = with_estimates(table, own, table["learner"] != "as-bid")
        if self.paid_as_bid:
            table = table.drop(columns=["pct_of_truthful", "truthful_profit", "gain_pct"], errors="ignore")
        headers = {"pct_of_truthful": "of that at cost", "pct_of_clairvoyant": "of the clairvoyant's"}
        return with_headers(table, headers | {"low": "regret low", "high": "regret high"})

    def _revenue(self, *by: str) -> pd.DataFrame:
        """Of bidding at cost where that earns anything, of the leading learner, and of the own bids."""
        names = ["as-bid", self.leader is not None and self.leader["learner"], not self.paid_as_bid and "truthful"]
        table = self.result.revenue(*by)
        table = self.marked(table[table["learner"].isin(names)])
        return with_headers(table, {"revenue_per_mw_year": "revenue per MW and year"})

    def main_table(self) -> pd.DataFrame:
        idle = ["rounds_estimated", "profit_low", "profit_high"]
        if not self.paid_as_bid:
            idle.append("pct_of_clairvoyant")
        if self.price_taker or self.paid_as_bid:
            idle += ["pct_of_best_fixed", "regret", "low", "high"]
        return self.marked(self.result.totals).drop(columns=idle, errors="ignore")

    def _estimates(self) -> pd.DataFrame:
        return self.marked(self.result.totals).iloc[:-2][
            ["learner", "rounds_estimated", "profit_low", "profit", "profit_high"]
        ]

    def listing(self, details: bool) -> Listing:
        title = "All products; truthful bids at cost"
        table = self.main_table()
        yield Table(table, f"{title}, and low and high bound 95% of the runs" if "low" in table else title)
        if self.result.estimated:
            yield Table(self._estimates(), "With the estimated bids at either end of their 80% band")
        yield Table(self.marked(self.result.products).drop(columns=["first", "last"]), "By product")
        yield Table(self._revenue("month"), "By month, in the first run")

    def sheets(self) -> dict[str, pd.DataFrame]:
        return super().sheets() | {"revenue": self.result.revenue()}

    def plot(self) -> "Figure":
        if self.price_taker or self.paid_as_bid:
            return titled(plots.revenue_plot(self.result), self.title())
        some = first_of(plots.MOST_PRODUCTS, len(self.result.products), "products")
        return titled(plots.regret_plot(self.result, list(self.learners.index)), self.title() + some)

    def fill(self, page: Page) -> None:
        result = self.result
        caption = (
            f"Over all products, as the mean of {counted(result.runs, 'run')}. The learner truthful bids at cost, "
        )
        caption += "and the clairvoyant knows every auction in advance."
        if "regret" in self.main_table():
            caption += (
                f" Regret is the {result.benchmark}'s profit less the learner's; 95% of the runs lie from low to high."
            )
        if len(self.rules):
            caption += f" The trader's rules: {listed([f'{name} is {_RULES[name]}' for name in self.rules.index])}."
        if not result.costs:
            caption += " The best fixed mark-up adds one amount to each MW's cost in all of a product's auctions."
        page.table("profit", result.totals, caption, shown=self.main_table())
        if result.estimated:
            caption = (
                "The auctions in which a sale rests on estimated bids, and the profit of the same bids with every "
                "auction's rejected bids at either end of their 80% band."
            )
            page.table("estimates", self._estimates(), caption)
        page.heading("Revenue over time")
        caption = "What the provider is paid over all products, in each learner's first run. Selling more MW can mean "
        page.figure("revenue", plots.revenue_plot(result), caption + "more revenue and less profit.")
        caption = "Per MW and year is the revenue per MW and day on offer, times 365."
        for part in ("month", "zone", "product"):
            if part != "zone" or len(result.zones) > 1:
                page.table(f"revenue_by_{part}", self._revenue(part), caption if part == "month" else "")
        page.attach(revenue=result.revenue())
        if len(result.concentration) and not self.paid_as_bid:
            self._add_gain(page)
        self._add_products(page)
        self._add_regret_and_bids(page)

    def _add_gain(self, page: Page) -> None:
        table, gains, best = self.result.concentration, self.result.auction_gains, self.leader
        page.heading("Where the gain over bidding at cost came from")
        ahead = table.loc[table["gain"] >= _LEAST_GAIN, "learner"].tolist()
        names = ahead or [table["learner"].iloc[0] if best is None else best["learner"]]
        if gains.loc[gains["learner"].isin(names), "gain"].any():
            caption = (
                f"The gain of {'the learners that are ahead' if ahead else 'the learner that lost least'}, added up in "
                "the order of time (left), and from the best auction to the worst (right). A curve that rises at once "
                "on the right rests on a few auctions, and it falls where the learner lost."
            )
            page.figure("gain", plots.gain_plot(self.result, names), caption)
        caption = (
            "The best auctions are five, or a tenth of a short history, and only such as gained. Their share is above "
            "100% if the rest lost money, and empty if there is no gain."
        )
        headers = {"best_gain": "gain in those", "best_gain_pct": "share of the gain", "other_gain": "gain in the rest"}
        page.table("concentration", with_headers(self.marked(table), headers), caption)
        if best is not None and best["gain"] >= _LEAST_GAIN:
            rows = gains.loc[gains["learner"] == best["learner"], ["learner", "auction", "gain"]]
            page.table(
                "best_auctions", self.marked(rows.head(best["best_auctions"])), "The leading learner's best auctions."
            )
        page.attach(auction_gains=gains)

    def _add_products(self, page: Page) -> None:
        result = self.result
        page.heading("By product")
        caption = "Drift is the share of the variation in price that lies between weeks: 0 in a stationary market, "
        page.table("products", self.marked(result.products), caption + "and 1 if the week tells the price.")
        wide = result.table.pivot(index="product", columns="learner", values="profit")[self.learners.index]
        table = with_units(wide.rename_axis(columns=None).reset_index(allow_duplicates=True), MONEY)
        table = with_estimates(table, wide.columns.drop("as-bid", errors="ignore"), result.estimated)
        page.table("profit_by_product", table, "Each learner's mean profit.")
        page.attach(learners_by_product=result.table, regret_curves=result.curves, outcomes=result.outcomes)
        if len(result.zones) > 1:
            by_zone = result.outcomes.groupby(["learner", "zone"], sort=False)[["sold_mw", "revenue", "profit"]].sum()
            page.table("profit_by_zone", self.marked(by_zone.reset_index()), "Each learner's first run.")
        if result.own_bids is not None:
            page.heading("Own bids")
            counts = result.own_bids.assign(bids=1).groupby("status")[["bids", "mw", "awarded_mw", "revenue"]].sum()
            page.table("own_bids_by_status", counts.reset_index(), "own_bids.csv has every bid.")
            page.attach(own_bids=result.own_bids)

    def _add_regret_and_bids(self, page: Page) -> None:
        result, names, regrets = self.result, list(self.learners.index), self.learners["regret"]
        some = first_of(plots.MOST_PRODUCTS, len(result.products), "products")
        close = list(regrets.index[regrets - self.at_cost["regret"] < 0.2 * regrets.max()])
        if not self.price_taker:
            page.heading("Regret")
        caption = (
            f"Profit lost so far against each product's {result.benchmark}{some}, with 95% of the runs in the band."
        )
        page.figure("regret", plots.regret_plot(result, names), caption, shown=not self.price_taker)
        if 1 < len(close) < len(names):
            figure = plots.regret_plot(result, close)
            page.figure("regret_close", figure, "The leading learners alone.", shown=not self.price_taker)
        page.heading("Bids against prices")
        for position, name in enumerate(names):
            if name not in ("truthful", *self.rules.index) or len(names) == 1:
                caption = (
                    f"The range of {name}'s bids in its first run, and the highest price at which a first MW sells"
                )
                page.figure(f"bids_{position}", plots.bids_plot(result, name), f"{caption}{some}.")
