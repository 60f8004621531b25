"""A job that ends early hands over what it has finished."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from fcr_opt.errors import FcrError, note

Finished = TypeVar("Finished")


class Stop(NamedTuple):
    """Why some auctions have no result. It has no `error` if all have one."""

    error: FcrError | KeyboardInterrupt | None = None

    @classmethod
    def of(cls, error: FcrError | KeyboardInterrupt | None, missing: Sequence[str], total: int) -> "Stop":
        """Raises the error at once if no auction has finished."""
        if error and len(missing) == total:
            raise error
        if missing:
            names = ", ".join(missing[:5]) + (", ..." if len(missing) > 5 else "")
            note(f"unfinished, and left out of every figure: {len(missing):,} of {total:,} auctions ({names})")
        return cls(error)

    def conclude(self, result: Finished) -> Finished:
        """The result if it is whole. Otherwise the error is raised, with the result as its `finished`."""
        if self.error:
            vars(self.error)["finished"] = result
            raise self.error
        return result
