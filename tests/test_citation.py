import fcr_opt
from tests.markets import ROOT


def test_the_citation_names_this_version():
    assert f"version: {fcr_opt.__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
