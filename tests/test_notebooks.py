"""The notebooks in examples/ run in a real kernel."""

import os
import shutil

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import fcr_opt
from tests.markets import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a notebook in a copy of examples/, apart from the user's own Jupyter settings, and return its outputs."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("out"))
    for name in ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep if os.environ.get("PYTHONPATH") else None)

    def outputs(name):
        notebook = nbformat.read(tmp_path / "examples" / name, as_version=4)
        client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path / "examples"}})
        client.create_kernel_manager().ip = "127.0.0.1"
        client.execute()
        return [output["data"] for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]

    return outputs


@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda file: file.stem)
def test_a_notebook_is_stored_without_outputs(file):
    assert not any(cell.get("outputs") for cell in nbformat.read(file, as_version=4).cells)


@pytest.mark.slow
def test_a_market_is_read_edited_cleared_plotted_and_saved(run, tmp_path):
    outputs, out = run("edit_a_market.ipynb"), tmp_path / "examples" / "out"
    assert sum("image/png" in output for output in outputs) == 2
    assert sum("Auction results" in output.get("text/html", "") for output in outputs) == 2
    saved = pd.read_excel(out / "with_battery.xlsx", "zones", engine="calamine")
    again = fcr_opt.clear(out / "bids.csv", out / "zones.csv", engine="fast").zones
    assert saved["price"].tolist() == again["price"].tolist() == [21.5, 9.5, 21.5]
    assert (out / "with_battery.png").read_bytes().startswith(b"\x89PNG")
