"""A what-if study in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.phrases import calibration, count, count_auctions, estimated

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from fcr_opt.studies.whatif.result import Study

_MOST_CURVES, _MOST_ESTIMATED_CURVES = 5, 3


def title(result: "Study") -> str:
    return result.title


def conclusion(result: "Study") -> list[str]:
    base, scenarios = result.summary.iloc[0], result.summary.iloc[1:]
    auctions = len(result._plan.dataset)
    paid = f", which pays {base['payment']:,.0f} EUR" if base["compared"] == auctions else ""
    lines = [
        _answer(result),
        f"{count(len(scenarios), 'scenario')} against a base of {count_auctions(auctions, result.synthetic)}{paid}. "
        "The payment is what the grid operators pay for all the reserve.",
    ]
    if base["design"] != f"the {base['rules']} rules":
        lines.append(f"The base clears under {base['design']}.")
    if result._as_bid.any():
        lines.append(
            "Bids are held fixed. Paid as bid, providers would ask more, so the comparison favours pay-as-bid. "
            "It has no cross-border price, and a zone's price is the dearest accepted bid of its block."
        )
    if (infeasible := result.summary["infeasible"]).any():
        lines.append(
            f"No outcome: caps or constraints cannot be met in up to {count(infeasible.max(), 'auction')} of "
            f"{count((infeasible > 0).sum(), 'scenario')}. The figures leave those auctions out; the notes say why."
        )
    if len(flagged := scenarios[scenarios["beyond_book"] > 0]):
        lines.append(
            f"Beyond the published book: in {count(len(flagged), 'scenario')}, up to "
            f"{count(flagged['beyond_book'].max(), 'auction')} would need rejected bids, which are not published. "
            f"The {'exact ' * has_estimates(result)}figures leave those auctions out, though the effect may be "
            "largest there."
        )
    if assumed := scenarios["uses_assumed_tail"].max():
        lines.append(f"In up to {count(assumed, 'auction')} of a scenario, the result rests on the assumed tail.")
    ranked = scenarios[scenarios["compared"] > 0].sort_values(by_effect(result), kind="stable")
    for _, row in (ranked if len(ranked) <= 4 else ranked.iloc[[0, -1]]).sort_index().iterrows():
        share = f" ({row.payment_change_pct:+.2f}%)" if row.payment > row.payment_change else ""
        over = f" over {count(row.compared, 'auction')}, in which the base pays {row.base_payment:,.0f} EUR"
        over *= bool(row.compared < auctions)
        short = f" Shortfall changes by {row.shortfall_mw_change:+,} MW." if row.shortfall_mw_change else ""
        if result._as_bid.any() and row.mean_price_paid > 0:
            short += (
                f" The mean price paid is {row.mean_price_paid:,.2f} EUR/MW, against {row.base_mean_price_paid:,.2f}."
            )
        exact = "Exact: " if has_estimates(result) and not row.uses_assumed_tail else ""
        if 2 < len(ranked) <= 4 or exact or over or short:  # else the first sentence has said it all
            lines.append(
                f"{exact}“{row.scenario}” changes the payment by {row.payment_change:+,.0f} EUR{share}{over}.{short}"
            )
    lines += _estimates(result)
    if result.cross_checked:
        lines.append(f"The MILP, a second way to clear, confirmed {count(result.cross_checked, 'clearing')}.")
    return lines


def _answer(result: "Study") -> str:
    """The change in payment: of the one scenario, or of the two at the ends. An estimate covers all auctions."""
    scenarios, auctions, guess = (
        result.summary.iloc[1:],
        len(result._plan.dataset),
        "estimated_" * has_estimates(result),
    )
    known = scenarios[scenarios[f"{guess}compared"] > 0]
    if not len(known):
        return f"The change in payment is unknown: 0 of {count(auctions, 'auction')} can be compared with the base."
    same = known[f"{guess}compared"].eq(auctions).all()
    order = ["payment_change"] if same else ["payment_change_pct", "payment_change"]
    ranked = known.sort_values([guess + name for name in order], kind="stable")

    def change(row: "Series") -> str:
        euros, share, compared = (row[guess + name] for name in ("payment_change", "payment_change_pct", "compared"))
        text = estimated(f"{euros:+,.0f} EUR", guess and row["estimated"]) + f" ({share:+.2f}%)" * (not np.isnan(share))
        text += " on the assumed tail" * bool(row["uses_assumed_tail"])
        return text + f" over {compared:,} of the {auctions:,} auctions" * bool(compared < auctions)

    least, most = ranked.iloc[0], ranked.iloc[-1]
    over = f" over {count_auctions(auctions, result.synthetic)}" * bool(same)
    if len(ranked) == 1:
        return f"“{most['scenario']}” changes the payment by {change(most)}{over}."
    if len(ranked) == 2:
        first, second = (row for _, row in known.iterrows())
        return (
            f"“{first['scenario']}” changes the payment by {change(first)}{over}, and “{second['scenario']}” by "
            f"{change(second)}."
        )
    return (
        f"The change in payment{over} ranges from {change(least)} in “{least['scenario']}” to {change(most)} in "
        f"“{most['scenario']}”."
    )


def has_estimates(result: "Study") -> bool:
    """Whether a scenario's figures rest on estimated bids. A limit's worth alone does not count."""
    return "estimated" in result.summary and bool(result.summary["estimated"].any())


def _estimates(result: "Study") -> list[str]:
    if not result._calibration:
        return []
    scenarios, lines = result.summary.iloc[1:], []
    ranked = scenarios[scenarios["estimated"] > 0].sort_values("estimated_payment_change", kind="stable")
    for _, row in (ranked if len(ranked) <= 4 else ranked.iloc[[0, -1]]).sort_index().iterrows():
        share = f" ({row.estimated_payment_change_pct:+.2f}%)" if row.estimated_base_payment else ""
        line = (
            f"Estimate: “{row.scenario}” changes the payment by {row.estimated_payment_change:+,.0f} EUR{share} over "
            f"{count(row.estimated_compared, 'auction')}, with an 80% band of {row.estimated_payment_change_low:+,.0f} "
            f"to {row.estimated_payment_change_high:+,.0f} EUR. Estimated bids count in {row.estimated:,} of them."
        )
        if row.estimated_shortfall_mw:
            line += f" Even with those bids, {row.estimated_shortfall_mw:,} MW are short."
        lines.append(line)
    if len(far := scenarios[scenarios["extrapolated"] > 0]):
        which = f"“{far['scenario'].iloc[0]}”, " if len(far) == 1 else f"{count(len(far), 'scenario')}, up to "
        lines.append(
            f"Extrapolation: in {which}{count(far['extrapolated'].max(), 'auction')} would go further into estimated "
            "supply than any test did. The band is untested there."
        )
    return lines + calibration(result._calibration)


def estimate_table(result: "Study") -> "DataFrame":
    """The summary's estimates that fit a screen."""
    figures = (price_column(result), "payment_change", "payment_change_pct")
    bands = [f"estimated_{name}{end}" for name in figures for end in ("", "_low", "_high")]
    return marked(result.summary)[["scenario", "estimated", "extrapolated", *bands]]


