import os
from pathlib import Path

import pytest


def pytest_collection_modifyitems(items):
    """A sweep is slow, and so is a test that reads the operators' files."""
    for item in items:
        if "real_data" in item.fixturenames or item.get_closest_marker("sweep"):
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
