"""What `read` leaves alone, and how it names its options."""

import re

import pytest

from fcr_opt import InputError, read
from fcr_opt.data.output.folder import EARLIER, TASKS, Folder
from fcr_opt.options import spelt_as
from tests.data.samples import BIDS, BIDS_AS_READ, listed


@pytest.mark.parametrize(
    ("spelling", "typed"),
    [("python", 'decimal="point"'), ("command", "--decimal point"), ("study", 'decimal = "point"')],
)
def test_an_option_is_named_as_it_is_typed(spelling, typed, put, zones):
    with spelt_as(spelling), pytest.raises(InputError, match=re.escape(typed)):
        read(put("bids.csv", "zone;price;mw\nFR;1;1.000\n"), zones)


@pytest.mark.parametrize("subfolder", [TASKS, EARLIER])
def test_an_output_folder_s_subfolders_are_not_data(subfolder, put, zones, tmp_path):
    Folder(tmp_path).write_report({"report.html": b""})
    put("bids.csv", BIDS)
    put(f"{subfolder}/1/old.csv", BIDS[:2])
    assert [listed(auction) for auction in read(tmp_path, zones)] == [BIDS_AS_READ]
