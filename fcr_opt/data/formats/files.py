"""From the paths that a user gives to the bytes of each file, through folders and zips."""

import contextlib
import hashlib
import io
import os
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from fcr_opt import limits
from fcr_opt.data.context import NOT_DATA, Context, Unrecognised, check_limit
from fcr_opt.data.output.folder import EARLIER, RECORD, TASKS, read_record
from fcr_opt.errors import InputError, hint

SKIPPED = "skipped files that are not CSV, xlsx or zip"

_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".zip"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Source:
    """One file that may hold tables."""

    label: str
    path: Path  # on disk: the file itself, or the zip that it came from
    data: bytes
    named: bool  # by the user, rather than found in a folder or zip

    def is_workbook(self) -> bool:
        """Whether this is an xlsx workbook rather than text. Other spreadsheet formats are refused."""
        if self.data.startswith(_OLD_OFFICE):
            raise Unrecognised(f"{self.label} is an xls workbook or has a password; save it as plain xlsx or CSV")
        if not _is_zip(self.data):
            return False
        if "xl/workbook.xml" not in _member_names(self.data, self.label):
            raise Unrecognised(f"{self.label} is not an xlsx workbook; save it as xlsx or CSV")
        return True


@contextlib.contextmanager
def refusing_damage(label: str) -> Iterator[None]:
    """Report whatever a zip or workbook library raises as a damaged file. Rust panics are no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        cause = repr(error) if isinstance(error, KeyError | MemoryError) else str(error)
        raise InputError(f"{label} is damaged or incomplete ({cause[:120]!r})") from None


def sources(path: Path, context: Context) -> Iterator[Source]:
    """The files at a path, in order of name."""
    try:
        if path.is_dir():
            for file in _folder_files(path, context):
                yield from unpack(Source(str(file), file, load(file), named=False), context)
        else:
            yield from unpack(Source(str(path), path, load(path), named=True), context)
    except FileNotFoundError as error:
        absent = Path(error.filename)
        raise InputError(f"{absent}: no such file or folder{_similar(absent)}") from None
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read ({error.strerror})") from None


def _similar(path: Path) -> str:
    with contextlib.suppress(OSError):
        advice = hint(path.name, (entry.name for entry in path.parent.iterdir() if entry != path))
        if advice.startswith("did you mean"):
            return f"; {advice}"
    return ""


def _is_litter(name: str) -> bool:
    """Hidden files, spreadsheet programs' lock files, and what macOS and Windows leave in folders."""
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def _note_if_hidden_table(name: str, label: object, context: Context) -> None:
    """Name a file that is passed over although it may hold a table, which no lock file or macOS companion does."""
    if _is_litter(name) and not name.startswith(("._", "~$")) and Path(name).suffix.lower() in _SUFFIXES:
        context.skip("hidden files are not read", label)


def _folder_files(folder: Path, context: Context) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise error

    files, visited, count = [], {folder.resolve()}, 0
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        count += len(folders) + len(names)
        check_limit(folder, count, "or more files", limits.MAX_FILES)
        if RECORD in names:
            data = read_record(folder).data if Path(parent) == folder else ()
            if not data:
                context.note(NOT_DATA, Path(parent))
            folders[:] = [name for name in folders if name not in (TASKS, EARLIER)]
            names = [*{*_not_our_output(Path(parent), names), *(name for name in names if name in data)}]
        for name in sorted(names):
            _note_if_hidden_table(name, Path(parent, name), context)
        real = {Path(parent, name).resolve(): name for name in sorted(folders) if not _is_litter(name)}
        folders[:] = [name for target, name in real.items() if target not in visited]
        visited.update(real)
        for file in (Path(parent, name) for name in sorted(names) if not _is_litter(name)):
            if file.suffix.lower() in _SUFFIXES and (file.is_file() or not file.exists()):
                files.append(file)
            else:
                context.skip(SKIPPED, file)
    return files


def _not_our_output(folder: Path, names: list[str]) -> list[str]:
    """A table counts as ours only while it is as we wrote it."""
    digests = read_record(folder).tables

    def ours(name: str) -> bool:
        if name not in digests:
            return name == RECORD or name.endswith((".png", ".html", ".lp", ".mps"))
        with (folder / name).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() == digests[name]

    return [name for name in names if not ours(name)]


def load(path: Path) -> bytes:
    """A file's bytes, unless it is too large."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name")
    _check_size(path, size := path.stat().st_size)
    with path.open("rb") as stream:
        data = stream.read((size or limits.MAX_FILE_BYTES) + 1)  # a pipe has no size
    _check_size(path, len(data))
    return data


def _is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _open_zip(data: bytes, label: str) -> zipfile.ZipFile:
    check_limit(label, data.count(b"PK\x01\x02"), "files", limits.MAX_FILES)  # before zipfile makes an object of each
    with refusing_damage(label):
        return zipfile.ZipFile(io.BytesIO(data))


def _member_names(data: bytes, label: str) -> set[str]:
    return {name.lower().replace("\\", "/") for name in _open_zip(data, label).namelist()}


def unpack(source: Source, context: Context) -> Iterator[Source]:
    """The files in a zip, or the file itself if it is none. Nothing is written to disk."""
    unpacked = files = 0

    def walk(source: Source, depth: int) -> Iterator[Source]:
        nonlocal unpacked, files
        if not _is_zip(source.data):
            yield source
            return
        archive = _open_zip(source.data, source.label)
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        size = sum(member.file_size for member in members)
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError(f"{source.label} uses an unusual compression; unpack it first")
        if _member_names(source.data, source.label) & {"[content_types].xml", "mimetype", "xl/workbook.xml"}:
            check_unpacked(f"{source.label} unpacks", size)
            yield source
            return
        unpacked, files = unpacked + size, files + len(members)
        check_unpacked(f"{source.label} unpacks", unpacked)
        check_limit(source.label, files, "files", limits.MAX_FILES)
        if depth >= limits.MAX_ZIP_DEPTH:
            raise InputError(f"{source.label}: zips are nested deeper than the limit of {depth}")
        for member in members:
            name = PurePosixPath(member.filename)
            label = f"{source.label}/{name}"
            if member.is_dir() or any(_is_litter(part) for part in name.parts if part != ".."):
                _note_if_hidden_table(name.name, label, context)
                continue
            if name.suffix.lower() not in _SUFFIXES:
                context.skip(SKIPPED, label)
                continue
            data = _extract(archive, member, label)
            yield from walk(Source(label, source.path, data, named=False), depth + 1)

    return walk(source, 0)


def check_unpacked(what_unpacks: str, size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(f"{what_unpacks} to {size >> 20:,} MB; the limit is {limits.MAX_UNPACKED_BYTES >> 20} MB")


def _check_size(label: object, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(f"{label} is larger than the limit of {limits.MAX_FILE_BYTES >> 20} MB for one file")


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, label: str) -> bytes:
    if member.flag_bits & 1:
        raise InputError(f"{label} has a password; unpack it first")
    _check_size(label, member.file_size)
    with refusing_damage(label), archive.open(member) as stream:
        return stream.read(member.file_size + 1)  # never more than declared, whatever the stream holds
