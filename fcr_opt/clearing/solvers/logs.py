"""What CBC, GLPK and SCIP say only in their logs."""

import re

from fcr_opt.clearing.solvers.backend import Run, Status

_NUMBER = r"[-+]?\d[\d.]*(?:e[-+]?\d+)?"
_CBC_REFUSAL = re.compile(
    r"^(?:No match for|Multiple matches for|Short match for|<Possible options for|String of .* is illegal"
    r"|.* - valid range is).*",
    re.MULTILINE,
)


def from_glpk_log(run: Run, log: str) -> Run:
    """Pyomo does not pass on why GLPK stopped early, nor how far it had come."""
    progress = re.findall(rf"(?:mip =|>>>>>) +(?:({_NUMBER})|not found yet) +>= +(\S+) .*; (\d+)\)", log)
    if progress and progress[-1][1] != "tree":
        objective, bound, nodes = progress[-1]
        run = run._replace(
            objective=float(objective) if objective else None,
            bound=None if bound == "-inf" else float(bound),
            nodes=int(nodes),
        )
    at_root = re.findall(rf"obj = +({_NUMBER}) .*\nOPTIMAL LP SOLUTION FOUND", log)
    at_root += re.findall(rf">= +({_NUMBER}) .*\(1; 0\)", log)
    run = run._replace(root_bound=max(map(float, at_root), default=None))
    if "TIME LIMIT EXCEEDED" in log:
        return run._replace(status=Status.TIME_LIMIT)
    if "GAP TOLERANCE REACHED" in log:
        return run._replace(status=Status.OPTIMAL)
    return run._replace(status=Status.INFEASIBLE) if re.search("HAS NO (PRIMAL|INTEGER) FEASIBLE", log) else run


def cbc_root_bound(log: str) -> float | None:
    """After the root's cuts, or else that of the relaxation."""
    for words in (r"Cbc0013I At root node, .* to", "Continuous objective value is"):
        if found := re.search(rf"{words} ({_NUMBER})", log):
            return float(found[1])
    return None


def scip_root_bound(log: str) -> float | None:
    """The bound on the last line of the first node. What SCIP itself calls so ends up as the optimum."""
    bound = None
    for node, shown in re.findall(r"^[^|\n]*\| *(\d+) \|.*\|([^|\n]*)(?:\|[^|\n]*){3}$", log, re.MULTILINE):
        if int(node) > 1:
            break
        if re.fullmatch(_NUMBER, shown.strip()):
            bound = float(shown)
    return bound


def cbc_refusal(log: str) -> str | None:
    """CBC skips an option that it cannot use, and goes on to solve."""
    found = _CBC_REFUSAL.search(log)
    return re.sub(r" - (\? for list of commands|possible completions:)$", "", found[0]) if found else None
