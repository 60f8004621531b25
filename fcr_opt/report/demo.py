"""The demo: each of its questions with its answer, and then a chapter for each."""

from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.view import Listing, Table, View
from fcr_opt.results import find_view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.demo import Demo

_SHEET_PREFIXES = {"clearing": "clearing", "thresholds": "thresholds", "verification": "verify", "backtest": "backtest"}
_MAIN_SHEETS = {"study": "summary", "market_power": "withholding", "thresholds": "steps", "verification": "designs"}
_UNPREFIXED = ("clearing", "thresholds", "verification")  # users' scripts know these parts' files by their plain names


class DemoView(View["Demo"]):
    def __init__(self, result: "Demo") -> None:
        super().__init__(result)
        self.questions = {name: question for name, question, _ in result.parts()}
        self.views = {name: cast(View[Any], find_view(part)) for name, _, part in result.parts()}

    def title(self) -> str:
        return "fcr-opt on a synthetic market"

    def answer(self) -> str:
        return "These are fcr-opt's answers on a generated reserve market, so no figure here is a real one."

    def sentences(self) -> list[str]:
        return [self.answer(), *map(" ".join, self.main_table().to_numpy())]

    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for view in self.views.values() for note in view.notes()))

    def listing(self, details: bool) -> Listing:
        rows = [(self.questions[name], view.answer()) for name, view in self.views.items()]
        yield Table(pd.DataFrame(rows, columns=["question", "answer"]))

    def sheets(self) -> dict[str, pd.DataFrame]:
        whole = (self.views[name].sheets_within(prefix) for name, prefix in _SHEET_PREFIXES.items())
        main = {
            name: getattr(view.result, _MAIN_SHEETS[name]) if name in _MAIN_SHEETS else view.main_table()
            for name, view in self.views.items()
        }
        return {name: table for sheets in whole for name, table in sheets.items()} | main

    def plot(self) -> "Figure":
        return self.views["thresholds"].plot()

    def fill(self, page: Page) -> None:
        page.notes = []  # each stands in the first chapter that it bears on
        page.table("answers", self.main_table())
        for name, view in self.views.items():
            page.include(view.page(), "" if name in _UNPREFIXED else f"{name}_", self.questions[name])
