"""A what-if study in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries.phrases import count, count_auctions

if TYPE_CHECKING:
    from fcr_opt.studies.whatif.result import Study


def title(result: "Study") -> str:
    return result.title


def conclusion(result: "Study") -> list[str]:
    base, scenarios = result.summary.iloc[0], result.summary.iloc[1:]
    auctions = base["compared"] + base["beyond_book"]
    paid = f", which pays {base['payment']:,.0f} EUR" if base["compared"] == auctions else ""
    lines = [
        f"{count(len(scenarios), 'scenario')} against a base of {count_auctions(auctions, result.synthetic)}{paid}."
    ]
    if len(flagged := scenarios[scenarios["beyond_book"] > 0]):
        lines.append(
            f"Beyond the published book: in {count(len(flagged), 'scenario')}, up to "
            f"{count(flagged['beyond_book'].max(), 'auction')} would need rejected bids, which are not published. "
            "The figures leave those auctions out, though the effect may be largest there."
        )
    if assumed := scenarios["uses_assumed_tail"].max():
        lines.append(f"In up to {count(assumed, 'auction')} of a scenario, the result rests on the assumed tail.")
    ranked = scenarios[scenarios["compared"] > 0].sort_values(by_effect(result), kind="stable")
    for _, row in (ranked if len(ranked) <= 4 else ranked.iloc[[0, -1]]).sort_index().iterrows():
        share = f" ({row.payment_change_pct:+.2f}%)" if row.payment > row.payment_change else ""
        over = f" over {count(row.compared, 'auction')}, in which the base pays {row.base_payment:,.0f} EUR"
        over *= bool(row.compared < auctions)
        short = f" Shortfall changes by {row.shortfall_mw_change:+,} MW." if row.shortfall_mw_change else ""
        lines.append(f"“{row.scenario}” changes the payment by {row.payment_change:+,.0f} EUR{share}{over}.{short}")
    if result.cross_checked:
        lines.append(f"The MILP confirmed {count(result.cross_checked, 'clearing')}.")
    return lines


def by_effect(result: "Study") -> list[str]:
    """The columns to rank scenarios by. Sums over different auctions do not compare, so the share comes first."""
    return ["payment_change_pct", "payment_change"] if result.summary["beyond_book"].any() else ["payment_change"]


def headline_columns(result: "Study") -> list[str]:
    """The columns of a study's summary that fit a screen."""
    caveats = [name for name in ("beyond_book", "uses_assumed_tail", "shortfall_mw") if result.summary[name].any()]
    levels = ["mean_cross_border_price", "payment"]
    if "beyond_book" in caveats:  # the rows cover different auctions, so each needs its own base
        levels = ["base_mean_cross_border_price", "mean_cross_border_price", "base_payment", "payment"]
        if "shortfall_mw" in caveats:
            caveats.insert(-1, "base_shortfall_mw")
    return ["scenario", "compared", *caveats, *levels, "payment_change", "payment_change_pct"]
