"""Shard files: protect a file of any size, and check, repair and decode it later.

These are the files of the `maxrec` command. Each one says which code and content it belongs to,
and has a checksum for every block.

Every function takes `progress`, which is called on the caller's thread with the bytes of content
done so far. Ctrl-C, or an exception from `progress`, stops the work and removes unfinished files.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from . import _native
from ._errors import ArgumentError

__all__ = [
    "Damage",
    "Repair",
    "Report",
    "Stored",
    "Verification",
    "decode",
    "encode",
    "repair",
    "verify",
]

_Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
_Paths: TypeAlias = _Path | Iterable[_Path]
_Progress: TypeAlias = Callable[[int], object] | None


@dataclass(frozen=True, kw_only=True)
class Stored:
    """The set of shard files that `encode` wrote."""

    id: str
    """Tells this set from every other. It can be given as a `name` to the other functions."""
    descriptor: str
    """The descriptor of its code."""
    length: int
    """The bytes of content."""
    files: list[Path]
    """The file of each shard, in shard order."""
    folders_survived: int
    """Any this many of the folders may be lost at once."""
    crowded: list[Path]
    """Where several folders were given, those whose loss the set would not survive."""


@dataclass(frozen=True, kw_only=True)
class Damage:
    """A shard file that differs from what was written."""

    shard: int
    path: Path
    reason: str
    """What is wrong, for people to read, such as "2 bad blocks"."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """What is wrong with a set whose content can still be recovered."""

    missing: list[int]
    """The shards that have no file."""
    damaged: list[Damage]
    unread: list[int]
    """The shards that this process could not read, for example for lack of permission."""

    @property
    def intact(self) -> bool:
        """Whether nothing is missing, damaged or unread."""
        return not (self.missing or self.damaged or self.unread)


@dataclass(frozen=True, kw_only=True)
class Verification(Report):
    """The `Report` of `verify`, which has read every shard."""

    folders_survived: int
    """Any this many of the folders may be lost at once, on top of the damage."""


@dataclass(frozen=True, kw_only=True)
class Repair:
    """What `repair` found and did."""

    found: Report
    """What was wrong before."""
    written: dict[int, Path]
    """The file of each shard that was made or replaced."""
    moved: dict[int, Path]
    """With `rebalance`: the new file of each shard that was moved."""
    removed: list[Path]
    """With `rebalance`: the files that were removed, each after its new copy was checked."""
    unmended: dict[int, str]
    """For each shard that could not be written where it belongs, the reason."""
    folders_survived: int
    """Any this many of the folders may now be lost at once."""
    crowded: list[Path]
    """The folders whose loss the set would now not survive."""


def encode(
    source: _Path,
    folders: _Paths,
    code: str | _native.Codec = "12+2+2",
    *,
    name: str | None = None,
    force: bool = False,
    progress: _Progress = None,
) -> Stored:
    """Encodes the file `source` into one file for each shard: `NAME.00.maxrec` and so on.

    `folders` is one folder or several, which are created if need be. The shards are spread so that
    as many folders as possible may be lost. `code` is a spec or a `Codec`. `name` defaults to the
    name of `source`, and `force` allows replacing an older set of that name.
    """
    spec = code.descriptor if isinstance(code, _native.Codec) else code
    source, folders = os.fsdecode(source), _paths("folders", folders)
    return Stored(**_native.encode_file(spec, source, folders, name, force, progress))


def decode(
    paths: _Paths,
    output: _Path,
    *,
    name: str | None = None,
    force: bool = False,
    progress: _Progress = None,
) -> Report:
    """Writes the content of a set to `output`, which appears only once it is whole and checked.

    `paths` are the folders or files that hold the shards. If they hold several sets, `name` gives
    the name or id of one. `force` allows replacing `output`. Returns the damage that it met, and
    raises `UnrecoverableError` if there is too much. Only `verify` reads every shard.
    """
    paths, output = _paths("paths", paths), os.fsdecode(output)
    return _report(Report, _native.decode_file(paths, output, name, force, progress))


def verify(paths: _Paths, *, name: str | None = None, progress: _Progress = None) -> Verification:
    """Reads every shard of a set, and reports what is missing or damaged. Changes nothing.

    `paths` and `name` are as for `decode`. Raises `UnrecoverableError` if the content is lost.
    """
    return _report(Verification, _native.verify_files(_paths("paths", paths), name, progress))


def repair(
    paths: _Paths,
    folders: _Paths | None = None,
    *,
    rebalance: bool = False,
    name: str | None = None,
    force: bool = False,
    progress: _Progress = None,
) -> Repair:
    """Verifies a set, replaces each damaged file, and makes each missing one.

    `paths` and `name` are as for `decode`. Missing shards go to `folders`, or else back among
    `paths`. `force` allows replacing another file that has a missing shard's name. A repair reads
    the set twice, and `progress` counts from zero each time.

    With `rebalance`, it then moves shards among `paths` and `folders`, so that as many folders as
    possible may be lost. No file is removed until its new copy has been synced and read back.
    """
    paths, folders = _paths("paths", paths), [] if folders is None else _paths("folders", folders)
    fields = _native.repair_files(paths, folders, rebalance, name, force, progress)
    return Repair(found=_report(Report, fields.pop("found")), **fields)


def _paths(argument: str, paths: _Paths) -> list[str]:
    if isinstance(paths, str | bytes | os.PathLike):
        return [os.fsdecode(paths)]
    if listed := [os.fsdecode(path) for path in paths]:
        return listed
    raise ArgumentError(f"{argument} is empty; give at least one path")


_AnyReport = TypeVar("_AnyReport", bound=Report)


def _report(kind: type[_AnyReport], fields: dict[str, Any]) -> _AnyReport:
    return kind(damaged=[Damage(**damage) for damage in fields.pop("damaged")], **fields)
