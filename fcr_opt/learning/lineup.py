"""The learners by name, and which feedback each of a study's learners gets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fcr_opt.errors import InputError, choose
from fcr_opt.learning.learners.auto import Auto
from fcr_opt.learning.learners.bob import Bob, check_gamma
from fcr_opt.learning.learners.bob_plus import BobPlus
from fcr_opt.learning.learners.exp3 import Exp3, Hedge
from fcr_opt.learning.learners.leader import Leader, check_discount
from fcr_opt.learning.learners.mixing import SHIFTS
from fcr_opt.learning.learners.truthful import Truthful
from fcr_opt.learning.protocol import FEEDBACKS, Factory, Learner, Setting
from fcr_opt.learning.steps import STEP_SOLVERS

LEARNERS: dict[str, Any] = {
    "truthful": Truthful,
    "bob": Bob,
    "exp3": Exp3,
    "bob-plus": BobPlus,
    "hedge": Hedge,
    "leader": Leader,
    "auto": Auto,
}

Learners = str | Factory | Iterable[str | Factory] | Mapping[str, str | Factory]
"""Names, as a list or as "bob,exp3"; learner classes; or a mapping from labels to either."""


@dataclass(frozen=True)
class Entrant:
    """A learner as a study runs it."""

    name: str
    factory: Factory
    feedback: str  # "none", "bandit" or "full"
    deterministic: bool

    def build(self, setting: Setting, rng: np.random.Generator) -> Learner:
        """A fresh learner, with its own copy of the setting."""
        return self.factory(replace(setting, feedback="full" if self.feedback == "full" else "bandit"), rng)


def line_up(
    learners: Learners,
    feedback: str | None = None,
    gamma: float = 1.0,
    step_solver: str = "newton",
    shift: str = "edge",
    discount: float = 1.0,
) -> list[Entrant]:
    """Resolve a study's learners. Without `feedback`, each gets the kind it prefers."""
    if feedback is not None:
        choose("feedback", feedback, FEEDBACKS)
    check_gamma(gamma)
    check_discount(discount)
    options: dict[str, dict[str, Any]] = {
        "bob": {
            "gamma": gamma,
            "solver": choose("step solver", step_solver, STEP_SOLVERS),
            "shift": choose("shift", shift, SHIFTS),
        },
        "exp3": {"shift": shift},
        "leader": {"discount": discount},
    }
    entrants: dict[str, Entrant] = {}
    for label, given in _labelled(learners):
        if isinstance(given, str):
            factory = partial(LEARNERS[choose("learner", given, LEARNERS)], **options.get(given, {}))
        elif callable(given):
            if label in LEARNERS:
                raise InputError(f"{label!r} is the name of a built-in learner; give yours another")
            factory = partial(given)
        else:
            raise InputError(f"a learner is a name, or a class built as cls(setting, rng), not {given!r}")
        if label in entrants or (label in LEARNERS and given != label):
            raise InputError(f"the learner name {label!r} is used twice")
        usable = getattr(factory.func, "feedbacks", ("bandit",))
        deterministic = bool(getattr(factory.func, "deterministic", False))
        entrants[label] = Entrant(label, factory, _feedback_for(label, usable, feedback), deterministic)
    if not entrants:
        raise InputError("name at least one learner: " + ", ".join(LEARNERS))
    return list(entrants.values())


def _labelled(learners: Learners) -> list[tuple[str, Any]]:
    if isinstance(learners, Mapping):
        return [(str(label), given) for label, given in learners.items()]
    if isinstance(learners, str):
        listed: Iterable[Any] = [name.strip() for name in learners.split(",") if name.strip()]
    else:
        listed = learners if isinstance(learners, Iterable) else [learners]
    return [(getattr(getattr(given, "func", given), "__name__", str(given)), given) for given in listed]


def _feedback_for(label: str, usable: tuple[str, ...], available: str | None) -> str:
    if isinstance(usable, str) or not usable or not set(usable) <= {"none", *FEEDBACKS}:
        raise InputError(f"learner {label!r}: `feedbacks` must be a tuple of 'bandit' and 'full'")
    if available in usable:
        return available
    if available == "bandit" and usable[0] == "full":
        raise InputError(f"learner {label!r} needs full feedback; leave out --feedback bandit")
    return usable[0]
