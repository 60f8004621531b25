"""Market power in sentences and short tables, for the page and the terminal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fcr_opt.report.parts.columns import with_estimates, with_headers
from fcr_opt.report.parts.phrases import band, calibration, count_auctions, listed

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.studies.market_power.result import MarketPower


def title(result: "MarketPower") -> str:
    return "Market power"


def is_study(result: "MarketPower") -> bool:
    return len(result.scenarios) > 1


def first_scenario(result: "MarketPower", table: "DataFrame") -> "DataFrame":
    """The rows of the base, or of the first scenario that has an outcome."""
    return table[table["scenario"] == result.summary["scenario"].iloc[0]].drop(columns="scenario")


def marked(table: "DataFrame") -> "DataFrame":
    """One of the result's tables, with the figures that rest on estimated bids marked."""
    if "estimated" in table:
        return with_estimates(table, ["highest_gain", "rise", "rise_low", "rise_high"], table["estimated"].astype(bool))
    figures = table.filter(regex="awarded|hhi|rsi|pivotal" if "hhi" in table else "rise|gain($|_low|_high)").columns
    return with_estimates(table, figures, table["estimated_pct"] > 0)


def conclusion(result: "MarketPower") -> list[str]:
    top = result.summary.iloc[0].to_dict()
    scope = count_auctions(top["auctions"], result.synthetic) + f" of scenario {top['scenario']!r}" * is_study(result)
    rises, zones, providers = (first_scenario(result, t) for t in (result.withholding, result.zones, result.providers))
    if top["rise"] > 0:
        row = rises[(rises["zone"] == top["zone"]) & (rises["mw"] == top["mw"])].iloc[0].to_dict()
        lines = [
            f"In {scope}, withholding {top['mw']:,} MW raises the price most in {top['zone']}: from a mean of "
            f"{row['price']:,.2f} EUR/MW, by {_figure(result, row, 'rise', 'EUR/MW')}."
        ]
    else:
        effect = "raises no zone's mean price" if top["rise"] <= 0 else "always leaves the market short"
        if not top["rise"] <= 0 and rises.loc[rises["mw"] == top["mw"], "short_pct"].min() < 100:
            effect = "leaves the market short or the zone without a price"
        short = rises.loc[(rises["mw"] == top["mw"]) & (rises["short_pct"] > 0), "zone"].tolist()
        if short and top["rise"] <= 0:
            effect = f"can leave the market short if it is done in {listed(short)}, and otherwise {effect}"
        if len(larger := rises[rises["rise"] > 0].sort_values(["mw", "rise"], ascending=[True, False])):
            row = larger.iloc[0].to_dict()
            effect += f"; {row['mw']:,} MW raise that of {row['zone']} by {_figure(result, row, 'rise', 'EUR/MW')}"
        lines = [f"In {scope}, withholding {top['mw']:,} MW {effect}."]
    if top["pivotal_pct"] > 0:
        most = providers.sort_values("pivotal_pct", ascending=False, kind="stable").iloc[0]
        lines.append(
            f"Some provider is pivotal, so that the market falls short without it, in {top['pivotal_pct']:.1f}% of the "
            f"auctions; {most['provider']} is in {most['pivotal_pct']:.1f}% of those that it bids in."
        )
    elif top["pivotal_pct"] == 0:
        lines.append("No named provider is pivotal: without any one of them, the others cover as much of the demand.")
    if top["highest_gain"] > 0:
        row = providers.sort_values("gain", ascending=False, kind="stable").iloc[0].to_dict()
        lines.append(
            f"If bids are costs, {row['provider']} could gain most by withholding: "
            f"{_figure(result, row, 'gain', 'EUR')} in all."
        )
    if top["gain_is_lower_bound"]:
        names = listed(providers.loc[providers["gain_is_lower_bound"], "provider"].tolist())
        lines.append(f"The gain is a lower bound for {names}: there are too many smaller offers to try them all.")
    if top["highest_hhi"] > 0:
        densest = zones.sort_values("hhi", ascending=False, kind="stable").iloc[0]
        lines.append(
            f"Awards are most concentrated in {densest['zone']}, with a mean HHI of {densest['hhi']:,.0f}. That index "
            "is 10,000 for one seller, and 1,000 for ten of equal size."
        )
    if result.evidence.auctions and result.withholding["estimated_pct"].any():
        lines += calibration(result.evidence)
    return lines


def _figure(result: "MarketPower", row: Mapping[Any, Any], name: str, unit: str) -> str:
    figure = f"{row[name]:,.2f} {unit}"
    if row["estimated_pct"]:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        remark = band(f"{low:,.2f} to {high:,.2f}", result.evidence) if low <= high else "no band"
        if row.get("extrapolated_pct"):
            remark += f", as {row['extrapolated_pct']:.1f}% of the auctions go beyond what was tested"
        figure = f"an estimated {figure} ({remark})"
    return f"at least {figure}" if row.get("gain_is_lower_bound") else figure


def short_tables(result: "MarketPower") -> dict[str, "DataFrame"]:
    """By title, tables that fit a terminal. Columns that are empty or say nothing are left out."""
    tables = {}
    if is_study(result):
        names = ["scenario", "pivotal_pct", "highest_gain", "zone", "rise", "estimated"]
        least = result.summary["mw"].iloc[0]
        tables[f"Scenarios, with the highest mean rise for {least:,} MW"] = marked(result.summary)[names]
    of = f" in scenario {result.summary['scenario'].iloc[0]!r}" * is_study(result)
    every = result.zones, result.providers, result.withholding
    zones, providers, rises = (marked(first_scenario(result, table)) for table in every)
    hhi = "hhi" if zones["hhi"].count() == zones["hhi_at_least"].count() else "hhi_at_least"
    tables[f"Zones{of} (means)"] = zones[
        ["zone", "awarded_mw", hhi, "rsi", "pivotal_pct", *_if_any(zones, "estimated_pct")]
    ]
    if len(providers):
        names = ["provider", "share_pct", "rsi", "pivotal_pct", "gain", *_if_any(providers, "estimated_pct")]
        ranked = providers.sort_values("gain", ascending=False, kind="stable")
        shown = with_headers(
            ranked[names + _if_any(providers, "gain_is_lower_bound")], {"gain_is_lower_bound": "at least"}
        )
        tables[f"Providers{of}, with the total gain"] = shown
    ends = ["rise_low", "rise_high"] if rises["estimated_pct"].any() and rises["rise_low"].notna().any() else []
    shares = _if_any(rises, "estimated_pct", "extrapolated_pct", "short_pct")
    brief = {"rise_low": "low", "rise_high": "high", "extrapolated_pct": "extrap."}
    shown = with_headers(rises[["zone", "mw", "price", "rise", *ends, *shares]], brief)
    tables[f"Mean price rise from withholding{of}{' (low to high is the 80% band)' if ends else ''}"] = shown
    return {heading: table.dropna(axis="columns", how="all") for heading, table in tables.items()}


def _if_any(table: "DataFrame", *columns: str) -> list[str]:
    return [column for column in columns if table[column].any()]
