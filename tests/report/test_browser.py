"""Every kind of report, as a file and in a real Chromium. Its samples name a zone or a learner `<script>`."""

import re
import shutil

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.report.views import VIEWS
from tests.report.samples import sample

pytestmark = pytest.mark.sweep

NAMING_SCRIPT = [
    "two auctions", "explanation", "replay", "thresholds", "theorem fails", "market power", "simulation", "backtest",
    "sweep", "completion", "competition", "benchmark", "demo", "explained zone", "battery", "explained results",
]  # fmt: skip
KINDS = [*NAMING_SCRIPT, "advice"]
DESKTOP, PHONE, A4 = 1280, 360, 688  # in CSS pixels; the last within the page's margins

# Only a table's own frame may scroll, and on paper not even that.
OVERFLOWING = """onPaper => [...document.querySelectorAll("html, body *")]
    .filter(each => onPaper || !each.closest(".scroll"))
    .filter(each => each.getBoundingClientRect().right > innerWidth + 1 || each.scrollWidth > innerWidth + 1)
    .map(each => each.tagName)"""


@pytest.fixture(scope="module", params=KINDS)
def report(request, tmp_path_factory):
    return request.param, fcr_opt.write_report(sample(request.param), tmp_path_factory.mktemp("report"))


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("install Chromium to test the reports in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def faults(browser, file):
    """What goes wrong on opening the file, and the text that it shows."""
    found = []
    with browser.new_page() as page:
        page.route(re.compile("^(?!file:)"), lambda route: route.abort())
        page.on("request", lambda request: request.url == file.as_uri() or found.append(f"asks for {request.url}"))
        page.on("console", lambda message: message.type == "error" and found.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: found.append(f"console: {error}"))
        page.on("dialog", lambda dialog: (found.append("runs a script"), dialog.dismiss()))
        page.goto(file.as_uri())
        found += ["has a script"] * page.locator("script").count()
        found += ["has a broken picture"] * page.evaluate("[...document.images].some(each => !each.naturalWidth)")
        for media, width in (("screen", DESKTOP), ("screen", PHONE), ("print", A4)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            if tags := page.evaluate(OVERFLOWING, media == "print"):
                found.append(f"overflows at {width}: {sorted(set(tags))}")
        return found, page.inner_text("body")


def test_the_file_stands_alone_and_its_tables_hold_no_formula(report):
    html, folder = report[1].read_text("utf-8"), report[1].parent
    assert "<script" not in html and re.findall(r'(?:src|href)="(?!data:)', html) == []
    assert 0 < html.count("<img") <= len(list(folder.glob("*.png")))
    assert html.index('class="opening"') < html.index("<figure>") < html.index("How this report was made")
    assert len(re.sub("<[^>]*>", " ", html[html.index("<body>") : html.index("<figure>")]).split()) < 120
    assert all((folder / name).exists() for name in re.findall(r"(\w+\.csv)\.</figcaption>", html))
    for file in folder.glob("*.csv"):
        assert not any(str(cell).startswith("=") for cell in pd.read_csv(file).to_numpy().flat)


def test_a_browser_finds_no_fault_and_shows_names_as_text(browser, report):
    found, text = faults(browser, report[1])
    assert found == []
    assert ("<script>alert(1)</script>" in text) == (report[0] in NAMING_SCRIPT)


def test_the_browser_would_see_each_fault(browser, tmp_path):
    (file := tmp_path / "bad.html").write_text(
        '<!doctype html><p style="width:2000px">wide</p><img src="missing.png"><script>alert(1); nothing()</script>'
    )
    told = " ".join(faults(browser, file)[0])
    expected = ["asks for", "nothing is not defined", "runs a script", "has a script", "broken picture"]
    assert all(each in told for each in [*expected, *(f"overflows at {width}" for width in (DESKTOP, PHONE, A4))])


def test_every_kind_of_report_is_opened():
    assert {type(sample(name)).__name__ for name in KINDS} == set(VIEWS)
