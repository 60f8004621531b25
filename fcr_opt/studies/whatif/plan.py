"""A study file, read and checked before any clearing starts."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from fcr_opt import limits
from fcr_opt.clearing.settings import ENGINES
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.generator import MAX_DAYS, generate
from fcr_opt.data.read import read, require_auctions
from fcr_opt.data.user_tables.caps import names_in
from fcr_opt.errors import InputError, require_path
from fcr_opt.options import spelt_as
from fcr_opt.origin import mention
from fcr_opt.studies.whatif.designs import DESIGN_KEYS, DesignReader
from fcr_opt.studies.whatif.keys import Keys
from fcr_opt.studies.whatif.scenarios import Scenario, read_scenarios

FORMAT_VERSION = 1
_MOST_BYTES = 2**20
_RUN_KEYS = ("engine", "cross_check", "seed", "estimate", "market_power")
_READ_KEYS = {
    "from": "start",
    "to": "end",
    **{key: key for key in ("product", "decimal", "date_order", "encoding")},
}


class TailStep(NamedTuple):
    """Assumed rejected supply in each of `zones` (all if none), at `markup` cents above the least it could ask."""

    mw: int
    markup: int
    zones: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    title: str
    dataset: Dataset
    scenarios: tuple[Scenario, ...]
    tail: tuple[TailStep, ...]
    engine: str
    cross_check: int
    seed: int
    estimate: bool | None  # None: only if a scenario leaves the book
    market_power: bool


def read_plan(source: str | os.PathLike[str] | Mapping[str, object]) -> Plan:
    """Paths in a file are relative to that file, and in a dict to the working directory."""
    file = None if isinstance(source, Mapping) else require_path("a study that is not a dict", source)
    known = ("format_version", "title", *DESIGN_KEYS, *_RUN_KEYS, "base", "tail", "scenario")
    table = load_study_file(file) if file else source
    place = str(file or "the study")
    version = table.get("format_version", FORMAT_VERSION)  # type: ignore[union-attr]
    if version != FORMAT_VERSION:
        raise InputError(
            f"{place}: format_version {version!r} is not one that this fcr-opt reads; it knows {FORMAT_VERSION}"
        )
    keys = Keys(table, place, known, ["base"])
    options = (
        keys.choice("engine", ENGINES, "fast"),
        keys.get("cross_check", int, 6),
        keys.get("seed", int, 0),
        keys.get("estimate", bool),
        keys.get("market_power", bool, False),
    )
    mention("options", f"in the study, engine={options[0]!r} and cross_check={options[1]}")
    mention("seed", f"{options[2]}, in the study")
    folder = file.parent if file else Path()
    dataset, read_options = _read_base(keys, folder)
    zones = list(dict.fromkeys(zone.name for auction in dataset for zone in auction.zones))
    designs = DesignReader(folder, read_options)
    scenarios = read_scenarios(keys, designs, names_in(dataset) | {"zone": zones})
    for caps in designs.tables.values():
        dataset = replace(dataset, sources=(*dataset.sources, *caps.sources), notes=(*dataset.notes, *caps.notes))
    rows = len(scenarios) * sum(len(auction.zones) for auction in dataset)
    if rows > limits.MAX_STUDY_ROWS:
        raise keys.error(f"scenarios × auctions × zones come to {rows:,}; the limit is {limits.MAX_STUDY_ROWS:,}")
    dataset = replace(dataset, sources=(*dataset.sources, *([file] if file else [])))
    title = keys.get("title", str, file.stem if file else "What-if study")
    return Plan(title, dataset, tuple(scenarios), _read_tail(keys, dataset, zones), *options)


def load_study_file(file: Path) -> dict[str, object]:
    try:
        with file.open("rb") as handle:
            content = handle.read(_MOST_BYTES + 1)
        if len(content) > _MOST_BYTES:
            raise InputError(f"{file} is larger than the limit of 1 MiB for a study file")
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{file}, line {line}: this is not UTF-8; save the file as UTF-8") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid TOML: {error}") from None


def _read_base(study: Keys, folder: Path) -> tuple[Dataset, ReadOptions]:
    base = Keys(study.table["base"], f"{study.place}, base", ("generator", "data", "zones", *_READ_KEYS))
    data: Any = base.table[base.one_of("data", "generator")]
    if "generator" in base:
        keys = Keys(data, f"{base.place} generator", ("days", "seed", "indivisible_share", "regime_shifts"))
        data = generate(
            keys.get("days", int, 1, 1, MAX_DAYS),
            seed=keys.get("seed", int, 0),
            indivisible_share=keys.get("indivisible_share", float, 0.01, high=1),
            regime_shifts=keys.get("regime_shifts", bool, False),
        )

    def located(item: Any) -> Any:
        if isinstance(item, list):
            return [located(each) for each in item]
        return folder / os.path.expanduser(item) if isinstance(item, str) and item else item  # noqa: PTH111

    options: dict[str, object] = {name: base.get(key, str) for key, name in list(_READ_KEYS.items())[3:]}
    options |= {
        "start": base.table.get("from"),
        "end": base.table.get("to"),
        "product": base.names("product") or None,
    }
    try:
        with spelt_as("study"):
            dataset = require_auctions(read(located(data), located(base.table.get("zones")), **options))
            return dataset, ReadOptions(**options)  # type: ignore[arg-type]
    except InputError as error:
        raise base.error(str(error)) from None


def _read_tail(study: Keys, dataset: Dataset, zones: list[str]) -> tuple[TailStep, ...]:
    steps = []
    for number, table in enumerate(study.get("tail", list, []), start=1):
        keys = Keys(table, f"{study.place}, tail {number}", ("mw", "markup", "zone"), ("mw", "markup"))
        if not keys.cents("markup"):
            raise keys.error("markup must be at least 0.01, or the assumed bids would not have been rejected")
        steps.append(TailStep(keys.mw("mw"), keys.cents("markup"), keys.existing("zone", zones)))
    if steps and not any(auction.accepted_only for auction in dataset):
        raise study.error("a [[tail]] stands in for the rejected bids of published books, and this base has none")
    return tuple(steps)
