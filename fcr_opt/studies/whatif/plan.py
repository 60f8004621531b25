"""A study file, read and checked before any clearing starts."""

import os
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from fcr_opt import limits
from fcr_opt.clearing.settings import ENGINES
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.generator import MAX_DAYS, generate
from fcr_opt.data.read import read_auctions, read_dataset
from fcr_opt.data.read_caps import names_in
from fcr_opt.errors import InputError, require_path
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.market.selection import day_in_name
from fcr_opt.origin import mention
from fcr_opt.studies.whatif.designs import DESIGN_KEYS, DesignReader
from fcr_opt.studies.whatif.keys import Keys
from fcr_opt.studies.whatif.scenarios import Scenario, read_families, read_scenarios

FORMAT_VERSION = 1
USUAL_AMOUNTS = (5, 10, 25)  # MW that are withheld for market power
_MOST_BYTES = 2**20
_RUN_KEYS = ("engine", "formulation", "cross_check", "seed", "estimate", "market_power", "border_worth")
_TEXT_KEYS = ("decimal", "date_order", "encoding")


class TailStep(NamedTuple):
    """Assumed rejected supply in each of `zones` (all if none), at `markup` cents above the least it could ask."""

    mw: int
    markup: int
    zones: tuple[str, ...]


class Demand(NamedTuple):
    mw: float  # of all zones, as a mean over the auctions
    differs: bool  # from that of the scenario that it is compared with, in some zone of some auction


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
    border_worth: int  # the number of auctions in which it is found
    by_provider: bool  # each one's revenue is kept

    @cached_property
    def against(self) -> list[int]:
        """For each scenario, the position of the one that it is compared with."""
        position = {scenario.name: k for k, scenario in enumerate(self.scenarios)}
        return [position[scenario.against] for scenario in self.scenarios]

    @cached_property
    def typed_books(self) -> list[Bids]:
        return [auction.bids for auction in self.dataset if auction.bids.has_type_columns]

    def has_links(self, scenario: Scenario) -> bool:
        own = scenario.makes_links or any(bids.groups("linked") for bids in self.typed_books)
        return own and scenario.design.keeps_bids_whole

    @cached_property
    def days(self) -> list[list[int]]:
        """The positions of each day's auctions, which is as far as a link reaches."""
        found: dict[object, list[int]] = {}
        for a, auction in enumerate(self.dataset):
            found.setdefault(auction.date or day_in_name(auction.name), []).append(a)
        return list(found.values())

    def together(self, scenario: Scenario, a: int) -> list[int]:
        """The auctions that the scenario must change along with this one."""
        return next(day for day in self.days if a in day) if self.has_links(scenario) else [a]

    @cached_property
    def demands(self) -> list[Demand]:
        """By scenario."""
        counts, found = Counter(auction.zones for auction in self.dataset), []
        for scenario, other in zip(self.scenarios, self.against, strict=True):
            mw, differs = 0, False
            for zones, count in counts.items():
                before, after = (
                    {z.name: z.demand for z in each}
                    for each in (self.scenarios[other].zones_after(zones), scenario.zones_after(zones))
                )
                mw, differs = mw + count * sum(after.values()), differs or after != before
            found.append(Demand(mw / len(self.dataset), differs))
        return found


def read_plan(source: str | os.PathLike[str] | Mapping[str, object], withheld: Sequence[int] = ()) -> Plan:
    """Paths in a file are relative to that file, and in a dict to the working directory.

    The limit on its size counts the rows of market power too, if amounts are `withheld` or the study asks for that.
    """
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
    engine, cross_check = keys.choice("engine", ENGINES, "fast"), keys.get("cross_check", int, 6)
    seed, estimate, power = keys.get("seed", int, 0), keys.get("estimate", bool), keys.get("market_power", bool, False)
    mention("options", f"in the study, engine={engine!r} and cross_check={cross_check}")
    mention("seed", f"{seed}, in the study")
    folder = file.parent if file else Path()
    families = read_families(keys)
    count, withheld = 1 + sum(family.size for family in families), withheld or (USUAL_AMOUNTS if power else ())

    def check(auctions: Sequence[Auction], times: int) -> None:
        if excess := too_many_rows(auctions, count * times, withheld):
            raise keys.error(excess)

    dataset, reading = _read_base(keys, folder, check)
    check(dataset.auctions, 1)
    zones = list(dict.fromkeys(zone.name for auction in dataset for zone in auction.zones))
    designs = DesignReader(folder, reading, dataset)
    names = names_in(dataset)
    scenarios = read_scenarios(keys, families, designs, names | {"zone": zones})
    dataset = replace(dataset, sources=(*dataset.sources, *designs.sources, *([file] if file else [])))
    title = keys.get("title", str, file.stem if file else "What-if study")
    tail, engine = _read_tail(keys, dataset, zones), "milp" if engine == "milp" else "fast"
    tried = keys.get("border_worth", int, 12)
    few = count * len(dataset) * len(names["provider"]) <= limits.MAX_STUDY_ROWS
    return Plan(title, dataset, tuple(scenarios), tail, engine, cross_check, seed, estimate, power, tried, few)


def too_many_rows(auctions: Sequence[Auction], times: int, withheld: Sequence[int]) -> str | None:
    """Why the tables of these auctions, so many times over, are too large; None if they are not."""
    what, rows = "scenarios × auctions × zones", sum(len(auction.zones) for auction in auctions)
    if withheld:
        providers = sum(len(set(auction.bids.provider.tolist()) - {""}) for auction in auctions)
        what, rows = "the rows of market power by auction", providers + len(withheld) * rows
    if rows * times > limits.MAX_STUDY_ROWS:
        return f"{what} come to {rows * times:,}; the limit is {limits.MAX_STUDY_ROWS:,}"
    return None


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


def _read_base(
    study: Keys, folder: Path, check: Callable[[Sequence[Auction], int], None]
) -> tuple[Dataset, ReadOptions]:
    """`check` is given one generated day and the number of days, before the others are generated."""
    base = Keys(
        study.table["base"],
        f"{study.place}, base",
        ("generator", "data", "zones", "from", "to", "product", "reserve", *_TEXT_KEYS),
    )
    data: Any = base.table[base.one_of("data", "generator")]

    def located(item: Any) -> Any:
        if isinstance(item, list):
            return [located(each) for each in item]
        return folder / os.path.expanduser(item) if isinstance(item, str) and item else item  # noqa: PTH111

    options: dict[str, object] = {key: base.get(key, str) for key in (*_TEXT_KEYS, "reserve")}
    options |= {"start": base.table.get("from"), "end": base.table.get("to"), "product": base.names("product") or None}
    with base.naming_errors():
        reading = ReadOptions(**options)  # type: ignore[arg-type]
    if "generator" in base:
        keys = Keys(data, f"{base.place} generator", ("days", "seed", "indivisible_share", "regime_shifts"))
        reserve = base.get("reserve", str, "FCR")
        days, seed = keys.get("days", int, 1, 1, MAX_DAYS), keys.get("seed", int, 0)
        share, shifts = keys.get("indivisible_share", float, 0.01, high=1), keys.get("regime_shifts", bool, False)
        if not (options["start"] or options["end"]):
            with base.naming_errors():
                day = read_dataset(generate(seed=seed, reserve=reserve), None, reading)
            check(day.auctions, days)
        data = generate(days, seed=seed, indivisible_share=share, regime_shifts=shifts, reserve=reserve)
    with base.naming_errors():
        dataset = read_auctions(located(data), located(base.table.get("zones")), reading)
        dataset.single_reserve()
    return dataset, reading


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
