"""A what-if study in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import calibration, count, count_auctions

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from fcr_opt.studies.whatif.result import Study


def title(result: "Study") -> str:
    return result.title


def conclusion(result: "Study") -> list[str]:
    base, scenarios = result.summary.iloc[0], result.summary.iloc[1:]
    auctions = len(result._plan.dataset)
    paid = f", which pays {base['payment']:,.0f} EUR" if base["compared"] == auctions else ""
    lines = [
        f"{count(len(scenarios), 'scenario')} against a base of {count_auctions(auctions, result.synthetic)}{paid}."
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
        lines.append(
            f"{exact}“{row.scenario}” changes the payment by {row.payment_change:+,.0f} EUR{share}{over}.{short}"
        )
    lines += _estimates(result)
    if result.cross_checked:
        lines.append(f"The MILP confirmed {count(result.cross_checked, 'clearing')}.")
    return lines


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
    return result.summary[["scenario", "estimated", "extrapolated", *bands]]


def main_table(result: "Study") -> "DataFrame":
    exact = result.summary[headline_columns(result)]
    return exact.join(estimate_table(result).drop(columns="scenario")) if has_estimates(result) else exact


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
