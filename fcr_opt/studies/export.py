"""The clearing models as LP and MPS files."""

import os
import re
import zlib
from functools import cache
from typing import TYPE_CHECKING, Annotated

from fcr_opt.clearing.engines import clear_auction, quickest_engine
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.output.folder import Folder, safe_names
from fcr_opt.data.read import Data, Zones, read, require_auctions
from fcr_opt.data.read_caps import with_caps_read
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
    """Write each auction's model to a file. Its optimum is the payment, or under that objective the cost, in euros.

    Args:
        data, zones, read_options: As for `read`.
        out: The folder for the files.
        format: "lp" or "mps".

    Returns:
        A table of `auction`, `file`, `payment` and `cost_at_bid_prices` (EUR). It also goes to a CSV index.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.export(fcr_opt.generate()[0], out="models", format="mps")["file"].tolist()
        ['2030-01-01_NEGPOS_00_04_cooperation_compact.mps']
    """
    import pyomo.environ  # noqa: F401 (registers the writers)

    from fcr_opt.clearing.milp.build import assemble, modellers_model
    from fcr_opt.clearing.milp.ladder import Ladder

    choose("format", format, ("lp", "mps"))
    dataset = require_auctions(read(data, zones, **read_options))
    design, dataset = with_caps_read(design, dataset, ReadOptions(**read_options))  # type: ignore[arg-type]
    design.review(dataset)
    folder, kind = Folder(out, dataset.sources), f"{design.label}_{solver.formulation}"
    files = [f"{stem}_{kind}.{format}" for stem in safe_names(auction.name for auction in dataset)]
    index = f"index_{kind}_{format}.csv"
    folder.refuse_inputs([*files, index])

    with folder.locked():
        rows = []
        for auction, file in zip(dataset, files, strict=True):
            outcome = clear_auction(auction, design, quickest_engine(auction, design))
            if design.constraints is None:
                model = assemble(Ladder(auction, design), solver.formulation)
            else:
                model = modellers_model(auction, design, solver.formulation)
            # CBC and GLPK cannot read an OBJSENSE section, and minimising is the default.
            options = {"labeler": _Labeler([*auction.blocks.names, *model.ladder.caps])} | (
                {"skip_objective_sense": True} if format == "mps" else {}
            )
            with folder.writing(file) as path:
                model.write(str(path), io_options=options)
            rows.append((auction.name, file, outcome.payment / 100, outcome.cost_at_bid_prices / 100))
            if progress:
                progress(len(rows), len(files))
        table = frame(rows, "auction file payment cost_at_bid_prices")
        folder.write_csv(index, table)
    return table


class _Labeler:
    """Names such as `award(3)` and `paid_importer(BE,9000)`. Users' names keep only safe characters."""

    def __init__(self, names: list[str]) -> None:
        names = list(dict.fromkeys(names))
        self._safe = dict(zip(names, safe_names((name[:20] for name in names), keep=""), strict=True))

    def __call__(self, item: "ComponentData") -> str:
        name, index = self._word(item.parent_component().name), item.index()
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
