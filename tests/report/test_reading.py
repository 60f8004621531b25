"""Every kind of report can be read by someone who was only sent it."""

import re
from itertools import takewhile

import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

from fcr_opt.cli.show import show
from fcr_opt.report.parts.cells import format_table, printable
from fcr_opt.report.parts.columns import columns_of
from fcr_opt.report.parts.page import Page
from fcr_opt.report.views import view_of
from tests.report.samples import EVERY_SHAPE, JOBS, sample

WITH_UNIT = re.compile(r".*\((EUR/MWh?|EUR|MWh?|%|ratio)\)", re.DOTALL)
WITHOUT_UNIT = re.compile(
    r"(auctions?|round|month of delivery|time of day|zone|scenario|provider|strategy)(, .*)?"
    r"|delivery day, \d{4}|prices set by .*"
)
ESTIMATED = {name for name in JOBS if name.startswith("estimated")} | {"advice", "completion", "competition"}
ESTIMATED.add("battery's offers")
ESTIMATED_IN_TABLES_ALONE = {"competition"}
DATED = {"history", "backtest", "gainful backtest", "estimated backtest", "advice"}


@pytest.mark.parametrize("name", [each for each in EVERY_SHAPE if each.values != ("demo",)])
def test_a_report_has_its_answer_its_units_its_dates_and_its_estimates_marked(name, monkeypatch, capsys):
    tables, figures = [], []
    monkeypatch.setattr(
        f"{Page.__module__}.format_table", lambda *given: tables.append(given[0]) or format_table(*given)
    )
    monkeypatch.setattr("fcr_opt.report.parts.figure.png_bytes", lambda figure: figures.append(figure) or b"")
    result = sample(name)
    page, html, plot = view_of(result).page(), result._repr_html_(), result.plot()
    show(result)

    answer, printed = page.opening[0], capsys.readouterr().out
    words = printable(answer).split()  # explain wraps its lines
    assert printed.split()[: len(words)] == words and answer.endswith(".") and answer.count(". ") < 2
    assert re.search(r"\d", answer) or "nothing" in name
    above = takewhile(lambda block: block is not page.main_block, page.blocks)
    assert len(" ".join([page.title, *page.opening, *(block.text for block in above)]).split()) < 115
    assert "<script" not in html and "\x1b" not in html and html.count("<tr>") <= 13 and len(html) < 10_000
    assert isinstance(plot, Figure) and plot.get_suptitle()

    drawn = [text.get_text() for figure in (*figures, plot) for text in figure.findobj(Text)]
    told = " ".join(
        [
            printed,
            html,
            *drawn,
            *page.background,
            *(f"{each.text} {each.content}" for each in page.blocks if each.kind == "text"),
        ]
    )
    assert not re.findall(r"\bnan\b|<NA>" + (r"|\b0\.00 EUR/MW" if "price" in name or "nothing" in name else ""), told)

    for table in tables:
        numeric = table.dropna(axis="columns", how="all").select_dtypes("number").columns
        assert [
            c.header
            for c, key in zip(columns_of(table, "EUR/MW"), table, strict=True)
            if c.unit is None and key in numeric
        ] == []
    assert any(format_table(table).has_estimates for table in tables) == (name in ESTIMATED)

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
