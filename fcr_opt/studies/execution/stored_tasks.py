"""Finished tasks on disk: `manifest.json` and one `.npz` archive of plain arrays per task."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from fcr_opt.data.output.folder import TASKS, Folder
from fcr_opt.errors import InputError, note
from fcr_opt.options import option
from fcr_opt.studies.execution import version_1
from fcr_opt.studies.execution.description import Description, describe

FORMAT_VERSION = 2
Arrays = dict[str, np.ndarray]
_MANIFEST = "manifest.json"


class StoredTasks:
    """The finished tasks of one run, under `out/tasks`. The caller holds the lock on `out`.

    Tasks of a run with other inputs are refused. Those that cannot be trusted are moved aside.
    """

    def __init__(self, out: Folder, job: str, tasks: Sequence[object], seed: int) -> None:
        self._path, self._count = out.path / TASKS, len(tasks)
        run = describe(job, tasks, seed)
        if any(self._path.glob("[0-9]*.npz")):
            manifest = self._manifest()
            if manifest["format_version"] == 1:
                objection = version_1.objection(manifest, job, tasks, seed)
                objection = objection and f"are in the format of version 1, which {objection}"
            else:
                objection = self._objection(manifest, run)
            if objection:
                kept = out.set_aside([TASKS])
                note(f"the tasks in {self._path} {objection}. They are kept in {kept}, and all is computed again")
        self._folder = out.subfolder(TASKS)
        self._folder.write(_MANIFEST, json.dumps({"format_version": FORMAT_VERSION, **run._asdict()}, indent=2) + "\n")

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

    def _objection(self, manifest: dict[str, Any], run: Description) -> str | None:
        stored = Description(*(manifest[key] for key in Description._fields))
        if stored.job == run.job and stored.method != run.method:
            return "were computed by another release's method"
        if differences := ["job"] if stored.job != run.job else run.differences(stored):
            raise self._refusal(
                f"{self._path} holds a run with different inputs or options (it differs in {', '.join(differences)})"
            )
        if run.own_code is None:
            return "may be another run's: your own code holds something that cannot be compared, such as an open file"
        return (
            None
            if stored.own_code == run.own_code
            else "were computed with other code or values in your learner or constraints function"
        )

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}; choose another {option('out')}, or delete {self._path} to start afresh")

    def load(self) -> dict[int, Arrays]:
        finished = {}
        for index in range(self._count):
            file = self._path / _file_name(index)
            if file.exists():
                try:
                    with file.open("rb") as handle, np.load(handle, allow_pickle=False) as archive:
                        finished[index] = dict(archive)
                except Exception:  # zipfile and numpy each have several ways to meet a damaged archive
                    note(f"{file} is damaged; its task runs again")
        return finished

    def save(self, index: int, arrays: Arrays) -> None:
        with self._folder.writing(_file_name(index)) as path:
            np.savez(path, allow_pickle=False, **arrays)


def _file_name(index: int) -> str:
    return f"{index:06}.npz"
