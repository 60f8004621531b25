"""The learners by name, and which feedback each of a study's learners gets."""

import runpy
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, cast

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, require_range
from fcr_opt.learning.learners.auto import Auto, AutoAsBid
from fcr_opt.learning.learners.bob import Bob, BobSettings
from fcr_opt.learning.learners.bob_adaptive import BobAdaptive
from fcr_opt.learning.learners.bob_plus import BobPlus
from fcr_opt.learning.learners.briefed import BestRecent, Forecast, LastAverage, LastMarginal
from fcr_opt.learning.learners.exp3 import Exp3, Hedge
from fcr_opt.learning.learners.leader import Leader, LeaderSettings
from fcr_opt.learning.learners.truthful import Truthful
from fcr_opt.learning.payoff import PAY
from fcr_opt.learning.protocol import FEEDBACKS, Factory, Learner, Setting
from fcr_opt.options import option

LEARNERS: dict[str, Factory] = {
    "truthful": Truthful,
    "bob": Bob,
    "exp3": Exp3,
    "bob-plus": BobPlus,
    "bob-adaptive": BobAdaptive,
    "hedge": Hedge,
    "leader": Leader,
    "auto": Auto,
}
TRADERS_RULES: dict[str, Any] = {"last-marginal": LastMarginal, "last-average": LastAverage, "best-recent": BestRecent}
BRIEFED: dict[str, Any] = {"forecast": Forecast, **TRADERS_RULES}
"""These need a history of prices. A learner of the user's may take one of their names."""

Learners = str | Factory | Iterable[str | Factory] | Mapping[str, str | Factory]
"""Names, as a list or as "bob,exp3"; learner classes; or a mapping from labels to either."""


@dataclass(frozen=True)
class Entrant:
    """A learner as a study runs it."""

    name: str
    factory: Factory
    feedback: str  # "none", "bandit" or "full"
    deterministic: bool

    @property
    def pricings(self) -> tuple[str, ...] | None:
        """The pricing rules that the learner says it can handle."""
        return getattr(getattr(self.factory, "func", self.factory), "pricings", None)

    @property
    def briefed(self) -> bool:
        return getattr(getattr(self.factory, "func", self.factory), "briefed", False)

    def paid_as_bid(self) -> "Entrant":
        """As it plays in a backtest that pays as bid."""
        check_pricing(self, "pay-as-bid")
        if getattr(self.factory, "func", None) is not Auto:
            return self
        return replace(self, factory=cast(Factory, partial(AutoAsBid)), deterministic=True)

    def build(self, setting: Setting, rng: np.random.Generator) -> Learner:
        """A fresh learner, with its own copy of the setting."""
        return self.factory(replace(setting, feedback="full" if self.feedback == "full" else "bandit"), rng)


@dataclass(frozen=True, kw_only=True)
class Learning(BobSettings, LeaderSettings):
    """How a job runs its learners, with the settings of all that have some. Each learner gets its own.

    Attributes:
        runs: Monte Carlo runs of each learner that draws at random; the paper has 102.
        feedback: "bandit" or "full". By default each learner gets the kind it is made for.
        seed: The same seed gives the same result.
    """

    runs: int = 10
    feedback: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        BobSettings.__post_init__(self)
        LeaderSettings.__post_init__(self)
        require_range(option("runs"), self.runs, 1, limits.MAX_RUNS)
        if self.feedback is not None:
            choose("feedback", self.feedback, FEEDBACKS)

    def tuned(self, learner: Factory) -> partial[Learner]:
        """A built-in learner, with its `settings` taken from these."""
        if (usual := getattr(learner, "settings", None)) is None:
            return partial(learner)
        own = replace(usual, **{field.name: getattr(self, field.name) for field in fields(usual)})
        return partial(learner, **{"settings": own})


def line_up(learners: Learners, learning: Learning, with_history: bool = False, files: bool = False) -> list[Entrant]:
    """Resolve a job's learners. Unless `learning` names a kind of feedback, each gets the one it prefers.

    With `files`, "mine.py:Mine" names a class. That runs the file, so it is not for text that a table holds.
    """
    entrants: dict[str, Entrant] = {}
    known = LEARNERS | BRIEFED if with_history else LEARNERS
    for label, given in _labelled(learners):
        if files and isinstance(given, str) and ".py:" in given:
            path, _, name = given.rpartition(":")
            label, given = name if label == given else label, _loaded(path, name)
        if isinstance(given, str):
            if given in BRIEFED and not with_history:
                raise InputError(f"learner {given!r} needs a history of prices, as in backtest and advise")
            factory = learning.tuned(known[choose("learner", given, known)])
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
        entrants[label] = Entrant(label, factory, _feedback_for(label, usable, learning.feedback), deterministic)
    if not entrants:
        raise InputError("name at least one learner: " + ", ".join(LEARNERS))
    return list(entrants.values())


def check_pricing(entrant: Entrant, pricing: str) -> None:
    """Refuse a learner that would reckon its profit by the wrong rule."""
    if entrant.pricings is not None and pricing not in entrant.pricings:
        able = ", ".join(name for name, kind in LEARNERS.items() if pricing in getattr(kind, "pricings", PAY))
        raise InputError(f"learner {entrant.name!r} cannot handle {pricing} pricing; these can: {able}")
    is_auto = getattr(entrant.factory, "func", None) is Auto
    if is_auto and entrant.feedback == "bandit" and pricing not in BobPlus.pricings:
        raise InputError(
            f"learner {entrant.name!r} cannot handle {pricing} pricing under bandit feedback, where it plays "
            "bob-plus; take bob or exp3"
        )


def _labelled(learners: Learners) -> list[tuple[str, object]]:
    if isinstance(learners, Mapping):
        return [(str(label), given) for label, given in learners.items()]
    if isinstance(learners, str):
        listed: Iterable[object] = [name.strip() for name in learners.split(",") if name.strip()]
    else:
        listed = learners if isinstance(learners, Iterable) else [learners]
    return [(getattr(getattr(given, "func", given), "__name__", str(given)), given) for given in listed]


def _loaded(path: str, name: str) -> Factory:
    """The file is run as a module, not as a script."""
    try:
        defined = runpy.run_path(path, run_name="own_learner")
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"cannot load a learner from {place}: {type(error).__name__}: {error}") from None
    if not callable(defined.get(name)):
        classes = [key for key, value in defined.items() if isinstance(value, type) and hasattr(value, "choose")]
        raise InputError(f"{path} has no class {name!r}; its learners are: {', '.join(classes) or 'none'}")
    return defined[name]


def _feedback_for(label: str, usable: tuple[str, ...], available: str | None) -> str:
    if isinstance(usable, str) or not usable or not set(usable) <= {"none", *FEEDBACKS}:
        raise InputError(f"learner {label!r}: `feedbacks` must be a tuple of 'bandit' and 'full'")
    if available in usable:
        return available
    if available == "bandit" and usable[0] == "full":
        raise InputError(f"learner {label!r} needs full feedback; leave out {option('feedback', 'bandit')}")
    return usable[0]
