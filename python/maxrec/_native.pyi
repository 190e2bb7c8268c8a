from collections.abc import Callable, Iterable, Sequence
from typing import Any, Final, Self, TypeAlias, TypeVar, final, overload, type_check_only

from _typeshed import StrPath
from typing_extensions import Buffer

from ._reports import Description

__all__ = [
    "VERSION",
    "Codec",
    "Plan",
    "WideCodec",
    "choose",
    "decode_file",
    "describe",
    "encode_file",
    "repair_files",
    "self_test",
    "verify_files",
]

_In = TypeVar("_In", bound=Buffer)
_Out = TypeVar("_Out", bound=Buffer)
_Shard = TypeVar("_Shard", bound=Buffer | None)
_Levels: TypeAlias = int | Iterable[int] | None
_Progress: TypeAlias = Callable[[int], object] | None

VERSION: Final[str]

@final
class Plan:
    @property
    def reads(self) -> tuple[int, ...]: ...
    @property
    def writes(self) -> tuple[int, ...]: ...
    @overload
    def run(self, inputs: Iterable[Buffer], *, out: None = None) -> list[bytes]: ...
    @overload
    def run(self, inputs: Iterable[Buffer], *, out: Iterable[_Out]) -> list[_Out]: ...
    @overload
    def run_with_crc32c(
        self, inputs: Iterable[Buffer], block: int, *, out: None = None
    ) -> tuple[list[bytes], list[list[int]]]: ...
    @overload
    def run_with_crc32c(
        self, inputs: Iterable[Buffer], block: int, *, out: Iterable[_Out]
    ) -> tuple[list[_Out], list[list[int]]]: ...

# What both codecs have. They have no common base at run time.
@type_check_only
class _AnyCodec:
    @property
    def data_shards(self) -> int: ...
    @property
    def parity_shards(self) -> int: ...
    @property
    def total_shards(self) -> int: ...
    @property
    def symbol_bytes(self) -> int: ...
    @overload
    def encode(self, data: Iterable[Buffer], *, out: None = None) -> list[bytes]: ...
    @overload
    def encode(self, data: Iterable[Buffer], *, out: Iterable[_Out]) -> list[_Out]: ...
    @overload
    def reconstruct(
        self, shards: Iterable[_In | None], *, wanted: None = None, out: None = None
    ) -> list[_In | bytes]: ...
    @overload
    def reconstruct(
        self, shards: Iterable[_In | None], *, wanted: None = None, out: Iterable[_Out]
    ) -> list[_In | _Out]: ...
    @overload
    def reconstruct(
        self, shards: Iterable[_In | None], *, wanted: Iterable[int], out: None = None
    ) -> list[_In | bytes | None]: ...
    @overload
    def reconstruct(
        self, shards: Iterable[_In | None], *, wanted: Iterable[int], out: Iterable[_Out]
    ) -> list[_In | _Out | None]: ...
    def verify(self, shards: Iterable[Buffer]) -> bool: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

@final
class Codec(_AnyCodec):
    def __new__(cls, spec: str, *, parallel: bool = False) -> Self: ...
    @property
    def descriptor(self) -> str: ...
    @property
    def backend(self) -> str: ...
    @property
    def encoder(self) -> Plan: ...
    @overload
    def split(self, content: Buffer, *, out: None = None) -> list[bytes]: ...
    @overload
    def split(self, content: Buffer, *, out: Iterable[_Out]) -> list[_Out]: ...
    def shard_length(self, length: int) -> int: ...
    @overload
    def join(self, shards: Iterable[Buffer | None], length: int, *, out: None = None) -> bytes: ...
    @overload
    def join(self, shards: Iterable[Buffer | None], length: int, *, out: _Out) -> _Out: ...
    def plan(
        self,
        missing: Iterable[int],
        wanted: Iterable[int] | None = None,
        *,
        costs: Iterable[int] | None = None,
        checked: bool = False,
    ) -> Plan: ...
    def recoverable(self, missing: Iterable[int]) -> list[int]: ...
    def locate(self, shards: Iterable[Buffer | None]) -> list[int]: ...
    def correct(self, shards: Iterable[_Shard]) -> list[_Shard | bytes]: ...

@final
class WideCodec(_AnyCodec):
    def __new__(
        cls, format: str, data_shards: int, parity_shards: int, *, parallel: bool = False
    ) -> Self: ...
    @property
    def format(self) -> str: ...

def self_test() -> None: ...
def describe(
    spec: str,
    *,
    domains: _Levels = None,
    survive: _Levels = None,
    afr: float = 0.02,
    repair_days: float = 2.0,
) -> Description: ...
def choose(
    *,
    max_shards: int | None = None,
    max_overhead: float | None = None,
    max_reads: int | None = None,
    domains: _Levels = None,
    survive: _Levels = None,
    nines: float | None = None,
    afr: float = 0.02,
    repair_days: float = 2.0,
) -> list[Description]: ...
def encode_file(
    spec: str,
    source: StrPath,
    folders: Sequence[StrPath],
    name: str | None,
    force: bool,
    progress: _Progress,
) -> dict[str, Any]: ...
def decode_file(
    paths: Sequence[StrPath], output: StrPath, name: str | None, force: bool, progress: _Progress
) -> dict[str, Any]: ...
def verify_files(
    paths: Sequence[StrPath], name: str | None, progress: _Progress
) -> dict[str, Any]: ...
def repair_files(
    paths: Sequence[StrPath],
    folders: Sequence[StrPath],
    rebalance: bool,
    name: str | None,
    force: bool,
    progress: _Progress,
) -> dict[str, Any]: ...
