"""Fast erasure coding with local repair and maximally recoverable codes.

>>> import maxrec
>>> codec = maxrec.Codec("12+2+2")
>>> shards = codec.split(b"bytes of any length")
>>> shards[0] = shards[3] = shards[7] = None
>>> codec.join(codec.reconstruct(shards), 19)
b'bytes of any length'

`maxrec.files` protects whole files, and `maxrec.zfec` stands in for the zfec package.
"""

from . import _native, files, zfec
from ._errors import (
    ArgumentError,
    BufferTypeError,
    CorruptionError,
    Error,
    FileError,
    UnrecoverableError,
)
from ._native import Codec, Plan, WideCodec, choose, describe, self_test
from ._reports import Description

__version__ = _native.VERSION

__all__ = [
    "ArgumentError",
    "BufferTypeError",
    "Codec",
    "CorruptionError",
    "Description",
    "Error",
    "FileError",
    "Plan",
    "UnrecoverableError",
    "WideCodec",
    "choose",
    "describe",
    "files",
    "self_test",
    "zfec",
]
