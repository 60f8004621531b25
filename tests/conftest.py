import os
from pathlib import Path

import pytest

SLOW = tuple(Path(__file__).with_name("slow.txt").read_text("utf-8").split())


def pytest_collection_modifyitems(items):
    """A test is slow if it is marked so, reads the operators' files, or has a name that starts as one in slow.txt."""
    for item in items:
        if "real_data" in item.fixturenames or item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def real_data():
    """The folder of the operators' own files, which are not part of the project."""
    folder = os.environ.get("FCR_OPT_DATA")
    if not folder:
        pytest.skip("set FCR_OPT_DATA to a folder of regelleistung.net downloads to run tests on real data")
    return Path(folder)


@pytest.fixture(scope="session")
def quarter(real_data):
    """The 540 auctions of the first quarter of 2022."""
    import fcr_opt

    return fcr_opt.read(real_data / "2022-q1")
