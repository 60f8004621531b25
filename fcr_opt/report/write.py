"""From any result to its report."""

import os
from pathlib import Path

from fcr_opt.results import Result, view_of


def write_report(result: Result, out: str | os.PathLike[str]) -> Path:
    """Write a result's tables as CSV, its plots as PNG and one self-contained `report.html`, and return that."""
    return view_of(result).write_report(result, out)
