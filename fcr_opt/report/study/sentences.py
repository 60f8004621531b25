"""A study in sentences. The answer quotes both of two scenarios, or else the least change and the most."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.parts.columns import band_of
from fcr_opt.report.parts.phrases import band, count_auctions, listed, rounded, span
from fcr_opt.report.study.scenarios import Scenarios


def answer(scenarios: Scenarios) -> str:
    known, auctions = scenarios.ranked(scenarios.prefix), scenarios.auctions
    if not len(known):
        none = f"0 of {counted(auctions, 'auction')}"
        return f"The change in payment is unknown: {none} can be compared with {scenarios.reference}."
    same = known[f"{scenarios.prefix}compared"].eq(auctions).all()
    over = f" over {count_auctions(auctions, scenarios.study.synthetic)}" if same else ""
    names, changes = zip(
        *((row["scenario"], _change(scenarios, row)) for _, row in scenarios.quoted.iterrows()), strict=True
    )
    if len(known) > 2:
        return f"The change in payment{over} ranges from {changes[0]} in “{names[0]}” to {changes[1]} in “{names[1]}”."
    second = f", and “{names[1]}” by {changes[1]}" if len(known) == 2 else ""
    return f"“{names[0]}” changes the payment by {changes[0]}{over}{second}."


def _change(scenarios: Scenarios, row: pd.Series) -> str:
    """A scenario's change in payment, with what must be known to use it. A tested estimate comes with its band."""
    euros, share, compared = (
        row[scenarios.prefix + name] for name in ("payment_change", "payment_change_pct", "compared")
    )
    text, percent, trust = f"{euros:+,.0f} EUR", f"{share:+.2f}%", ""
    if row["estimated"]:
        central, ends = rounded(*row[band_of("payment_change")], sign="+")
        text, percent = f"an estimated {central} EUR", rounded(*row[band_of("payment_change_pct")], sign="+")[0] + "%"
        trust = band(f"{ends} EUR", scenarios.study.evidence)
        if row[band_of("payment_change")].nunique() == 1:
            trust = "the same whether the rejected bids are estimated cheap or dear"
    if row["extrapolated"]:
        trust = f"no band, as the estimate goes beyond all its tests in {counted(row['extrapolated'], 'auction')}"
    if row["extrapolated"] > compared / 2:
        text, share = "an amount that the published bids cannot tell", np.nan
    if asides := "; ".join(filter(None, ["" if np.isnan(share) else percent, trust, _amounts(scenarios, row)])):
        text += f" ({asides})"
    if row["against"] != scenarios.base["scenario"]:
        text += f" against “{row['against']}”"
    if row["uses_assumed_tail"] and not scenarios.estimated:
        text += " on the assumed tail"
    return f"{text} over {compared:,} of the {scenarios.auctions:,} auctions" if compared < scenarios.auctions else text


def _amounts(scenarios: Scenarios, row: pd.Series) -> str:
    """Empty unless the scenario changes the demand or the zones."""
    demands, names = scenarios.study.plan.demands, scenarios.summary["scenario"].tolist()
    base, own = (demands[names.index(row[column])] for column in ("against", "scenario"))
    if not own.differs:
        return ""
    if own.mw == base.mw:
        return f"the totals buy different amounts in the zones, of {own.mw:,.0f} MW in all"
    digits = 0 if abs(own.mw - base.mw) > 0.99 else 2
    return f"the totals buy different amounts, {own.mw:,.{digits}f} MW an auction against {base.mw:,.{digits}f}"


def caveats(scenarios: Scenarios) -> Iterator[str]:
    summary, others = scenarios.summary, scenarios.others
    if scenarios.study.as_bid.any() and not scenarios.study.as_bid.all():
        yield "Bids are held fixed. Paid as bid, providers would ask more, so the comparison favours pay-as-bid."
    if where := _where(summary, summary["infeasible"]):
        yield f"No outcome: caps or constraints cannot be met in {where}, which the figures leave out."
    if where := _where(others, others["beyond_book"] - others["estimated"]):
        yield (
            f"Beyond the published bids: rejected ones would be needed in {where}, which the figures leave out, though "
            "the effect may be largest there."
        )
    if where := _where(others, others["extrapolated"]):
        yield f"Extrapolation: no test of the estimates covers {where}. With a [[tail]] you state the bids yourself."
    if where := _where(others, others["uses_assumed_tail"]):
        yield f"The result rests on the assumed tail in {where}."
    if len(short := others[others[f"{scenarios.prefix}shortfall_mw"].fillna(0) > 0]):
        names = listed([f"“{name}”" for name in short["scenario"]], 3)
        mw = f"{'up to ' if len(short) > 1 else ''}{short[f'{scenarios.prefix}shortfall_mw'].max():,.0f} MW"
        lead = "Even with estimated bids, supply" if scenarios.estimated else "Supply"
        yield f"{lead} falls short in {names}, by {mw} in all."


