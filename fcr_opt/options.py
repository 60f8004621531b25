"""Options are keywords or flags for the user, and values inside.

Options that belong together are one frozen dataclass, such as the market's `Design`. A job takes that value, and
`public` spreads its fields into keywords. Type checkers and editors find those in `__init__.pyi`, which is generated.
"""

import dataclasses
import inspect
import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Annotated, Literal, TypeVar, get_args, get_origin

from fcr_opt.errors import UnknownOption, collecting, hint
from fcr_opt.origin import plain_value, traced

Returned = TypeVar("Returned")
Spelling = Literal["python", "command", "study"]

SPELLING: ContextVar[Spelling] = ContextVar("spelling", default="python")
_FLAGS = {"start": "from", "end": "to", "families": "family", "kinds": "kind"}


def option(name: str, value: object = None) -> str:
    """An option as the user types it, for messages: `zone=` in Python, `--zone` on the command line.

    With a value that is `pivotal="keep"` or `--pivotal keep`, and in a study file `pivotal = "keep"`.
    """
    spelling = SPELLING.get()
    if spelling == "python":
        return f"{name}=" + ("" if value is None else f'"{value}"' if isinstance(value, str) else repr(value))
    name = _FLAGS.get(name, name)
    if spelling == "study":
        return f"`{name}`" if value is None else f"{name} = {json.dumps(value)}"
    if name == "data":
        return "DATA"
    return f"--{name.replace('_', '-')}" + ("" if value is None or value is True else f" {value}")


@contextmanager
def spelt_as(spelling: Spelling) -> Iterator[None]:
    token = SPELLING.set(spelling)
    try:
        yield
    finally:
        SPELLING.reset(token)


class Unchosen(str):
    """A default that can be told from the same word typed."""


class Options:
    """Marks a dataclass whose fields are options. Its docstring describes each as `name: text`."""


class Only:
    """In `Annotated[Design, Only("rules")]`: the function offers these fields alone."""

    def __init__(self, *names: str) -> None:
        self.names = names

    def offers(self, name: str) -> bool:
        return name in self.names


class Without(Only):
    """The function offers all fields but these."""

    def offers(self, name: str) -> bool:
        return name not in self.names


def public(function: Callable[..., Returned]) -> Callable[..., Returned]:
    """Make a public function of one that takes `Options` values.

    Each such parameter is replaced by its fields, in the signature and in the docstring's `Args`. The fields'
    defaults are those of the parameter's default, if it has one. Each call collects its own notes, and what it returns
    keeps the call as its origin, for the end of its report.
    """
    inner = inspect.signature(function)
    outer: list[inspect.Parameter] = []
    spread: dict[str, tuple[object, list[str]]] = {}
    described = ""
    for parameter in inner.parameters.values():
        annotation = parameter.annotation
        kind, choice = get_args(annotation) if get_origin(annotation) is Annotated else (annotation, Without())
        if not (isinstance(kind, type) and issubclass(kind, Options) and dataclasses.is_dataclass(kind)):
            outer.append(parameter)
            continue
        usual = kind() if parameter.default is parameter.empty else parameter.default
        fields = [field for field in dataclasses.fields(kind) if field.init and choice.offers(field.name)]
        spread[parameter.name] = usual, [field.name for field in fields]
        for field in fields:
            how = parameter.KEYWORD_ONLY if field.kw_only else parameter.kind
            outer.append(inspect.Parameter(field.name, how, default=getattr(usual, field.name), annotation=field.type))
            described += _description(kind, field.name)
    signature = inner.replace(parameters=sorted(outer, key=lambda parameter: parameter.kind))
    defaults = {name: text for name, each in signature.parameters.items() if (text := plain_value(each.default))}

    @wraps(function)
    def call(*arguments: object, **keywords: object) -> Returned:
        for name in keywords:
            if name not in signature.parameters:
                raise UnknownOption(f"there is no option {name!r}: {hint(name, signature.parameters)}")
        try:
            asked = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        given = dict(asked)
        for name, (usual, fields) in spread.items():
            chosen = {field: given.pop(field) for field in fields if field in given}
            given[name] = dataclasses.replace(usual, **chosen)  # type: ignore[type-var]
        with collecting():
            return traced(function.__name__, defaults, asked, lambda: function(**given))

    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__doc__ = re.sub(
        r"^Args:\n(?:    .*\n)*", lambda args: args[0] + described, f"{inspect.getdoc(function)}\n", count=1, flags=re.M
    )
    return call


def _description(kind: type, name: str) -> str:
    docs = "".join(f"{inspect.getdoc(each)}\n" for each in kind.__mro__)
    found = re.search(rf"^    {name}: .*\n(?:        .*\n)*", docs, re.M)
    return found[0] if found else ""
