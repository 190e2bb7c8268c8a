"""The exceptions. They are defined in Python so that each can also be a built-in exception."""

from collections.abc import Sequence


class Error(Exception):
    """The base of maxrec's exceptions."""

    __module__ = "maxrec"


class ArgumentError(Error, ValueError):
    """A spec, a count, a length or a shard number is wrong, or an output overlaps a buffer."""

    __module__ = "maxrec"


class BufferTypeError(Error, TypeError):
    """An argument is not a list or a contiguous buffer, or an output is read-only."""

    __module__ = "maxrec"


class UnrecoverableError(Error):
    """Too few shards are left."""

    __module__ = "maxrec"

    shards: Sequence[int] = ()
    """From a `Codec`: the shards that cannot be rebuilt, or cannot be checked."""

    ranges: Sequence[tuple[int, int]] = ()
    """From `maxrec.files`: the start and end of each range of the content that is lost."""


class CorruptionError(Error):
    """Some shards hold wrong bytes, and it is not known which."""

    __module__ = "maxrec"


class FileError(Error, OSError):
    """A file cannot be read or written.

    Where it applies, the exception is also a `FileNotFoundError`, a `FileExistsError` or a
    `PermissionError`.
    """

    __module__ = "maxrec"


class MissingFileError(FileError, FileNotFoundError):
    """A path does not exist, or holds no shards of the set."""


class ExistingFileError(FileError, FileExistsError):
    """A file is in the way."""


class FilePermissionError(FileError, PermissionError):
    """The process may not read or write a path."""
