"""For jobs that take either data and a design, or a study with its scenarios."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import Data, Zones, read_auctions
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import InputError
from fcr_opt.market.design import Design
from fcr_opt.options import option
from fcr_opt.studies.whatif.plan import TailStep, read_plan, too_many_rows
from fcr_opt.studies.whatif.scenarios import BASE, Scenario

DataOrStudy = Data | Mapping[str, object]


class Scenarios(NamedTuple):
    """Plain data is a base without further scenarios."""

    dataset: Dataset
    scenarios: tuple[Scenario, ...]
    tail: tuple[TailStep, ...] = ()


def read_scenarios_of(
    data: DataOrStudy,
    zones: Zones,
    design: Design,
    usual: Design,
    reading: ReadOptions,
    formulation: str = "compact",
    withheld: Sequence[int] = (),
) -> Scenarios:
    """A study is a dict, or a file named *.toml. It brings its own designs, so `design` must be the `usual` one."""
    study = _study_in(data)
    if study is None:
        dataset = read_auctions(data, zones, reading)  # type: ignore[arg-type]
        if excess := too_many_rows(dataset.auctions, 1, withheld):
            raise InputError(excess)
        design, dataset = with_tables_read(design, dataset, reading)
        return Scenarios(dataset, (Scenario(BASE, design, formulation=formulation),))
    given = [name for name, value in {"zones": zones, **vars(reading)}.items() if value is not None]
    defaults = vars(usual) | {"formulation": "compact"}
    for name, value in (vars(design) | {"formulation": formulation}).items():
        if value is not None and (defaults[name] is None or value != defaults[name]):
            given.append(name)
    if given:
        raise InputError(f"a study names its own data and designs, so {option(given[0])} belongs in the study")
    plan = read_plan(study, withheld)
    return Scenarios(plan.dataset, plan.scenarios, plan.tail)


def _study_in(data: object) -> Path | Mapping[str, object] | None:
    if isinstance(data, Mapping):
        return data
    items = data if isinstance(data, list | tuple) else [data]
    files = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    studies = [file for file in files if file.suffix.lower() == ".toml"]
    if studies and len(items) > 1:
        raise InputError(f"{studies[0]} is a study, which names its own data; give it alone")
    return studies[0] if studies else None
