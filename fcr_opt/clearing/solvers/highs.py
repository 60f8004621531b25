"""HiGHS, fed with the matrix that Pyomo compiles from the model.

Going straight to highspy means no captured output to deadlock on, no option left over from an earlier
solve, and an error for any option that HiGHS does not know.
"""

import threading

import highspy
import numpy as np
from pyomo.core import ConcreteModel

from fcr_opt.clearing.solvers.backend import CENTS, HALF, Demands, Run, Status, Sum, Tuning, narrowed
from fcr_opt.clearing.solvers.matrix import matrix_of
from fcr_opt.errors import SolverError

OPTIONS: dict[str, bool | int | float] = {"threads": 1, "mip_abs_gap": 0.0}
PRESETS: dict[str, bool | int | float] = {
    # The aggregator with the merging of parallel rows and columns can cut off the optimum, in 1.12 and in 1.16.
    # Probing takes quadratic time on a ladder of binaries.
    "presolve_rule_off": 1 << 12 | 1 << 13 | 1 << 15,
    "mip_heuristic_run_feasibility_jump": False,  # its fixed effort exceeds a whole real auction's
}
_STRICT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9, "presolve": "off"}
_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Status.INFEASIBLE,  # every objective here is bounded
    highspy.HighsModelStatus.kObjectiveBound: Status.INFEASIBLE,
    highspy.HighsModelStatus.kTimeLimit: Status.TIME_LIMIT,
}


class Highs:
    def __init__(self, model: ConcreteModel, tuning: Tuning = Tuning()) -> None:
        self._tuning = tuning
        self._form = form = matrix_of(model)
        if form is None:
            return
        self._position = {id(variable): column for column, variable in enumerate(form.columns)}
        ranges = np.array([variable.bounds for variable in form.columns], dtype=float)  # None becomes nan
        self._lower, self._upper = np.where(np.isnan(ranges), [-np.inf, np.inf], ranges).T
        self._integer = np.array([variable.is_integer() for variable in form.columns], dtype=np.int32)
        self._cost = np.round(form.cost * CENTS, 6)

    def solve(
        self, demands: Demands = Demands(), seconds: float | None = None, gap: float = 0.0, strict: bool = False
    ) -> Run:
        ranges = narrowed(demands.bounds)
        if self._form is None or ranges is None:
            return Run(Status.INFEASIBLE)
        lower, upper = self._lower.copy(), self._upper.copy()
        for key, (_, low, high) in ranges.items():
            if key in self._position:
                lower[self._position[key]], upper[self._position[key]] = low, high

        highs = highspy.Highs()
        options: dict[str, bool | int | float | str] = {
            "output_flag": self._tuning.watched,
            "random_seed": self._tuning.seed,
            **OPTIONS,
            **({} if self._tuning.bare else PRESETS),
            "mip_rel_gap": float(gap),
            "objective_bound": np.inf if demands.cutoff is None else demands.cutoff,
            "time_limit": np.inf if seconds is None else float(seconds),
            **dict(self._tuning.options),
        }
        for name, value in (options | _STRICT if strict else options).items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise SolverError(f"HiGHS {highs.version()} refuses the option {name} = {value!r}")
        matrix, cost, offset = self._form.weights, self._cost, self._form.offset * CENTS
        if demands.goal is not None:
            cost, offset = self._dense(demands.goal)
        passed = highs.passModel(
            matrix.shape[1], matrix.shape[0], matrix.nnz,
            int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize),
            offset, cost, lower, upper, self._form.low, self._form.high,
            matrix.indptr, matrix.indices, matrix.data, self._integer,
        )  # fmt: skip
        if passed == highspy.HighsStatus.kError:
            return Run(Status.FAILED, detail="HiGHS refused the model")
        for terms, most in demands.limits:
            weights, constant = self._dense(terms)
            columns = np.flatnonzero(weights).astype(np.int32)
            highs.addRow(-np.inf, most - constant + HALF, len(columns), columns, weights[columns])
        at_root = _watch_root(highs) if self._tuning.watched else None
        _run(highs)

        info, status = highs.getInfo(), _STATUSES.get(highs.getModelStatus(), Status.FAILED)
        values = (info.objective_function_value, info.mip_dual_bound if self._integer.any() else np.nan)
        objective, bound = (value if np.isfinite(value) else None for value in values)
        loaded = status == Status.OPTIMAL or (status == Status.TIME_LIMIT and objective is not None)
        if loaded:
            for variable, value in zip(self._form.columns, highs.getSolution().col_value, strict=True):
                variable.set_value(value, skip_validation=True)
        ending = highs.modelStatusToString(highs.getModelStatus())
        root = None if at_root is None else bound if info.mip_node_count <= 1 else max(at_root, default=None)
        return Run(status, objective, bound, info.mip_node_count, ending, loaded, root)

    def _dense(self, terms: Sum) -> tuple[np.ndarray, float]:
        """A weight for each column, and what the other variables add: those that are fixed or in no row."""
        weights, constant = np.zeros(len(self._cost)), 0.0
        for variable, weight in terms:
            if id(variable) in self._position:
                weights[self._position[id(variable)]] += weight
            else:
                constant += weight * (variable.value or 0)
        return weights, constant


def _watch_root(highs: highspy.Highs) -> list[float]:
    """A list that gains each bound that HiGHS reports before it has finished a node."""
    bounds: list[float] = []

    def watch(event: "highspy.HighsCallbackEvent") -> None:
        if not event.data_out.mip_node_count and np.isfinite(event.data_out.mip_dual_bound):
            bounds.append(event.data_out.mip_dual_bound)

    highs.cbMipInterrupt.subscribe(watch)
    highs.cbMipLogging.subscribe(watch)
    return bounds


def _run(highs: highspy.Highs) -> None:
    """Solve on a thread of its own, which leaves this one free for Ctrl-C.

    HiGHS does not listen in every phase, so an interrupted solve is told to stop and then left behind. The new
    thread also has its own pool: HiGHS quietly fails a solve that asks for another thread count than an earlier one.
    """
    ended = threading.Event()
    failures: list[Exception] = []

    def solve() -> None:
        try:
            highs.run()
        except Exception as error:  # such as a lack of memory
            failures.append(error)
        finally:
            highspy.Highs.resetGlobalScheduler(True)
            ended.set()

    try:
        threading.Thread(target=solve, name="highs", daemon=True).start()
        while not ended.wait(0.2):  # on Windows a wait without end is deaf to Ctrl-C
            pass
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)
        ended.wait(1)
        raise
    if failures:
        raise failures[0]
