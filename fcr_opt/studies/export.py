"""The clearing models as LP and MPS files."""

import hashlib
import os
import re
import zlib
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Annotated

from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.output.folder import Folder, safe_names
from fcr_opt.data.read import Data, Zones, read_auctions, refuse_without_data
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import InputError, Progress, choose, require_range
from fcr_opt.limits import MAX_INSTANCES
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import TIES, Design
from fcr_opt.options import Only, Unchosen, Without, option, public
from fcr_opt.studies.bench import set_index
from fcr_opt.studies.bench.families import parse_families
from fcr_opt.studies.bench.instance_set import STANDARD_INSTANCES, VERSION, set_instance

if TYPE_CHECKING:
    from pandas import DataFrame
    from pyomo.core import ConcreteModel
    from pyomo.core.base.component import ComponentData


_USUAL_FORMAT = Unchosen("lp")


@public
def export(
    data: Data | None = None,
    zones: Zones = None,
    *,
    out: str | os.PathLike[str],
    format: str = _USUAL_FORMAT,
    families: str | Iterable[str] | None = None,
    instances: int | None = None,
    design: Annotated[Design, Without(*TIES)],
    solver: Annotated[SolverSettings, Only("formulation")],
    progress: Progress | None = None,
    reading: ReadOptions,
) -> "DataFrame":
    """Write each auction's model to a file. Its optimum is the payment, or under that objective the cost, in euros.

    Auctions that links join share one file, and one row of the result.

    Args:
        data, zones: As for `read`.
        out: The folder for the files.
        format: "lp" or "mps". Unless it is given, your auctions are LP files and the instance set is MPS.
        families: In place of `data`, these families of the instance set: "easy", "usual", "lumpy", "tight", "hard",
            "extreme" or "all", or settings such as "zones=12,bids=600,indivisible=0.5,limit=0.2".
        instances: Of each family; 5 by default.

    Returns:
        A table of `auction`, `file`, `payment` and `cost_at_bid_prices` (EUR). It also goes to a CSV index. For the
        instance set it adds `set_version`, `family`, `optimum`, `rows`, `columns`, `integers`, `nonzeros` and `sha256`.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.export(fcr_opt.generate()[0], out="models", format="mps")["file"].tolist()
        ['2030-01-01_NEGPOS_00_04_cooperation_compact.mps']
    """
    choose("format", format, ("lp", "mps"))
    family_of: dict[str, str] = {}
    if families is None:
        if data is None:
            raise InputError(f"give {option('data')}, or {option('families')} for the instance set")
        if instances is not None:
            raise InputError(f"{option('instances')} goes with {option('families')}")
        dataset = read_auctions(data, zones, reading)
    elif data is not None:
        raise InputError(f"give {option('data')} or {option('families')}, not both")
    else:
        refuse_without_data(zones=zones, **vars(reading))
        dataset, family_of = _instance_set(families, STANDARD_INSTANCES if instances is None else instances)
        format = "mps" if isinstance(format, Unchosen) else format
    design, dataset = with_tables_read(design, dataset, reading)
    design.review(dataset, linked=True)
    folder, kind = Folder(out, dataset.sources), f"{design.label}_{solver.formulation}"
    problems = [[dataset.auctions[position] for position in problem] for problem in design.problems(dataset.auctions)]
    names = [f"{first.name} and {len(rest)} linked" if rest else first.name for first, *rest in problems]
    files = [f"{stem}_{kind}.{format}" for stem in safe_names(names)]
    index = set_index.INDEX if family_of else f"index_{kind}_{format}.csv"
    folder.refuse_inputs([*files, index])

    from fcr_opt.clearing.solvers.matrix import Size, size_of

    with folder.locked():
        before = set_index.listed_before(folder) if family_of else None
        rows, columns = [], "auction file payment cost_at_bid_prices"
        if family_of:
            columns += f" set_version family optimum {' '.join(Size._fields)} sha256"
        try:
            for problem, name, file in zip(problems, names, files, strict=True):
                outcomes = solve(problem, design, solver.choosing())
                model = _write_model(folder, file, problem, design, solver.formulation)
                payment = sum(outcome.payment for outcome in outcomes) / 100
                cost = sum(outcome.cost_at_bid_prices for outcome in outcomes) / 100
                row: tuple[object, ...] = name, file, payment, cost
                if family_of:
                    digest = hashlib.sha256((folder.path / file).read_bytes()).hexdigest()
                    optimum = cost if design.minimises_cost else payment
                    row += VERSION, family_of[name], optimum, *size_of(model), digest
                rows.append(row)
                if progress:
                    progress(len(rows), len(files))
        finally:  # whatever ends the run, the index lists the files that were written
            table = frame(rows, columns)
            if rows and family_of:
                set_index.write_index(folder, table, before)
            elif rows:
                folder.write_csv(index, table)
    return table


def _instance_set(families: str | Iterable[str], instances: int) -> tuple[Dataset, dict[str, str]]:
    """The auctions, and by name the family of each."""
    require_range(option("instances"), instances, 1, MAX_INSTANCES)
    cases = [
        (name, set_instance(family, name, number + 1))
        for name, family in parse_families(families).items()
        for number in range(instances)
    ]
    return Dataset(tuple(auction for _, auction in cases)), {auction.name: name for name, auction in cases}


def _write_model(
    folder: Folder, file: str, problem: list[Auction], design: Design, formulation: str
) -> "ConcreteModel":
    import pyomo.environ  # noqa: F401 (registers the writers)

    from fcr_opt.clearing.milp.clear import whole_model

    model = whole_model(problem, design, formulation).whole
    options: dict[str, object] = {
        "labeler": _Labeler(
            [name for each in problem for name in (*each.blocks.names, *(cap.name for cap in design.caps_of(each)))]
        )
    }
    if file.endswith(".mps"):  # CBC and GLPK cannot read an OBJSENSE section, and minimising is the default
        options["skip_objective_sense"] = True
    with folder.writing(file) as path:
        model.write(str(path), io_options=options)
        if os.linesep != "\n":  # the same bytes on every system
            path.write_bytes(path.read_bytes().replace(os.linesep.encode(), b"\n"))
    return model


class _Labeler:
    """Names such as `award(3)` and `paid_importer(BE,9000)`. Users' names keep only safe characters."""

    def __init__(self, names: list[str]) -> None:
        names = list(dict.fromkeys(names))
        self._safe = dict(zip(names, safe_names((name[:20] for name in names), keep=""), strict=True))

    def __call__(self, item: "ComponentData") -> str:
        name, index = ".".join(map(self._word, item.parent_component().name.split("."))), item.index()
        if index is None:
            return name
        parts = index if isinstance(index, tuple) else (index,)
        return f"{name}({','.join(self._safe.get(part) or self._word(str(part)) for part in parts)})"

    @staticmethod
    @cache
    def _word(text: str) -> str:
        """A modeller's own name or index. One that has to change gets a digest, so that it stays distinct."""
        plain = re.sub(r"\W", "_", text, flags=re.ASCII)[:40]
        return plain if plain == text else f"{plain}_{zlib.crc32(text.encode(errors='replace')):x}"
