"""Refusing a solver's option before any work is done. Solvers tend to skip what they do not know."""

from fcr_opt.clearing.solvers.backend import Tuning
from fcr_opt.errors import InputError, hint, note

# The options that fcr-opt sets itself, by what they are for.
_OURS = {
    "highs": {
        "the gap": "mip_rel_gap mip_abs_gap objective_bound",
        "the time limit": "time_limit",
        "the seed": "random_seed",
        "the log": "output_flag log_to_console log_file",
    },
    "cbc": {
        "the gap": "ratioGap allowableGap",
        "the time limit": "seconds timeMode",
        "the seed": "randomSeed randomCbcSeed",
        "the files": "import solution printingOptions",
    },
    "glpk": {"the gap": "mipgap", "the time limit": "tmlim", "the files": "write wglp cpxlp"},
    "scip": {
        "the gap": "limits/gap limits/absgap",
        "the time limit": "limits/time",
        "the seed": "randomization/randomseedshift",
    },
}


def require_options(solver: str, tuning: Tuning) -> None:
    """Fail on the first option that this installed solver does not know, or whose value it cannot take."""
    for name, text in tuning.options:
        if cause := _objection(solver, name, text):
            given = f"{name}={text}" if text else name
            raise InputError(f"solver {solver}, option {given!r}: {cause}")
    if tuning.options and solver not in _OURS:
        note(f"solver {solver} ran with its options, but may have skipped one that it does not know; see its logs")


def _objection(solver: str, name: str, text: str) -> str | None:
    for purpose, names in _OURS.get(solver, {}).items():
        for ours in names.split():
            if name == ours or (solver == "cbc" and len(name) > 2 and ours.lower().startswith(name.lower())):
                return f"the benchmark sets {purpose} itself, alike for every solver"
    if not text and solver in ("highs", "cbc", "scip"):
        return f"it needs a value, as in {name}=1"
    if solver == "highs":
        return _highs_objection(name, text)
    from fcr_opt.clearing.solvers.pyomo_solvers import objection

    return objection(solver, name, text)


def _highs_objection(name: str, text: str) -> str | None:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk:
        known = [each for each in dir(highspy.HighsOptions) if not each.startswith("_")]
        return f"HiGHS {highs.version()} has no such option; {hint(name, known)}"
    usual = highs.getOptionValue(name)[1]
    if highs.setOptionValue(name, text) != highspy.HighsStatus.kOk or not _reads_as(type(usual), text):
        return f"HiGHS {highs.version()} refuses the value; its default is {usual!r}"
    return None


def _reads_as(kind: type, text: str) -> bool:
    """HiGHS reads a number up to the first character that it cannot use, and "abc" as 0."""
    try:
        return kind not in (int, float) or kind(text) == kind(text)  # which nan is not
    except ValueError:
        return False
