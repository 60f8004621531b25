"""How an auction is solved. None of this changes its result."""

from dataclasses import KW_ONLY, dataclass, replace

from fcr_opt.errors import InputError, choose, note, require_range
from fcr_opt.market.design import Design
from fcr_opt.options import Options, option

ENGINES = ("milp", "fast", "auto")
FORMULATIONS = ("compact", "literal")


@dataclass(frozen=True)
class SolverSettings(Options):
    """The engine and, for the MILP, its solver.

    Attributes:
        engine: "milp", "fast", or "auto" for the fast one wherever it is exact. All give the same prices and awards.
        formulation: For the MILP: "compact", or "literal" with the paper's pairwise transfers.
        solver: For the MILP: any installed Pyomo solver.
        time_limit: For the MILP: seconds for one auction. Running out of time is an error.
        presolve: For the MILP: build it on the prices and bids that can matter, where the design allows that.
    """

    engine: str = "milp"
    formulation: str = "compact"
    _: KW_ONLY
    solver: str = "highs"
    time_limit: float | None = None
    presolve: bool = True

    def __post_init__(self) -> None:
        choose("engine", self.engine, ENGINES)
        choose("formulation", self.formulation, FORMULATIONS)
        if self.time_limit is not None:
            require_range(option("time_limit"), self.time_limit, 1e-9, 10**6, whole=False)
        if self.engine == "fast" and self.solver != "highs":
            raise InputError(
                f"{option('solver', self.solver)} needs {option('engine', 'milp')}; the fast engine uses no solver"
            )

    @property
    def uses_milp(self) -> bool:
        return self.engine == "milp"

    @property
    def may_choose(self) -> bool:
        return self.engine == "auto"

    def choosing(self) -> "SolverSettings":
        """These settings for the MILP, but with the fast engine wherever that is exact."""
        return replace(self, engine="auto")

    def review(self) -> None:
        """Note the settings that have no effect."""
        for name, given in (("formulation", self.formulation != "compact"), ("time_limit", self.time_limit)):
            if given and self.engine == "fast":
                note(f"{option(name)} has no effect on the fast engine; it is for {option('engine', 'milp')}")

    def advice(self, design: Design) -> str:
        """For a user who has waited long."""
        if self.engine == "fast":
            return ""
        if design.is_constrained or design.ranks_cost_above_payment:
            return "This design needs the MILP, which takes a second or more on a full book"
        if self.may_choose:
            return ""
        return (
            "The MILP can take minutes on a book with many indivisible bids; the fast engine "
            f"({option('engine', 'fast')}) gives the same result"
        )


MILP, FAST, AUTO = map(SolverSettings, ENGINES)
