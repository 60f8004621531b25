"""What a result's view says."""

from fcr_opt.report.views import view_of


def sentences(result):
    """The answer, then the caveats, then the background."""
    return view_of(result).sentences()
