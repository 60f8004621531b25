"""The decorator for compiled functions, and the cache that keeps their machine code between runs.

numba's own cache watches only the file that a function stands in, although the machine code also holds the
functions that it calls and the constants that it reads. It also fails where it cannot write. This one
stamps each entry with the content of all that went into it, and carries on without a place to write.
It rests on numba's internals. If those change, functions are compiled in every run, as by plain `njit`.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted, overload
from platformdirs import user_cache_path

from fcr_opt.errors import warn

try:
    from numba.core.caching import NullCache
except ImportError:
    NullCache = object  # type: ignore[misc, assignment, unused-ignore]

Dispatcher = Any  # a compiled function
_DIGEST_BYTES = hashlib.sha256().digest_size
_first_seen: dict[Dispatcher, str] = {}  # by compiled function, its description when this process first needed it
COMPILING: set[Dispatcher] = set()  # those that the cache lacked, until their code is there


def compiled(function: Callable[..., object] | None = None, /, **options: object) -> Any:
    """`numba.njit` with a cache. Write `@compiled`, or `@compiled(inline="always")` with njit's options."""
    if function is None:
        return partial(compiled, **options)
    dispatcher = numba.njit(**options)(function)
    if is_jitted(dispatcher):  # not so with NUMBA_DISABLE_JIT
        if NullCache is not object and type(getattr(dispatcher, "_cache", None)) is NullCache:
            dispatcher._cache = _Cache(dispatcher)
        else:
            _note_changed()
    return dispatcher


def heed_ctrl_c() -> None:
    """Call this in a compiled loop that may run for seconds. Python acts on signals only between its own steps."""


class _Interrupted(KeyboardInterrupt, Exception):
    """Compiled code can raise nothing but an Exception."""


@overload(heed_ctrl_c)
def _heed_ctrl_c():  # type: ignore[no-untyped-def]
    signalled = numba.types.ExternalFunction("PyErr_CheckSignals", numba.types.intc())

    def heed():  # type: ignore[no-untyped-def]
        if signalled():
            raise _Interrupted

    return heed


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except Warning:  # a note, where warnings are errors
        raise
    except Exception:  # changed internals can fail in any way
        _note_changed()


class _Cache(NullCache):
    """One file for each signature, processor and set of versions: a checksum, the stamp, and the machine code."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher

    @_guarded()
    def load_overload(self, signature: object, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        context.refresh()
        stamp, damaged = _stamp(self._dispatcher), False
        for path in self._paths(signature, context.codegen()):
            try:
                content = path.read_bytes()
            except OSError:
                continue
            checksum, entry = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if checksum != hashlib.sha256(entry).digest():
                damaged = True
            elif entry[:_DIGEST_BYTES] == stamp:
                return CompileResult._rebuild(context, *pickle.loads(entry[_DIGEST_BYTES:]))
        if damaged:
            _note_once("the cache of compiled code holds a damaged file, so that code is compiled again")
        COMPILING.add(self._dispatcher)
        return None

    @_guarded()
    def save_overload(self, signature: object, result: Any) -> None:
        COMPILING.discard(self._dispatcher)
        from numba.core import serialize

        stamp = _stamp(self._dispatcher)
        if stamp is None or result.library.has_dynamic_globals:  # the latter are addresses in this process
            return
        entry = stamp + serialize.dumps(result._reduce())
        for path in self._paths(signature, result.codegen):
            try:
                return _write_whole(path, hashlib.sha256(entry).digest() + entry)
            except OSError as error:
                cause = error.strerror or type(error).__name__
        _note_once(
            f"compiled code cannot be kept ({cause}), so every run compiles it again, which can take a minute; "
            "set NUMBA_CACHE_DIR to a writable folder with free space"
        )

    def _paths(self, signature: object, codegen: Any) -> list[Path]:
        """In NUMBA_CACHE_DIR if that is set; else beside the source, and then in the user's cache folder."""
        function = self._dispatcher.py_func
        source = Path(function.__code__.co_filename).absolute()
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        variant = _digest(repr((signature, codegen.magic_tuple(), versions))).hex()[:16]
        name = f"{source.stem}.{function.__name__}.{variant}.nbc"
        subfolder = f"{source.parent.name}_{_digest(str(source.parent)).hex()[:16]}"
        if numba.config.CACHE_DIR:
            return [Path(numba.config.CACHE_DIR, subfolder, name)]
        user_wide = user_cache_path("numba", appauthor=False)
        return [source.parent / "__pycache__" / name, Path(user_wide, subfolder, name)]


def _note_changed() -> None:
    _note_once(
        f"the cache of compiled code does not work with numba {numba.__version__}, so every run compiles it again, "
        "which can take a minute; the results are the same"
    )


def _stamp(dispatcher: Dispatcher) -> bytes | None:
    """A digest of the function and of all that it reaches.

    None once one of them has been changed in this process, since code compiled earlier keeps the old value.
    """
    reached, texts = [dispatcher], [repr((numba.config.BOUNDSCHECK, int(numba.config.OPT)))]
    for current in reached:  # grows on the way
        function = current.py_func
        parts = function, function.__code__, function.__defaults__, current.targetoptions, dict(_reads(function))
        text = _describe(parts, reached)
        if _first_seen.setdefault(current, text) != text:
            return None
        texts.append(text)
    return _digest("\n".join(texts))


def _reads(function: FunctionType) -> Iterator[tuple[str, object]]:
    """What the function may read from outside itself, by name, such as `MAX_MW` or `limits.MAX_MW`."""
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    names = sorted({name for code in codes for name in code.co_names})
    found = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    found += [(name, cell.cell_contents) for name, cell in cells]
    opened = {np}  # its version stands for its content
    for path, value in found:
        yield path, value
        if isinstance(value, ModuleType) and value not in opened:
            opened.add(value)
            found += [(f"{path}.{name}", vars(value)[name]) for name in names if name in vars(value)]


def _describe(value: Any, reached: list[Dispatcher]) -> str:
    """The value as text that is the same in every process. Compiled functions in it are added to `reached`."""
    if is_jitted(value):
        if value not in reached:
            reached.append(value)
        value = value.py_func
    if isinstance(value, CodeType):  # without its file and line numbers
        value = value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable
    if isinstance(value, dict):
        value = sorted(value.items())
    if isinstance(value, tuple | list | set | frozenset):
        items = [_describe(item, reached) for item in value]
        ordered = items if isinstance(value, tuple | list) else sorted(items)
        return f"{getattr(value, '_fields', '')}({', '.join(ordered)})"
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes()))
    if isinstance(value, type):  # a named tuple's fields, or an enumeration's members
        layout = [getattr(value, part, None) for part in ("_fields", "_field_defaults", "__members__")]
        return f"{value.__module__}.{value.__name__}{layout}"
    if hasattr(value, "__name__"):  # a module or a function
        return f"{getattr(value, '__module__', '')}.{value.__name__}"
    return repr(value)


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="backslashreplace")).digest()


def _write_whole(path: Path, content: bytes) -> None:
    """Other processes see the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@cache
def _note_once(text: str) -> None:
    warn(text)
