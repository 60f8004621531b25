"""The page for a check of the theorem."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.verification import revenues_plot
from fcr_opt.report.summaries.verification import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.verify import Verification


def verification_page(result: "Verification") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    page.table("verification", result.summary, "Errors are absolute, in EUR and EUR/MW, over the checks that fail.")
    page.figure(
        "revenues",
        revenues_plot(result),
        "The principal's revenue in the two mechanisms. The theorem puts every point on the diagonal.",
    )
    page.attach("violations", result.checks[~result.checks["holds"]])
    if example := result.counterexample:
        page.heading("Counterexample")
        page.table("counterexample_zones", pd.DataFrame(example["zones"]), "The zones.", hide=("auction",))
        page.table(
            "counterexample_bids",
            pd.DataFrame(example["bids"]),
            "The bids, with the principal's.",
            hide=("auction",),
        )
        shown = ", ".join("never sells" if price is None else f"{price:,.2f}" for price in example["thresholds"][:20])
        page.text(f"The principal's thresholds are {shown}. To clear this market:")
        page.text(
            f"fcr-opt clear counterexample_bids.csv --zones counterexample_zones.csv --rules {result.rules} "
            f"--ties-{'to' if result.ties == 'for' else 'against'} {example['provider']}"
        )
    return page
