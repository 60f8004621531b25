"""The notebooks in examples/ run in a real kernel, and their prose says what they compute."""

import os
import re
import shutil

import nbformat
import pandas as pd
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

import fcr_opt
from tests.markets import ROOT

NOTEBOOKS = sorted(file.stem for file in (ROOT / "examples").glob("*.ipynb"))
PLOTS = {"market_designer": 3, "modeller": 2, "provider": 3, "solver_benchmarker": 1}
FIGURES = {
    "market_designer": "26 53 99.73 72.81 71.68 25162.09 67573.35 15.63 40509.64 100 140 200 208",
    "modeller": "21.5 9.5 60 2150 2750 17 90 0.2",
    "provider": "9 60 540 37140 100.4 59.8 1351 582",
    "solver_benchmarker": "",  # its timings vary, and its optima have a test below
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("out"))


@pytest.fixture
def kernel(folder, monkeypatch):
    """One kernel, apart from the user's own Jupyter settings. Sharing it spares each notebook its imports."""
    for name in ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(folder.parent / name))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep if os.environ.get("PYTHONPATH") else None)
    manager = KernelManager(ip="127.0.0.1", client_class="jupyter_client.asynchronous.AsyncKernelClient")
    manager.start_kernel(cwd=str(folder))
    yield manager
    manager.shutdown_kernel()


def numbers(text):
    return {float(found.replace(",", "")) for found in re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_without_outputs_and_its_links_lead_somewhere(name):
    cells = nbformat.read(ROOT / "examples" / f"{name}.ipynb", as_version=4).cells
    assert not any(cell.get("outputs") for cell in cells)
    links = [link for cell in cells if cell.cell_type == "markdown" for link in re.findall(r"]\((.*?)\)", cell.source)]
    assert links and [link for link in links if not (ROOT / "examples" / link).exists()] == []


@pytest.mark.sweep
def test_the_notebooks_run_and_show_what_they_say(folder, kernel):
    """One test, so that parallel workers do not each start a kernel."""
    printed = {}
    for name in NOTEBOOKS:
        notebook = nbformat.read(folder / f"{name}.ipynb", as_version=4)
        notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
        client = NotebookClient(notebook, km=kernel, timeout=600)
        client.execute()
        client.kc.stop_channels()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        assert sum("image/png" in output.get("data", {}) for output in outputs) == PLOTS[name], name
        printed[name] = "\n".join(output.get("text") or output["data"]["text/plain"] for output in outputs)
        prose = " ".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        shown = numbers(printed[name])
        assert numbers(FIGURES[name]) - (numbers(prose) & (shown | set(map(round, shown)))) == set(), name
        if name == "modeller":
            assert sum("<table" in output.get("data", {}).get("text/html", "") for output in outputs) == 6

    out = folder / "out"
    saved = pd.read_excel(out / "with_battery.xlsx", "zones", engine="calamine")
    again = fcr_opt.clear(out / "bids.csv", out / "zones.csv", engine="fast").zones
    assert saved["price"].tolist() == again["price"].tolist() == [21.5, 9.5, 21.5]
    assert (out / "with_battery.png").read_bytes().startswith(b"\x89PNG")

    advised = pd.read_csv(out / "advice/bids.csv")
    assert set(advised["price"]) == {32.5, 75, 95} and "NEGPOS_08_12" not in set(advised["product"])  # at cost

    assert "found 348988.00 EUR, known 348988.00 EUR" in printed["solver_benchmarker"]
    assert pd.read_csv(out / "bench/runs.csv")["check"].tolist() == ["correct"] * 4
