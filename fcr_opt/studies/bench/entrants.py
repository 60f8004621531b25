"""A solver with its options, as in `highs:presolve=off:mip_heuristic_effort=0.3`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.clearing.solvers.backend import Tuning
from fcr_opt.clearing.solvers.registry import presets
from fcr_opt.errors import InputError
from fcr_opt.options import option
from fcr_opt.studies.bench.families import listed

_OPTION = re.compile(r"([A-Za-z][\w/.-]*)(?:\s*=\s*([\w.+-]+))?", re.ASCII)
_DEFAULTS = ("defaults", "")  # as in highs:defaults, for a solver as it comes


class Entrant(NamedTuple):
    solver: str
    options: tuple[tuple[str, str], ...]  # by name; a switch has the value ""

    @property
    def options_text(self) -> str:
        return ":".join(f"{name}={value}" if value else name for name, value in self.options)

    @property
    def presets_text(self) -> str:
        """The options that fcr-opt sets for this solver, and that the entry leaves in force."""
        kept = {} if _DEFAULTS in self.options else presets(self.solver)
        return ":".join(f"{name}={value}" for name, value in kept.items() if name not in dict(self.options))

    def tuning(self, seed: int = 0) -> Tuning:
        own = tuple(each for each in self.options if each != _DEFAULTS)
        return Tuning(own, seed, watched=True, bare=_DEFAULTS in self.options)


def parse_entrants(solvers: str | Iterable[str]) -> list[Entrant]:
    """Each once, whatever the order of its options."""
    return list(dict.fromkeys(map(_entrant, listed(solvers, option("solvers")))))


def _entrant(text: str) -> Entrant:
    if len(text) > limits.MAX_SOLVER_TEXT:
        raise InputError(f"a solver with its options may have {limits.MAX_SOLVER_TEXT:,} characters, not {len(text):,}")
    solver, *parts = (part.strip() for part in text.split(":"))
    if "=" in solver:
        raise InputError(f"{option('solvers')}: {solver!r} is no solver; put a colon before each option of a solver")
    options: dict[str, str] = {}
    for part in parts:
        if not (found := _OPTION.fullmatch(part)):
            raise InputError(f"{option('solvers')}: cannot read {part!r} in {text!r}; write it as highs:presolve=off")
        if found[1] in options:
            raise InputError(f"{option('solvers')}: {found[1]} is given twice in {text!r}")
        options[found[1]] = found[2] or ""
    return Entrant(solver, tuple(sorted(options.items())))
