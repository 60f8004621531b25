"""A digest of a user's function or class: its code and everything that this code can reach.

Names alone will not do. Two lambdas have the same name, as do two classes from one factory, and a
notebook's learner keeps its name through every edit.
"""

import hashlib
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MappingProxyType, ModuleType

import numpy as np

from fcr_opt.origin import Origin

_MOST_OBJECTS = 2_000_000
_BOOKKEEPING = {
    "__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__static_attributes__", "__slotnames__",
    "__annotations__", "__annotate_func__", "__annotations_cache__", "__dataclass_fields__", "__dataclass_params__",
    "_abc_impl",
}  # fmt: skip


def is_ours(value: object) -> bool:
    """Whether this is a class or function of fcr-opt, or an instance of such a class."""
    owner = value if isinstance(value, type | FunctionType) else type(value)
    return str(owner.__module__).partition(".")[0] == "fcr_opt"


def describe_own_code(values: Sequence[object]) -> str | None:
    """A digest, or "" for no values. None if one holds what cannot be compared, such as an open file."""
    if not values:
        return ""
    try:
        return _Walk().digest(list(values)).hex()
    except Exception:  # each object refuses to be taken apart in its own way
        return None


class _Walk:
    def __init__(self) -> None:
        self._met: dict[int, tuple[object, int]] = {}  # holding an object keeps its id unique

    def digest(self, value: object) -> bytes:
        if value is None or value is ... or type(value) in (str, bytes, bool, int, float, complex):
            return hashlib.sha256(ascii(value).encode()).digest()
        if not isinstance(value, tuple | frozenset | CodeType):  # whether equal ones are one object is chance
            if id(value) in self._met:
                return self.digest(f"again {self._met[id(value)][1]}")
            self._met[id(value)] = value, len(self._met)
            if len(self._met) > _MOST_OBJECTS:
                raise OverflowError
        return hashlib.sha256(type(value).__name__.encode() + b"".join(map(self.digest, self._parts(value)))).digest()

    def _parts(self, value: object) -> Iterable[object]:
        if isinstance(value, list | tuple) and type(value) in (list, tuple):
            return value
        if isinstance(value, dict | MappingProxyType) and type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, Origin):  # when and how a dataset was read changes nothing in it
            return ()
        if isinstance(value, set | frozenset):
            return sorted(_Walk().digest(member) for member in value)
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return value.co_code, value.co_consts, value.co_exceptiontable, value.co_argcount, *names
        if isinstance(value, ModuleType):
            return value.__name__, _release(value.__name__)
        if isinstance(value, staticmethod | classmethod):
            return (value.__func__,)
        if isinstance(value, property | cached_property):
            return [getattr(value, name, None) for name in ("func", "fget", "fset")]
        if isinstance(value, type | FunctionType):
            return _definition(value)
        if isinstance(value, BuiltinFunctionType):
            return value.__qualname__, value.__self__
        if callable(value) and hasattr(value, "__wrapped__"):  # a cache, or numba's compiled function
            return (value.__wrapped__,)
        return _as_pickled(value)


def _definition(value: type | FunctionType) -> Iterator[object]:
    """An installed library's definition counts by its name and release; any other by its content."""
    yield value.__qualname__
    if (release := _release(value.__module__)) is not None:
        yield release
        if "<" not in value.__qualname__:  # else it was made at run time, perhaps around the user's values
            return
    if isinstance(value, type):
        yield value.__bases__
        yield [(name, member) for name, member in vars(value).items() if name not in _BOOKKEEPING]
        return
    yield value.__code__, value.__defaults__, value.__kwdefaults__, vars(value)
    names = _names(value.__code__)
    reached = [] if release else [value.__globals__[name] for name in names if name in value.__globals__]
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # an empty cell
            reached.append(cell.cell_contents)
    imported = [] if release else [sys.modules[name] for name in names if name in sys.modules]
    own_modules: list[ModuleType] = []
    for item in reached + imported:
        _collect_own_modules(item, names, own_modules)
    yield reached
    yield [(name, vars(module)[name]) for module in own_modules for name in names if name in vars(module)]


def _collect_own_modules(item: object, names: list[str], found: list[ModuleType]) -> None:
    """The user's modules that code with these names can read from, as in `settings.prices.MARKUP`."""
    if isinstance(item, ModuleType) and item not in found and _release(item.__name__) is None:
        found.append(item)
        for name in names:
            _collect_own_modules(vars(item).get(name), names, found)


def _names(code: CodeType) -> list[str]:
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return list(dict.fromkeys([*code.co_names, *inner]))


def _as_pickled(value: object) -> Iterable[object]:
    import copyreg
    import inspect

    if inspect.isdatadescriptor(value) and not hasattr(value, "__dict__"):  # a slot, or a field of a named tuple
        return ()
    reduce = copyreg.dispatch_table.get(type(value))
    recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return (recipe,)
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


@cache
def _release(module: str | None) -> str | None:
    """What identifies an installed module's code, or None for a module of the user's."""
    package = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if package == "fcr_opt" or (package in sys.stdlib_module_names and not file):
        return package
    homes = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    if not file or not any(map(Path(file).is_relative_to, homes)):
        return None
    content = Path(file).read_bytes() if file.endswith(".py") else b""
    return f"{module} {getattr(sys.modules[package], '__version__', '')} {hashlib.sha256(content).hexdigest()}"
