"""From any result to its report."""

import os
from pathlib import Path

from fcr_opt.report.views import view_of
from fcr_opt.results import Result


def write_report(result: Result, out: str | os.PathLike[str]) -> Path:
    """Write a result's tables as CSV, its plots as PNG and one self-contained `report.html`, and return that.

    Args:
        result: The result of a job, such as `clear`.
        out: The folder to write to. The files of an earlier report there are moved aside, and not deleted.

    Example:
        >>> import fcr_opt
        >>> result = fcr_opt.clear(fcr_opt.generate()[0], engine="fast")
        >>> fcr_opt.write_report(result, "out/one-auction").as_posix()
        'out/one-auction/report.html'
    """
    return view_of(result).write_report(out)
