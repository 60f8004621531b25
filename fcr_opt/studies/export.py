"""The clearing models as LP and MPS files."""

import os
from typing import TYPE_CHECKING, Any

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import Settings
from fcr_opt.data.output.folder import Folder, safe_names
from fcr_opt.data.read import read, require_auctions
from fcr_opt.errors import Progress, choose

if TYPE_CHECKING:
    from pandas import DataFrame


def export(
    data: Any,
    zones: Any = None,
    *,
    out: str | os.PathLike[str],
    format: str = "lp",
    rules: str = "cooperation",
    formulation: str = "compact",
    progress: Progress | None = None,
    **read_options: Any,
) -> "DataFrame":
    """Write each auction's model to `out` as "lp" or "mps". Its optimum is the payment in euros.

    Returns the files with that payment, as the fast engine finds it, which also go to a CSV index.
    """
    import pyomo.environ  # noqa: F401 (registers the writers)

    from fcr_opt.clearing.milp.ladder import Ladder
    from fcr_opt.clearing.milp.model import assemble

    choose("format", format, ("lp", "mps"))
    settings = Settings(rules, formulation=formulation)
    dataset = require_auctions(read(data, zones, **read_options))
    settings.review(dataset)
    folder, kind = Folder(out, dataset.sources), f"{rules}_{formulation}"
    files = [f"{stem}_{kind}.{format}" for stem in safe_names(auction.name for auction in dataset)]
    index = f"index_{kind}_{format}.csv"
    folder.refuse_inputs([*files, index])

    with folder.locked():
        rows = []
        for auction, file in zip(dataset, files, strict=True):
            model = assemble(Ladder(auction, rules), formulation)
            # CBC and GLPK cannot read an OBJSENSE section, and minimising is the default.
            options = {"labeler": _Labeler(auction.blocks.names)} | (
                {"skip_objective_sense": True} if format == "mps" else {}
            )
            with folder.writing(file) as path:
                model.write(str(path), io_options=options)
            rows.append((auction.name, file, FastEngine(auction, settings).clear().payment / 100))
            if progress:
                progress(len(rows), len(files))
        table = frame(rows, "auction file payment")
        folder.write_csv(index, table)
    return table


class _Labeler:
    """Names such as `award(3)` and `paid_importer(BE,9000)`. Users' block names keep only safe characters."""

    def __init__(self, blocks: tuple[str, ...]) -> None:
        self._safe = dict(zip(blocks, safe_names((name[:20] for name in blocks), keep=""), strict=True))

    def __call__(self, item: Any) -> str:
        name, index = item.parent_component().local_name, item.index()
        if index is None:
            return name
        parts = index if isinstance(index, tuple) else (index,)
        return f"{name}({','.join(self._safe.get(part, str(part)) for part in parts)})"
