"""What stands beside the files of the instance set: an index, their checksums, and a page to cite."""

from importlib.metadata import version

import pandas as pd

from fcr_opt.data.output.folder import Folder
from fcr_opt.errors import InputError, note
from fcr_opt.studies.bench.instance_set import NAME, VERSION, standard_checksums
from fcr_opt.version import __version__

INDEX, CHECKSUMS, PAGE = f"index_{NAME}.csv", f"{NAME}.sha256", f"{NAME}.md"
_PAGE = """\
# The fcr-opt instance set, version {version}

Mixed-integer programmes that clear Europe's auction of frequency containment reserve (FCR). The bids are generated,
not real. Each file is a whole model, without presolve, and is to be minimised at gap 0: the optimum is in euros, and
outcomes can differ by one cent.

The optima come from fcr-opt's fast engine, an exact method that uses no MILP solver, or under caps or added constraints
from the MILP. `{index}` lists the files, and `sha256sum -c {checksums}` checks them.

Cite as: The fcr-opt contributors, fcr-opt instance set, version {version}, written by fcr-opt {release}. Name the
files, the solver's version and options, the gap, the time limit, the threads, the seeds and the machine. Like fcr-opt,
the files come under the MIT licence.

| file | rows | columns | integers | nonzeros | optimum |
|---|--:|--:|--:|--:|--:|
"""


def listed_before(folder: Folder) -> pd.DataFrame | None:
    """The files of earlier exports to this folder that are still there."""
    path = folder.path / INDEX
    if not path.exists():
        return None
    try:
        kinds: dict[str, type] = dict.fromkeys(("rows", "columns", "integers", "nonzeros"), int)
        table = pd.read_csv(path, dtype=str).astype(kinds | {"optimum": float, "sha256": str})
        return table[[(folder.path / file).is_file() for file in table["file"]]] if len(table) else None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged; delete it, and export again") from None


def write_index(folder: Folder, table: pd.DataFrame, before: pd.DataFrame | None) -> None:
    """List the new files after those that were there, and say if a standard file has come out differently."""
    standard = standard_checksums()
    written = dict(zip(table["file"], table["sha256"], strict=True))
    if odd := [file for file, digest in written.items() if standard.get(file, digest) != digest]:
        note(
            f"{len(odd):,} of the files, such as {odd[0]}, lack their checksum in version {VERSION} of the "
            f"set, so do not cite them as that. They were written with Pyomo {version('pyomo')}"
        )
    if before is not None:
        table = pd.concat([before[~before["file"].isin(written)], table])
    folder.write_csv(INDEX, table)
    folder.write(CHECKSUMS, "".join(table["sha256"] + "  " + table["file"] + "\n"))
    line = "| `{file}` | {rows:,} | {columns:,} | {integers:,} | {nonzeros:,} | {optimum:,.2f} |\n"
    page = _PAGE.format(version=VERSION, release=__version__, index=INDEX, checksums=CHECKSUMS)
    folder.write(PAGE, page + "".join(map(line.format_map, table.to_dict("records"))))