def marked(table: "DataFrame") -> "DataFrame":
    """A summary, with each `estimated_` figure marked as an estimate unless it is the exact one and has no band."""
    for low in table.filter(regex="^estimated_.*_low$"):
        name = str(low).removeprefix("estimated_").removesuffix("_low")
        band = [f"estimated_{name}{end}" for end in ("", "_low", "_high")]
        exact = table[band].sub(table[name].astype(float), axis=0).abs().lt(0.005).all(axis=1)
        table = with_estimates(table, band, table["estimated"] > 0 if "estimated" in table else ~exact)
    return table


def main_table(result: "Study") -> "DataFrame":
    estimates = estimate_table(result).columns[1:].tolist() if has_estimates(result) else []
    return marked(result.summary)[[*headline_columns(result), *estimates]]


def left_out(result: "Study") -> "Series[int]":
    """For each scenario, the number of auctions that it or the base has no figures for."""
    return len(result._plan.dataset) - result.summary["compared"]


def price_column(result: "Study") -> str:
    """The summary's price that every scenario has."""
    return "mean_price_paid" if result._as_bid.any() else "mean_cross_border_price"


def by_effect(result: "Study") -> list[str]:
    """The columns to rank scenarios by. Sums over different auctions do not compare, so the share comes first."""
    return ["payment_change_pct", "payment_change"] if left_out(result).any() else ["payment_change"]


def headline_columns(result: "Study") -> list[str]:
    """The columns of a study's summary that fit a screen."""
    flags = ("beyond_book", "infeasible", "uses_assumed_tail", "shortfall_mw")
    caveats, price = [name for name in flags if result.summary[name].any()], price_column(result)
    levels = [price, "payment"]
    if left_out(result).any():  # the rows cover different auctions, so each needs its own base
        levels = [f"base_{price}", price, "base_payment", "payment"]
        if "shortfall_mw" in caveats:
            caveats.insert(-1, "base_shortfall_mw")
    return ["scenario", "compared", *caveats, *levels, "payment_change", "payment_change_pct"]


def spread_of_scenarios(result: "Study") -> list[str]:
    """The base, and a few scenarios from the least payment to the most."""
    names = result.summary["scenario"].tolist()
    ranked = result.summary.iloc[1:].query("compared > 0").sort_values(by_effect(result), kind="stable")["scenario"]
    places = np.linspace(0, len(ranked) - 1, _MOST_CURVES).round()
    picks = {name for place, name in enumerate(ranked) if place in places}
    return [names[0], *(name for name in names if name in picks)]


def most_estimated(result: "Study") -> list[str]:
    """The few scenarios with the most estimated auctions."""
    if not has_estimates(result):
        return []
    scenarios = result.summary.iloc[1:].query("estimated > 0")
    return scenarios.nlargest(_MOST_ESTIMATED_CURVES, "estimated").sort_index()["scenario"].tolist()


def most_moved_auction(result: "Study") -> "Series":
    """The row of `auctions` in which a scenario moves the payment most; the base's first if none compares."""
    auctions = result.auctions
    moved = auctions[auctions["scenario"] != result.summary["scenario"].iloc[0]]["payment_change"].abs().dropna()
    return auctions.iloc[moved.index[int(moved.argmax())] if len(moved) else 0]
