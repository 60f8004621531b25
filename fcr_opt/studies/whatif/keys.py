"""Reading one table of a study file, with errors that name the place and suggest the nearest key."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fcr_opt import limits
from fcr_opt.errors import InputError, hint
from fcr_opt.market.money import to_cents
from fcr_opt.options import spelt_as

_KINDS = {str: "text", bool: "true or false", int: "a whole number", float: "a number", list: "a list"}
_ALSO_ACCEPTED: dict[type, tuple[type, ...]] = {float: (int, float), list: (list, tuple)}


class Keys:
    def __init__(self, table: object, place: str, known: Iterable[str], required: Iterable[str] = ()) -> None:
        self.place = place
        if not isinstance(table, Mapping):
            raise self.error(f"expected a table of keys, not {table!r:.60}")
        self.table = table
        known = list(known)
        for key in table:
            if key not in known:
                raise self.error(f"unknown key {key!r}: {hint(key, known)}")
        for key in required:
            if key not in table:
                raise self.error(f"the key {key!r} is missing")

    def __contains__(self, key: str) -> bool:
        return key in self.table

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """An error of the reader gets this place, and names its options as a study does."""
        try:
            with spelt_as("study"):
                yield
        except InputError as error:
            raise self.error(str(error)) from None

    def get(self, key: str, kind: type, default: Any = None, low: float = 0, high: float = math.inf) -> Any:
        """The value of `key`, which must be of this kind; a number must also lie in [low, high]."""
        if key not in self.table:
            return default
        value = self.table[key]
        value = value.item() if hasattr(value, "dtype") and not getattr(value, "ndim", 1) else value
        if kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        accepted = _ALSO_ACCEPTED.get(kind, kind)
        if not isinstance(value, accepted) or isinstance(value, bool) != (kind is bool):
            raise self.error(f"{key} must be {_KINDS[kind]}, not {value!r:.60}")
        if isinstance(value, int | float) and kind is not bool and not (low <= value <= high and abs(value) < 1e18):
            reach = f"from {low:,} to {high:,}" if high < math.inf else f"{low:,} or more, and finite"
            raise self.error(f"{key} must be {reach}, not {value!r:.60}")
        return value

    def mw(self, key: str, default: int = 0, signed: bool = False) -> int:
        return self.get(key, int, default, -limits.MAX_MW if signed else 0, limits.MAX_MW)

    def cents(self, key: str, default: int = 0, signed: bool = False) -> int:
        top = limits.MAX_PRICE_CENTS // 100
        euros = self.get(key, float, None, -top if signed else 0, top)
        if euros is None:
            return default
        return int(math.copysign(to_cents(abs(euros), f"{self.place}: {key}"), euros))

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        value, choices = self.get(key, str, default), list(choices)
        if value not in choices:
            raise self.error(f"unknown {key} {value!r}: {hint(value, choices)}")
        return value

    def names(self, key: str) -> tuple[str, ...]:
        """One name or a list of them; none if the key is absent."""
        value = self.table.get(key, ())
        names = tuple(value) if isinstance(value, list | tuple) else (value,)
        if key in self.table and not (names and all(isinstance(name, str) and name for name in names)):
            raise self.error(f"{key} must be a name or a list of names, not {value!r:.60}")
        return names

    def existing(self, key: str, known: list[str]) -> tuple[str, ...]:
        """`names`, each of which must be known."""
        for name in self.names(key):
            if name not in known:
                raise self.error(f"unknown {key} {name!r}: {hint(name, known)}")
        return self.names(key)

    def one_of(self, *keys: str) -> str:
        given = [key for key in keys if key in self.table]
        if len(given) != 1:
            raise self.error(f"give exactly one of {', '.join(keys)}")
        return given[0]
