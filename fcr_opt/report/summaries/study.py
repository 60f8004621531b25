"""A what-if study in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.phrases import band, count, count_auctions, listed, span

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from fcr_opt.estimation.calibration import Calibration
    from fcr_opt.studies.whatif.result import Study

_MOST_CURVES, _MOST_ESTIMATED_CURVES = 5, 3


def title(result: "Study") -> str:
    return result.title


def conclusion(result: "Study") -> list[str]:
    base, scenarios = result.summary.iloc[0], result.summary.iloc[1:]
    auctions = len(result.plan.dataset)
    paid = f", which pays {base['payment']:,.0f} EUR" if base["compared"] == auctions else ""
    ends = _ends(result)
    lines = [
        _answer(result, ends),
        *_where_and_why(result, ends),
        f"{count(len(scenarios), 'scenario')} against a base of {count_auctions(auctions, result.synthetic)}{paid}. "
        "The payment is what the grid operators pay for all the reserve.",
    ]
    if base["design"] != f"the {base['rules']} rules":
        lines.append(f"The base clears under {base['design']}.")
    if result.as_bid.any():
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
        which = f"“{flagged['scenario'].iloc[0]}”, " if len(flagged) == 1 else f"{len(flagged):,} scenarios, up to "
        filled = has_estimates(result) and (flagged["estimated"] >= flagged["beyond_book"]).all()
        lines.append(
            f"Beyond the published book: in {which}{count(flagged['beyond_book'].max(), 'auction')} would need "
            f"rejected bids, which are not published{' and so are estimated' * bool(filled)}. The "
            f"{'exact ' * has_estimates(result)}figures leave those auctions out, though the effect may be "
            "largest there."
        )
    if assumed := scenarios["uses_assumed_tail"].max():
        lines.append(f"In up to {count(assumed, 'auction')} of a scenario, the result rests on the assumed tail.")
    ranked = scenarios[scenarios["compared"] > 0].sort_values(by_effect(result), kind="stable")
    for _, row in (ranked if len(ranked) <= 4 else ranked.iloc[[0, -1]]).sort_index().iterrows():
        share = f" ({row.payment_change_pct:+.2f}%)" if row.payment > row.payment_change else ""
        kind = ("On the assumed tail: " if row.uses_assumed_tail else "Exact: ") * has_estimates(result)
        covered = count(row.compared, "auction")
        if has_estimates(result) and not (row.uses_assumed_tail or row.infeasible or base["infeasible"]):
            covered = f"only the {covered} that {'stays' if row.compared == 1 else 'stay'} within the published bids"
        over = f" over {covered}, in which the base pays {row.base_payment:,.0f} EUR"
        over *= bool(row.compared < auctions)
        short = f" Shortfall changes by {row.shortfall_mw_change:+,} MW." if row.shortfall_mw_change else ""
        if row.name not in ends.index and (amounts := _amounts(result, row)):
            short += f" Here {amounts}."
        if result.as_bid.any() and row.mean_price_paid > 0:
            short += (
                f" The mean price paid is {row.mean_price_paid:,.2f} EUR/MW, against {row.base_mean_price_paid:,.2f}."
            )
        unsaid = has_estimates(result) and (row.name not in ends.index or row.uses_assumed_tail)
        if 2 < len(ranked) <= 4 or unsaid or over or short:  # else the first sentence has said it all
            lines.append(
                f"{kind}“{row.scenario}” changes the payment by {row.payment_change:+,.0f} EUR{share}{over}.{short}"
            )
    lines += _estimates(result, ends)
    if result.cross_checked:
        lines.append(f"The MILP, a second way to clear, confirmed {count(result.cross_checked, 'clearing')}.")
    return lines


def _prefix(result: "Study") -> str:
    """Of the columns that cover the most auctions."""
    return "estimated_" * has_estimates(result)


def _comparable(result: "Study") -> "DataFrame":
    """The summary's rows of the scenarios whose change in payment is known."""
    return result.summary.iloc[1:].query(f"{_prefix(result)}compared > 0")


def _ends(result: "Study") -> "DataFrame":
    """The rows that the first sentence quotes: both of two scenarios, or else the least change and the most."""
    known, guess = _comparable(result), _prefix(result)
    if len(known) <= 2:
        return known
    same = known[f"{guess}compared"].eq(len(result.plan.dataset)).all()
    order = ["payment_change"] if same else ["payment_change_pct", "payment_change"]
    return known.sort_values([guess + name for name in order], kind="stable").iloc[[0, -1]]


