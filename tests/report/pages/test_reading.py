"""Every kind of report can be read by someone who was only sent it."""

import re

import pytest
from matplotlib.colors import to_hex

from fcr_opt.report.parts.cells import ESTIMATE, format_table
from fcr_opt.report.parts.columns import columns_of
from fcr_opt.report.parts.page import Page
from fcr_opt.results import view_of
from tests.report.samples import JOBS, sample

WITH_UNIT = re.compile(r".*\((EUR/MW|EUR|MW|%|ratio)\)", re.DOTALL)
WITHOUT_UNIT = re.compile(r"(auctions?|round|zone|scenario|provider)(, .*)?|delivery day, \d{4}|prices set by .*")
ESTIMATED = {name for name in JOBS if name.startswith("estimated")} | {"advice", "completion", "competition"}
ESTIMATED_IN_TABLES_ALONE = {"competition"}
DATED = {"history", "backtest", "gainful backtest", "estimated backtest", "advice"}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(JOBS.keys() - {"demo"}))
def test_a_report_has_its_answer_its_units_its_dates_and_its_estimates_marked(name, monkeypatch):
    tables, figures, texts = [], [], []

    def table(_, __, whole, caption="", rows=60, hide=()):
        tables.extend([(whole.drop(columns=list(hide)), caption)] * bool(len(whole)))

    monkeypatch.setattr(Page, "table", table)
    monkeypatch.setattr(Page, "figure", lambda _, __, figure, ___: figures.append(figure))
    monkeypatch.setattr(Page, "text", lambda _, text: texts.append(text))
    view = view_of(sample(name))
    answer = view.page(sample(name)).conclusion[0]

    assert answer == view.summary.conclusion(sample(name))[0]
    assert answer.endswith(".") and ". " not in answer
    assert re.search(r"\d", answer) or "nothing" in name
    assert "per MW for one product" in texts[0]

    for shown in [*(table for table, _ in tables), view.main_table(sample(name)).dropna(axis="columns", how="all")]:
        unknown = [
            c.header for c, d in zip(columns_of(shown), shown.dtypes, strict=True) if c.unit is None and d.kind in "iuf"
        ]
        assert unknown == []
    marked = [caption for table, caption in tables if any(ESTIMATE in "".join(row) for row in format_table(table)[2])]
    assert bool(marked) == (name in ESTIMATED) and all(ESTIMATE in caption for caption in marked)

    axes = [axis for figure in figures for axis in figure.axes]
    for axis in axes:
        for label in labels(axis):
            assert WITH_UNIT.fullmatch(label) or WITHOUT_UNIT.fullmatch(label), (axis.get_title(), label)
    assert any(map(looks_estimated, axes)) == (name in ESTIMATED - ESTIMATED_IN_TABLES_ALONE)
    if name in DATED:
        timed = [axis for axis in axes if axis.get_xlabel() == "delivery day, 2030"]
        assert timed and not any(axis.get_xlabel() == "round" for axis in axes)
        assert all(re.match(r"\d+ Jan", tick.get_text()) for axis in timed for tick in axis.get_xticklabels())

    colours = {}
    for axis in axes:
        for line in axis.lines:
            if (label := line.get_label().removesuffix(", estimated")) in ("truthful", "leader", "mine", "base"):
                assert colours.setdefault(label, to_hex(line.get_color())) == to_hex(line.get_color())
    assert len(set(colours.values())) == len(colours)


def labels(axis):
    """Its own, or those of its column and its row of panels."""
    others, spec = axis.figure.axes, axis.get_subplotspec()
    below = [each.get_xlabel() for each in others if each.get_subplotspec().colspan == spec.colspan]
    beside = [each.get_ylabel() for each in others if each.get_subplotspec().rowspan == spec.rowspan]
    x, y = axis.get_xlabel() or below[-1], axis.get_ylabel() or beside[0]
    return [x, y]


def looks_estimated(axis):
    drawn = [*axis.lines, *axis.patches]
    return any(each.get_linestyle() in ("--", "dashed") for each in drawn) or any(p.get_hatch() for p in axis.patches)
