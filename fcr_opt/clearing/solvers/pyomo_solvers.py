"""Any other MILP solver that Pyomo can drive, held to the same gap, thread count and time limit."""

import io
import logging
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from typing import Any

import pyomo.environ  # noqa: F401 (registers the solvers)
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.common.tee import capture_output
from pyomo.core import Binary, Block, ConcreteModel, ConstraintList, Objective, Var, quicksum, value
from pyomo.opt import OptSolver, SolverFactory

from fcr_opt.clearing.solvers.backend import (
    CENTS,
    HALF,
    PYOMO_LOCK,
    Demands,
    NotInstalled,
    Ranges,
    Run,
    Status,
    Sum,
    Tuning,
    narrowed,
)
from fcr_opt.clearing.solvers.logs import cbc_refusal, cbc_root_bound, from_glpk_log, scip_root_bound
from fcr_opt.errors import InputError, hint, note

SolverOptions = dict[str, int | float | str]

_quiet = partial(LoggingIntercept, level=logging.ERROR + 1, module="pyomo")
_USUAL = ("highs", "cbc", "glpk", "scip", "gurobi", "cplex", "xpress")
_INSTALL = {"cbc": "Debian's coinor-cbc", "glpk": "Debian's glpk-utils", "scip": "pip install pyscipopt"}
_BINDINGS = {"scip": "scip_direct", "gurobi": "gurobi_direct", "xpress": "xpress_direct"}

# For solvers behind Pyomo's older interface: the names of the gap and time options, and what else to set.
_OPTIONS: dict[str, tuple[str, str, SolverOptions]] = {
    "cbc": ("ratioGap", "seconds", {"allowableGap": 0, "increment": 0, "timeMode": "elapsed"}),
    "glpk": ("mipgap", "tmlim", {}),
    "scip": ("limits/gap", "limits/time", {"lp/threads": 1}),
    "gurobi": ("MIPGap", "TimeLimit", {"Threads": 1}),
    "cplex": ("mip_tolerances_mipgap", "timelimit", {"threads": 1}),
}
# CBC's preprocessing now and then calls a feasible model infeasible.
PRESETS = {"cbc": {"preprocess": "off"}}
SEEDS = {
    "cbc": ("randomSeed", "randomCbcSeed"),
    "scip": ("randomization/randomseedshift",),
    "gurobi": ("Seed",),
    "cplex": ("randomseed",),
}
_SWITCH = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
_STRICT: dict[str, SolverOptions] = {
    "cbc": {"integerTolerance": 1e-9, "primalTolerance": 1e-9},
    "scip_direct": {"numerics/feastol": 1e-9},
}
_STATUSES = {
    "optimal": Status.OPTIMAL,
    "convergenceCriteriaSatisfied": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "provenInfeasible": Status.INFEASIBLE,
    "infeasibleOrUnbounded": Status.INFEASIBLE,
    "maxTimeLimit": Status.TIME_LIMIT,
}


@cache
def _modern_factory() -> Any:
    """Pyomo's newer solver interfaces. They are a preview, so without them the older ones serve."""
    try:
        from pyomo.contrib.solver.common.factory import SolverFactory
    except ImportError:
        note("this Pyomo's newer solver interfaces have changed, so only solvers that are programs can be used")
        return {}
    return SolverFactory


@cache
def locate(solver: str) -> tuple[str, bool, str]:
    """Pyomo's name for an installed solver, whether that is in its newer interface, and its version."""
    if ":" in solver:
        raise InputError(f"unknown solver {solver!r}: only a benchmark takes a solver's options; give the name alone")
    if solver.startswith("_") or not (solver in SolverFactory or solver in _modern_factory()):  # else run as a program
        raise InputError(f"unknown solver {solver!r}: {hint(solver, _USUAL)}")
    with _quiet():
        for name, modern in ((_BINDINGS.get(solver, solver), True), (solver, False)):
            factory = _modern_factory() if modern else SolverFactory
            if name in factory:
                interface = factory(name)
                if interface.available() if modern else interface.available(exception_flag=False):
                    return name, modern, _version(name, interface)
    raise NotInstalled(f"solver {solver!r} is not installed" + (f" ({_INSTALL[solver]})" if solver in _INSTALL else ""))


def _version(name: str, interface: OptSolver) -> str:
    if name.startswith("scip_"):  # Pyomo reports the version of the Python binding
        from pyscipopt import Model

        scip = Model()
        return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
    return ".".join(map(str, (interface.version() or ("unknown",))[:3]))


