import sys

import pytest


@pytest.fixture
def terminal(capsys, monkeypatch):
    """Call it to make a captured stream a terminal of so many columns."""

    def become(columns, stream="stdout"):
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setattr(getattr(sys, stream), "isatty", lambda: True)

    return become