def _change(result: "Study", row: "Series") -> str:
    """A scenario's change in payment, with what must be known to use it. A tested estimate comes with its band."""
    guess, auctions = _prefix(result), len(result.plan.dataset)
    euros, share, compared = (row[guess + name] for name in ("payment_change", "payment_change_pct", "compared"))
    text, asides = f"{euros:+,.0f} EUR", [] if np.isnan(share) else [f"{share:+.2f}%"]
    if guess and row["extrapolated"]:
        text = f"an estimated {text}"
        if row["extrapolated"] > compared / 2:
            text, asides = "an amount that the published bids cannot tell", []
        asides.append(f"no band, as the estimate goes beyond all its tests in {count(row['extrapolated'], 'auction')}")
    elif guess and row["estimated"]:
        text = f"an estimated {text}"
        low, high = row["estimated_payment_change_low"], row["estimated_payment_change_high"]
        asides.append(band(f"{low:+,.0f} to {high:+,.0f} EUR", result.evidence))
    if amounts := _amounts(result, row):
        asides.append(amounts)
    if asides:
        text += f" ({'; '.join(asides)})"
    if row["uses_assumed_tail"] and not guess:
        text += " on the assumed tail"
    return f"{text} over {compared:,} of the {auctions:,} auctions" if compared < auctions else text


def _amounts(result: "Study", row: "Series") -> str:
    """Empty unless the scenario changes the demand or the zones."""
    names = result.summary["scenario"].tolist()
    base, own = result.plan.demands[0], result.plan.demands[names.index(row["scenario"])]
    if not own.differs:
        return ""
    if own.mw == base.mw:
        return f"the totals buy different amounts in the zones, of {own.mw:,.0f} MW in all"
    digits = 0 if abs(own.mw - base.mw) > 0.99 else 2
    return f"the totals buy different amounts, {own.mw:,.{digits}f} MW an auction against {base.mw:,.{digits}f}"


def _answer(result: "Study", ends: "DataFrame") -> str:
    auctions, known = len(result.plan.dataset), _comparable(result)
    if not len(known):
        return f"The change in payment is unknown: 0 of {count(auctions, 'auction')} can be compared with the base."
    same = known[f"{_prefix(result)}compared"].eq(auctions).all()
    over = f" over {count_auctions(auctions, result.synthetic)}" * bool(same)
    (first, change), (last, other) = (
        (row["scenario"], _change(result, row)) for _, row in ends.iloc[[0, -1]].iterrows()
    )
    if len(known) == 1:
        return f"“{first}” changes the payment by {change}{over}."
    if len(known) == 2:
        return f"“{first}” changes the payment by {change}{over}, and “{last}” by {other}."
    return f"The change in payment{over} ranges from {change} in “{first}” to {other} in “{last}”."


def _where_and_why(result: "Study", ends: "DataFrame") -> list[str]:
    """For the quoted scenarios, and for one that pays more for bids that ask less, if there is any.

    Under pay-as-bid the tables do not hold a zone's payment, and the payment is what the bids ask.
    """
    if result.as_bid[0]:
        return []
    guess, known = _prefix(result), _comparable(result)
    known = known[~result.as_bid[known.index]]
    shape = len(result.summary), len(result.plan.dataset)
    asked = result.auctions[f"{guess}cost_at_bid_prices"].to_numpy(dtype=float).reshape(shape)
    asks_less = np.nansum(asked - asked[0], axis=1).round(2) < 0
    odd = known.index[asks_less[known.index] & (known[f"{guess}payment_change"] > 0)]
    if guess:
        known = known[known["extrapolated"] <= known["estimated_compared"] / 2]
        odd = odd.intersection(known.index)
    chosen = [k for k in ends.index if k in known.index]
    if not odd.isin(chosen).any():
        chosen += list(odd[:1])
    return [line for k in chosen if (line := _by_zone(result, known.loc[k], k in odd))]


def _by_zone(result: "Study", row: "Series", asks_less: bool) -> str:
    """Where the payment rises and falls, the largest move first. It gives no sums, as a zone's have no band."""
    guess, table = _prefix(result), result.zones
    base, own = (
        table[table["scenario"] == name]
        .set_index(["auction", "zone"])[[f"{guess}price", f"{guess}awarded_mw"]]
        .dropna()
        for name in (result.summary["scenario"].iloc[0], row["scenario"])
    )
    both = base.index.unique("auction").intersection(own.index.unique("auction"))
    base, own = (side[side.index.isin(both, level="auction")] for side in (base, own))
    paid = own.prod(axis=1).sub(base.prod(axis=1), fill_value=0).groupby("zone", observed=True).sum().round(2)
    steps = (own - base)[f"{guess}price"].groupby("zone", observed=True)
    if not paid.any() or (len(paid) == 1 and not asks_less):
        return ""
    paid = paid.sort_values(key=abs, ascending=False, kind="stable")

    def named(zones: "Series") -> str:
        return "every zone" if len(zones) == len(paid) > 2 else listed(list(zones.index))

    moves = []
    for verb, zones, mw in (("rises", paid[paid > 0], "more"), ("falls", paid[paid < 0], "fewer")):
        if len(zones):
            still = (steps.min().eq(0) & steps.max().eq(0))[zones.index].all()
            moves.append(f"{verb} in {named(zones)}" + f" ({mw} MW at unchanged prices)" * bool(still))
    same = paid[paid == 0]
    if len(same) and _amounts(result, row):
        moves.append(f"stays the same in {named(same)}")
    lead = "By the estimate, in" if guess and row["estimated"] else "In"
    text = f"{lead} “{row['scenario']}” the payment to providers {', and '.join(moves)}."
    if asks_less:
        dearer = paid[steps.mean()[paid.index] > 0]
        text += (
            " The total rises though the cost at bid prices falls: each MW is paid its zone's price, not its own bid"
            + (f", and the mean price rises in {named(dearer)}." if len(dearer) else ".")
        )
    return text


