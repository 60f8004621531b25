"""The clearing models as LP and MPS files."""

import os
from typing import TYPE_CHECKING, Annotated

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.data.output.folder import Folder, safe_names
from fcr_opt.data.read import Data, Zones, read, require_auctions
from fcr_opt.errors import Progress, choose
from fcr_opt.market.design import TIES, Design
from fcr_opt.options import Only, Without, door

if TYPE_CHECKING:
    from pandas import DataFrame
    from pyomo.core.base.component import ComponentData


@door
def export(
    data: Data,
    zones: Zones = None,
    *,
    out: str | os.PathLike[str],
    format: str = "lp",
    design: Annotated[Design, Without(*TIES)],
    solver: Annotated[SolverSettings, Only("formulation")],
    progress: Progress | None = None,
    **read_options: object,
) -> "DataFrame":
    """Write each auction's model to a file. Its optimum is the payment in euros.

    Args:
        data, zones, read_options: As for `read`.
        out: The folder for the files.
        format: "lp" or "mps".

    Returns:
        A table of `auction`, `file` and `payment` (EUR, as the fast engine finds it). It also goes to a CSV index.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.export(fcr_opt.generate()[0], out="models", format="mps")["file"].tolist()
        ['2030-01-01_NEGPOS_00_04_cooperation_compact.mps']
    """
    import pyomo.environ  # noqa: F401 (registers the writers)

    from fcr_opt.clearing.milp.ladder import Ladder
    from fcr_opt.clearing.milp.model import assemble

    choose("format", format, ("lp", "mps"))
    dataset = require_auctions(read(data, zones, **read_options))
    design.review(dataset)
    folder, kind = Folder(out, dataset.sources), f"{design.rules}_{solver.formulation}"
    files = [f"{stem}_{kind}.{format}" for stem in safe_names(auction.name for auction in dataset)]
    index = f"index_{kind}_{format}.csv"
    folder.refuse_inputs([*files, index])

    with folder.locked():
        rows = []
        for auction, file in zip(dataset, files, strict=True):
            model = assemble(Ladder(auction, design), solver.formulation)
            # CBC and GLPK cannot read an OBJSENSE section, and minimising is the default.
            options = {"labeler": _Labeler(auction.blocks.names)} | (
                {"skip_objective_sense": True} if format == "mps" else {}
            )
            with folder.writing(file) as path:
                model.write(str(path), io_options=options)
            rows.append((auction.name, file, FastEngine(auction, design).clear().payment / 100))
            if progress:
                progress(len(rows), len(files))
        table = frame(rows, "auction file payment")
        folder.write_csv(index, table)
    return table


class _Labeler:
    """Names such as `award(3)` and `paid_importer(BE,9000)`. Users' block names keep only safe characters."""

    def __init__(self, blocks: tuple[str, ...]) -> None:
        self._safe = dict(zip(blocks, safe_names((name[:20] for name in blocks), keep=""), strict=True))

    def __call__(self, item: "ComponentData") -> str:
        name, index = item.parent_component().local_name, item.index()
        if index is None:
            return name
        parts = index if isinstance(index, tuple) else (index,)
        return f"{name}({','.join(self._safe.get(part, str(part)) for part in parts)})"
