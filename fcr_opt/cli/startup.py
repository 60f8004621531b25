"""Ways to start and end quickly that are ours to take only when the command is the whole process."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from types import ModuleType

_UNUSED = {"scipy.stats", "scipy.integrate", "scipy.spatial", "matplotlib.pyplot", "matplotlib.pylab"}
"""Pyomo imports these as soon as anything imports SciPy or matplotlib, and uses none of them for a linear model."""


class _OnFirstUse:
    """Finds the unused modules, and runs each only once something looks inside it."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name in _UNUSED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def start_and_end_quickly() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tasks use one thread, so start no others
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")  # it tidies up after killed workers, loudly
    gc.set_threshold(50_000)  # importing numba and pandas makes many objects and no garbage
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _OnFirstUse())