def has_estimates(result: "Study") -> bool:
    """Whether a scenario's figures rest on estimated bids. A limit's worth alone does not count."""
    return "estimated" in result.summary and bool(result.summary["estimated"].any())


def _estimates(result: "Study", ends: "DataFrame") -> list[str]:
    """What the first sentence, which quotes the `ends`, leaves to say."""
    if not result.evidence:
        return []
    scenarios, lines = result.summary.iloc[1:], []
    ranked = scenarios[scenarios["estimated"] > 0].sort_values("estimated_payment_change", kind="stable")
    for k, row in (ranked if len(ranked) <= 4 else ranked.iloc[[0, -1]]).sort_index().iterrows():
        if k not in ends.index:
            lines.append(f"“{row.scenario}” changes the payment by {_change(result, row)}.")
        if row.estimated_shortfall_mw:
            lines.append(f"Even with estimated bids, “{row.scenario}” is {row.estimated_shortfall_mw:,} MW short.")
    if len(far := scenarios[scenarios["extrapolated"] > 0]):
        which = f"“{far['scenario'].iloc[0]}”, " if len(far) == 1 else f"{count(len(far), 'scenario')}, up to "
        lines.append(
            f"Extrapolation: in {which}{count(far['extrapolated'].max(), 'auction')} would go further into estimated "
            "supply than any test did. Those figures have no band. With a [[tail]] you state the bids yourself."
        )
    return [*lines, _how_bands_held(result.evidence)]


def _how_bands_held(tested: "Calibration") -> str:
    """The range over all tests. They raise demand in every zone, so none can be called the one like a scenario."""
    parts = [] if tested.own_bands else tested.lines()[:1]
    if shares := [trial.payment_covered for trial in tested.trials]:
        parts.append(
            f"in {count(len(shares), 'test')} on these books, an auction's true payment lay within its 80% band "
            f"{span(min(shares), max(shares), '.0%')} of the time; the report's calibration table has each test"
        )
    return f"Calibration: {'; '.join(parts)}."


def estimate_table(result: "Study") -> "DataFrame":
    """The summary's estimates that fit a screen."""
    figures = (price_column(result), "payment_change", "payment_change_pct")
    bands = [f"estimated_{name}{end}" for name in figures for end in ("", "_low", "_high")]
    return marked(result.summary)[["scenario", "estimated", "extrapolated", *bands]]


def marked(table: "DataFrame") -> "DataFrame":
    """A summary, with each `estimated_` figure marked as an estimate unless it is the exact one and has no band."""
    for low in table.filter(regex="^estimated_.*_low$"):
        name = str(low).removeprefix("estimated_").removesuffix("_low")
        columns = [f"estimated_{name}{end}" for end in ("", "_low", "_high")]
        exact = table[columns].sub(table[name].astype(float), axis=0).abs().lt(0.005).all(axis=1)
        table = with_estimates(table, columns, table["estimated"] > 0 if "estimated" in table else ~exact)
    return table


def main_table(result: "Study") -> "DataFrame":
    estimates = estimate_table(result).columns.tolist() if has_estimates(result) else []
    exact = headline_columns(result) if has_exact_figures(result) else []
    return marked(result.summary)[list(dict.fromkeys([*estimates, *exact]))]


def exact_rows(result: "Study", table: "DataFrame") -> "DataFrame":
    """Where there are estimates, a table of exact figures leaves out the scenarios that have none."""
    if not has_estimates(result):
        return table
    return table[table["scenario"].isin(result.summary.query("compared > 0")["scenario"])]


def has_exact_figures(result: "Study") -> bool:
    """Whether the table of exact figures has a scenario to set against the base."""
    return not has_estimates(result) or len(exact_rows(result, result.summary)) > 1


def left_out(result: "Study") -> "Series[int]":
    """For each scenario, the number of auctions that it or the base has no figures for."""
    return len(result.plan.dataset) - result.summary["compared"]


def price_column(result: "Study") -> str:
    """The summary's price that every scenario has."""
    return "mean_cross_border_price" if result.has_cross_border_price else "mean_price_paid"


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
    if any(demand.differs for demand in result.plan.demands):
        caveats.append("mean_demand_mw")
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