class PyomoSolver:
    def __init__(self, solver: str, model: ConcreteModel, tuning: Tuning = Tuning()) -> None:
        self._name, self._modern, _ = locate(solver)
        self._model, self._watched = model, tuning.watched
        self._options: SolverOptions = {} if tuning.bare else dict(PRESETS.get(solver, {}))
        self._options |= {name: _typed(self._name, name, text) for name, text in tuning.options}
        self._options |= dict.fromkeys(SEEDS.get(solver, ()) if tuning.seed else (), tuning.seed)
        self.log = ""  # of the last solve, for a solver that is a program
        if not self._modern and self._name not in _OPTIONS:
            note(f"solver {solver} keeps its own gap, threads and time limit, as their option names are not known")

    def solve(
        self, demands: Demands = Demands(), seconds: float | None = None, gap: float = 0.0, strict: bool = False
    ) -> Run:
        ranges = narrowed(demands.bounds)
        if ranges is None:
            return Run(Status.INFEASIBLE)
        options = self._options | (_STRICT.get(self._name, {}) if strict else {})
        with PYOMO_LOCK, _demanding(self._model, demands, ranges), _quiet():
            try:
                run = (self._solve_modern if self._modern else self._solve_legacy)(seconds, gap, options)
            except Exception as error:  # each solver's interface fails in its own way
                return Run(Status.FAILED, detail=f"{type(error).__name__}: {error}"[:300])
        scale = CENTS if demands.goal is None else 1
        objective, bound, root = (money and money * scale for money in (run.objective, run.bound, run.root_bound))
        return run._replace(objective=objective, bound=bound, root_bound=root, loaded=run.status == Status.OPTIMAL)

    def _solve_modern(self, seconds: float | None, gap: float, options: SolverOptions) -> Run:
        results = _modern_factory()(self._name).solve(
            self._model, load_solutions=False, raise_exception_on_nonoptimal_result=False,
            threads=1, time_limit=seconds, rel_gap=gap, abs_gap=0, solver_options=options, tee=self._watched,
        )  # fmt: skip
        ending = results.termination_condition.name
        if ending == "interrupted":  # SCIP takes Ctrl-C for itself
            raise KeyboardInterrupt
        status = _STATUSES.get(ending, Status.FAILED)
        if status == Status.OPTIMAL:
            results.solution_loader.load_vars()
        nodes = results.extra_info.value().get("NNodes")
        run = Run(status, _finite(results.incumbent_objective), _finite(results.objective_bound), nodes, ending)
        if self._watched and self._name.startswith("scip_"):
            run = run._replace(root_bound=run.bound if (nodes or 0) <= 1 else scip_root_bound(results.solver_log))
        return run

    def _solve_legacy(self, seconds: float | None, gap: float, options: SolverOptions) -> Run:
        if self._name in _OPTIONS:
            gap_option, time_option, fixed = _OPTIONS[self._name]
            options = {gap_option: gap, **fixed, **options}
            if seconds is not None:
                options[time_option] = math.ceil(seconds) if self._name == "glpk" else seconds
        interface = SolverFactory(self._name)
        try:
            results = interface.solve(self._model, load_solutions=False, options=options, tee=self._watched)
        finally:
            self.log = getattr(interface, "_log", None) or ""
        ending = str(results.solver.termination_condition)
        nodes = str(results.solver.statistics.branch_and_bound.number_of_created_subproblems)
        run = Run(
            _STATUSES.get(ending, Status.FAILED), _finite(results.problem.upper_bound),
            _finite(results.problem.lower_bound), int(nodes) if nodes.isdigit() else None, ending,
        )  # fmt: skip
        if self._watched and self._name == "cbc":
            run = run._replace(root_bound=cbc_root_bound(self.log))
        if self._name == "glpk":
            run = from_glpk_log(run, self.log)
        elif ending == "intermediateNonInteger" and seconds is not None:  # CBC, stopped before any solution
            run = run._replace(status=Status.TIME_LIMIT, objective=None)
        if run.status != Status.OPTIMAL:
            return run
        self._model.solutions.load_from(results)
        # These interfaces read their numbers off the log, with too few digits to tell one cent.
        goal = next(self._model.component_data_objects(Objective, active=True))
        return run._replace(objective=value(goal), bound=run.bound if gap else None)


def objection(solver: str, name: str, text: str) -> str | None:
    """Why the solver cannot use this option, found by solving a model of one variable with it."""
    model = ConcreteModel()
    model.taken = Var(domain=Binary)
    model.rows = ConstraintList()
    model.rows.add(2 * model.taken >= 1)
    model.goal = Objective(expr=model.taken)
    try:
        backend = PyomoSolver(solver, model, Tuning(((name, text),)))
    except InputError as error:
        return str(error)
    with capture_output(io.StringIO(), capture_fd=True):
        run = backend.solve(seconds=10)
    if refusal := cbc_refusal(backend.log) if solver == "cbc" else None:
        return f"CBC says {refusal!r}"
    if run.status == Status.FAILED and (run.nodes is None or solver == "glpk"):  # and not stopped by a limit
        return f"it fails with {backend.log.strip().rpartition(chr(10))[2] or run.detail!r}"
    return None


def _typed(interface: str, name: str, text: str) -> int | float | str:
    """An option's value as a binding wants it. SCIP says which type that is, and a program takes text."""
    if interface.startswith("scip_"):
        from pyscipopt import Model

        known = Model().getParams()
        if name not in known:
            raise InputError(f"SCIP has no such option; {hint(name, known)}")
        try:
            return _SWITCH[text.lower()] if isinstance(known[name], bool) else type(known[name])(text)
        except (KeyError, ValueError):
            raise InputError(f"SCIP refuses the value; its default is {known[name]!r}") from None
    for kind in () if interface in ("cbc", "glpk") else (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _finite(number: object) -> float | None:
    return float(number) if isinstance(number, int | float) and abs(number) < 1e20 else None


@contextmanager
def _demanding(model: ConcreteModel, demands: Demands, ranges: Ranges) -> Iterator[None]:
    """The model within the ranges, with the limits as rows, and with the goal as its objective."""

    def total(terms: Sum) -> object:
        return quicksum([weight * variable for variable, weight in terms]) + extra.zero

    with ExitStack() as undo:
        for variable, low, high in ranges.values():
            undo.callback(setattr, variable, "bounds", (variable.lower, variable.upper))
            variable.bounds = low, high
        if demands.limits or demands.goal is not None:
            model.add_component(unique_component_name(model, "demands"), extra := Block())
            undo.callback(model.del_component, extra)
            extra.limits, extra.zero = ConstraintList(), Var(bounds=(0, 0))  # so that no sum is a plain number
        for terms, most in demands.limits:
            extra.limits.add((None, total(terms), most + HALF))
        if demands.goal is not None:
            for objective in list(model.component_data_objects(Objective, active=True)):
                objective.deactivate()
                undo.callback(objective.activate)
            extra.goal = Objective(expr=total(demands.goal))
        yield
