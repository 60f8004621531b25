"""Finished tasks on disk: `manifest.json` and one `.npz` archive of plain arrays per task."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fcr_opt.data.output.folder import TASKS, Folder
from fcr_opt.errors import InputError, warn
from fcr_opt.options import option
from fcr_opt.studies.execution import version_1
from fcr_opt.studies.execution.description import Description, describe
from fcr_opt.version import __version__

FORMAT_VERSION = 2
Arrays = dict[str, np.ndarray]
_MANIFEST = "manifest.json"


class StoredTasks:
    """The finished tasks of one run, under `out/tasks`. The caller holds the lock on `out`.

    Tasks of a run with other inputs are refused. Those that cannot be trusted are moved aside.
    """

    def __init__(self, out: Folder, job: str, tasks: Sequence[object], seed: int) -> None:
        self._out, self._path, self._count = out, out.path / TASKS, len(tasks)
        run = describe(job, tasks, seed)
        if any(self._path.glob("[0-9]*.npz")) and (objection := self._objection(run, tasks, seed)):
            kept = out.set_aside([TASKS])
            warn(f"the tasks in {self._path} {objection}. They are kept in {kept}, and all is computed again")
        self._folder = out.subfolder(TASKS)
        manifest = {"format_version": FORMAT_VERSION, "release": __version__, **run._asdict()}
        self._folder.write(_MANIFEST, json.dumps(manifest, indent=2) + "\n")

    def _manifest(self) -> dict[str, Any]:
        file = self._path / _MANIFEST
        try:
            manifest = json.loads(file.read_bytes())
            version = manifest["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal(f"{file} is missing or damaged") from None
        if version not in (1, FORMAT_VERSION):
            raise InputError(f"{file} has format version {version!r}, which needs a newer fcr-opt")
        if version == FORMAT_VERSION and not (
            manifest.keys() >= set(Description._fields) and isinstance(manifest["inputs"], dict)
        ):
            raise self._refusal(f"{file} is damaged")
        return manifest

    def _objection(self, run: Description, tasks: Sequence[object], seed: int) -> str | None:
        """Why the stored tasks must be computed again; None if they can be resumed."""
        manifest = self._manifest()
        if manifest["format_version"] == 1:
            cause = version_1.objection(manifest, run.job, tasks, seed)
            return cause and f"are in the format of version 1, which {cause}"
        stored = Description(*(manifest[key] for key in Description._fields))
        if stored.job == run.job and stored.method != run.method:
            return "were computed by another release's method"
        if "release" not in manifest and run.differences(stored):
            run = describe(run.job, tasks, seed, as_before=True)
        differences = run.differences(stored) if stored.job == run.job else ["job"]
        if differences == ["stream"]:  # a backtest that is repeated as new days come in
            return "are of another history: it has grown or shrunk, or its bids, prices or costs differ"
        if differences:
            raise self._refusal(
                f"{self._path} holds a run with different inputs or options (it differs in {', '.join(differences)})"
            )
        if run.own_code is None:
            return "may be another run's: your own code holds something that cannot be compared, such as an open file"
        if stored.own_code != run.own_code:
            return "were computed with other code or values in your learner or constraints function"
        return None

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}; choose another {option('out')}, or delete {self._path} to start afresh")

    def load(self, still_right: Callable[[int, Arrays], bool]) -> dict[int, Arrays]:
        """The finished tasks by number. Those that are no longer right are moved aside."""
        finished = {}
        for index in range(self._count):
            file = self._path / _file_name(index)
            if file.exists():
                try:
                    with file.open("rb") as handle, np.load(handle, allow_pickle=False) as archive:
                        finished[index] = dict(archive)
                except Exception:  # zipfile and numpy each have several ways to meet a damaged archive
                    warn(f"{file} is damaged; its task runs again")
        wrong = [index for index, arrays in finished.items() if not still_right(index, arrays)]
        if wrong:
            kept = self._out.set_aside([f"{TASKS}/{_file_name(index)}" for index in wrong])
            warn(
                f"{len(wrong):,} of the {len(finished):,} tasks in {self._path} hold results that this release "
                f"corrects. They are kept in {kept}, and computed again"
            )
        return {index: finished[index] for index in sorted(finished.keys() - set(wrong))}

    def save(self, index: int, arrays: Arrays) -> None:
        with self._folder.writing(_file_name(index)) as path:
            np.savez(path, allow_pickle=False, **arrays)


def _file_name(index: int) -> str:
    return f"{index:06}.npz"