def _where(rows: pd.DataFrame, auctions: pd.Series) -> str:
    """Such as "3 auctions of “dry year”", from a count for each scenario; empty if there are none."""
    if not len(names := rows.loc[auctions > 0, "scenario"]):
        return ""
    most = counted(auctions.max(), "auction")
    return f"{most} of “{names.iloc[0]}”" if len(names) == 1 else f"up to {most} of {len(names):,} scenarios"


def background(scenarios: Scenarios) -> Iterator[str]:
    study, base = scenarios.study, scenarios.base
    yield from _where_and_why(scenarios)
    paid = f", which pays {base['payment']:,.0f} EUR" if base["compared"] == scenarios.auctions else ""
    yield (
        f"“{study.title}” has {counted(len(scenarios.others), 'scenario')} against a base of "
        f"{count_auctions(scenarios.auctions, study.synthetic)} under {base['design']}{paid}."
    )
    if study.as_bid.any():
        yield "Pay-as-bid has no cross-border price, and a zone's price is the dearest accepted bid of its block."
    if where := _where(scenarios.others, scenarios.others["estimated"]):
        yield f"Rejected bids are not published, and so are estimated where they are needed: in {where}."
    if tested := study.evidence:
        parts = [] if tested.own_bands else tested.lines()[:1]
        if shares := [trial.payment_covered for trial in tested.trials]:  # no test is like a scenario, so all are given
            parts.append(
                f"in {counted(len(shares), 'test')} on these bids, an auction's true payment lay within its 80% band "
                f"{span(min(shares), max(shares), '.0%')} of the time; the report's calibration table has each test"
            )
        yield f"Calibration: {'; '.join(parts)}."
    if study.cross_checked:
        yield f"The MILP, a second way to clear, confirmed {counted(study.cross_checked, 'clearing')}."


def _where_and_why(scenarios: Scenarios) -> Iterator[str]:
    """For the quoted scenarios, and for one that pays more for bids that ask less, if there is any.

    Under pay-as-bid the payment is what the bids ask.
    """
    study, prefix, known = scenarios.study, scenarios.prefix, scenarios.ranked(scenarios.prefix).sort_index()
    against = study.plan.against
    known = known[
        ~(study.as_bid | study.as_bid[against])[known.index] & (known["extrapolated"] <= known[f"{prefix}compared"] / 2)
    ]
    asked = study.auctions[f"{prefix}cost_at_bid_prices"].to_numpy(dtype=float).reshape(-1, scenarios.auctions)
    asks_less = np.nansum(asked - asked[against], axis=1).round(2) < 0
    odd = known.index[asks_less[known.index] & (known[f"{prefix}payment_change"] > 0)]
    chosen = [k for k in scenarios.quoted.index if k in known.index]
    for k in chosen if odd.isin(chosen).any() else [*chosen, *odd[:1]]:
        yield from _by_zone(scenarios, known.loc[k], k in odd)


def _by_zone(scenarios: Scenarios, row: pd.Series, asks_less: bool) -> Iterator[str]:
    """Where the payment rises and falls, the largest move first."""
    table, prefix = scenarios.study.who_pays, scenarios.prefix
    paid = table[table["scenario"] == row["scenario"]].set_index("zone")[f"{prefix}provider_revenue_change"]
    zones = scenarios.study.zones[scenarios.study.zones["scenario"] == row["scenario"]]
    steps = zones[f"{prefix}price_change"].groupby(zones["zone"].astype(object))
    if not paid.any() or (len(paid) == 1 and not asks_less):
        return
    paid = paid.sort_values(key=abs, ascending=False, kind="stable")

    def named(zones: pd.Series) -> str:
        return "every zone" if len(zones) == len(paid) > 2 else listed(list(zones.index))

    moves = []
    for verb, zones, mw in (("rises", paid[paid > 0], "more"), ("falls", paid[paid < 0], "fewer")):
        if len(zones):
            still = (steps.min().eq(0) & steps.max().eq(0)).reindex(zones.index, fill_value=False).all()
            moves.append(f"{verb} in {named(zones)}" + (f" ({mw} MW at unchanged prices)" if still else ""))
    if len(same := paid[paid == 0]) and _amounts(scenarios, row):
        moves.append(f"stays the same in {named(same)}")
    lead = "By the estimate, in" if row["estimated"] else "In"
    text = f"{lead} “{row['scenario']}” the payment to providers {', and '.join(moves)}."
    if asks_less:
        dearer = paid[steps.mean().reindex(paid.index) > 0]
        text += (
            " The total rises though the cost at bid prices falls: each MW is paid its zone's price, not its own bid"
        )
        text += f", and the mean price rises in {named(dearer)}." if len(dearer) else "."
    yield text
